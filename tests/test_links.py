"""The README and the manual lead somewhere, and leave nothing out."""

import re
from pathlib import Path

from workbench import cli

ROOT = Path(__file__).resolve().parents[1]
README, PAGES = ROOT / "README.md", sorted(ROOT.glob("docs/*.md"))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in [README, *PAGES]
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_the_readme_names_every_page_and_command():
    assert set(PAGES) <= {target for target, _ in links(README)}
    commands = re.findall(r"^    (\w+)", cli.make_parser().format_help(), re.MULTILINE)
    named = re.findall(r"^workbench (\w+)", README.read_text("utf-8"), re.MULTILINE)
    assert commands
    assert set(commands) <= set(named)
