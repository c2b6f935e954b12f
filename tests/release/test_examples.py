"""The examples in the docstrings run, and print what they say.

Each starts in an empty folder, and is given no name but `wb`.
"""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

import workbench as wb

PACKAGE = Path(wb.__file__).parent


def examples():
    for path in sorted(PACKAGE.rglob("*.py")):
        if ">>> " in path.read_text("utf-8"):
            parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
            module = import_module(".".join(parts).removesuffix(".__init__"))
            found = doctest.DocTestFinder().find(module, globs={"wb": wb})
            yield from (each for each in found if each.examples)


@pytest.mark.parametrize("example", list(examples()), ids=lambda example: example.name)
def test_an_example_prints_what_it_says(example, tmp_path, monkeypatch):
    assert not any(line.options.get(doctest.SKIP) for line in example.examples)
    monkeypatch.chdir(tmp_path)
    report = []
    # Left to itself, the runner would turn verbose with pytest's -v.
    doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    if report:
        pytest.fail("".join(report), pytrace=False)
