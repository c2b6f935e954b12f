"""The runner that pastes the benchmarks' tables into docs/."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
RUNNER = runpy.run_path(str(ROOT / "benchmarks/run.py"))
OLD = "| old |"


def place(name, number, table=OLD):
    return f"<!-- benchmark: {name} {number} -->\n{table}\n<!-- end -->\n"


def lay_out(root, page, **scripts):
    for folder in "docs", "benchmarks":
        (root / folder).mkdir()
    for name, code in scripts.items():
        (root / "benchmarks" / f"{name}.py").write_text(code, "utf-8")
    (root / "docs/page.md").write_text(page, "utf-8")
    return root / "docs/page.md"


def test_every_table_has_a_script_and_every_script_a_place():
    places = RUNNER["places"](ROOT / "docs")
    code = {path.stem: path.read_text("utf-8") for path in ROOT.glob("benchmarks/*.py")}
    for name, numbers in places.items():
        assert "\ndef main(" in code[name]
        assert numbers == list(range(1, len(numbers) + 1)), name
    for helper in code.keys() - places.keys() - {"run"}:
        used = re.compile(rf"(from|import) {helper}\b|\b{helper}\.py")
        assert any(used.search(code[other]) for other in code.keys() - {helper}), helper


def test_tables_are_pasted_in_their_places_and_nothing_else_changes(tmp_path):
    def text(first=OLD, second=OLD):
        return f"A\n{place('new', 2, second)}B\n{place('other', 1)}{place('new', 1, first)}C\n"

    page = lay_out(tmp_path, text(), new=r"print('| χ² |\n|---|\n\n| \\1 |\n')")
    assert RUNNER["main"](["new"], tmp_path) == 0
    assert page.read_text("utf-8") == text("| χ² |\n|---|", r"| \1 |")


@pytest.mark.parametrize(
    "code", ["print('| 1 |'); 1 / 0", "print('loading')", r"print('| 1 |\n\n| 2 |')", ""]
)
def test_a_failure_keeps_its_table_and_the_rest_still_run(tmp_path, code):
    page = lay_out(tmp_path, place("bad", 1) + place("good", 1), bad=code, good="print('| 1 |')")
    assert RUNNER["main"]([], tmp_path) == 1
    assert page.read_text("utf-8") == place("bad", 1) + place("good", 1, "| 1 |")


def test_a_marker_with_no_end_is_refused(tmp_path):
    page = lay_out(tmp_path, "<!-- benchmark: first 1 -->\nProse.\n" + place("second", 1))
    with pytest.raises(RUNNER["BenchmarkError"], match="no end"):
        RUNNER["places"](page.parent)
