"""The names in users' files. Lines of stored.txt may be added or grow, but never lose a name."""

from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path

from workbench.core.stored import KINDS, import_package

PINNED = dict(
    line.split(": ") for line in Path(__file__).with_name("stored.txt").read_text().splitlines()
)


def defaults(kind):
    """Whether each field has one."""
    if not is_dataclass(kind):
        return {name: name in kind._field_defaults for name in kind._fields}
    return {
        f.name: f.default is not MISSING or f.default_factory is not MISSING for f in fields(kind)
    }


def test_every_stored_class_is_pinned_and_can_be_built_from_its_pinned_fields():
    for package in ("workbench.inversion", "workbench.appraisal", "workbench.project"):
        import_package(package)
    assert set(KINDS) == set(PINNED)
    for name, text in PINNED.items():
        now, then = defaults(KINDS[name]), set(text.split())
        assert then <= set(now), name
        assert all(has_default for field, has_default in now.items() if field not in then), name
