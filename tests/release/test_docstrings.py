"""`help()` is enough to use the API: each docstring is checked against its signature."""

import inspect
import re
import runpy
from functools import cached_property
from pathlib import Path

import pytest

API = runpy.run_path(str(Path(__file__).with_name("test_api.py")))
found, parameters = API["found"], API["parameters"]
# The calls whose **keywords go on to another, whose signature says which there are.
KEYWORDS_OF = {
    "checkerboard": "checkerboard:options",
    "checkerboard_set": "checkerboard:options",
    "invert_layers": "invert_layers:options",
    "invert_velocity": "Settings",
    "multipath.invert": "multipath.Settings",
    "refine_by_semblance": "iterate_semblance",
    "simulate": "plan_simulation",
}
# A set takes these from its own `cells` and `seeds`.
NOT_PASSED_ON = {"checkerboard_set": {"width", "height", "seed"}}
UNIT = re.compile(r", (m|s|m/s|1/s|Hz|kg/m³|%|fraction|dimensionless)(,| or |$)")


# A result's class is pinned without parentheses, as users do not call it.
CALLED = {line.partition("(")[0] for line in API["NAMES"] if "(" in line}
PUBLIC = sorted(
    name
    for name in CALLED | API["exported"]() | set(API["UNNAMED"])
    if not name.endswith(":options") and callable(found(name))
)
CLASSES = [name for name in PUBLIC if inspect.isclass(found(name))]
CALLS = [name for name in PUBLIC if name in CALLED or name not in CLASSES]
FUNCTIONS = [name for name in CALLS if name not in CLASSES and name in API["exported"]()]
METHODS_WITH_ARGUMENTS = [
    name for name in CALLS if name not in CLASSES + FUNCTIONS and parameters(found(name))
]


def sections(target):
    """The text under each underlined heading of a NumPy-style docstring."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(target) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def documented(target):
    """The type and the description of each argument, by its name."""
    parts = sections(target)
    text = parts.get("Parameters", "") + parts.get("Other Parameters", "")
    entries = {}
    for heading, description in re.findall(r"^(\S.*)((?:\n    .+)*)", text, re.MULTILINE):
        names, _, kind = heading.partition(" : ")
        for name in names.split(", "):
            entries[name.lstrip("*")] = kind, description.strip()
    return entries


def arguments(name):
    """Those of a call's signature, and those that its **keywords stand for."""
    passed_on = parameters(found(KEYWORDS_OF[name])) if name in KEYWORDS_OF else {}
    kept = {key: each for key, each in passed_on.items() if key not in NOT_PASSED_ON.get(name, ())}
    return kept | parameters(found(name))


@pytest.mark.parametrize("name", CALLS)
def test_a_call_describes_each_argument_and_gives_the_unit_of_each_number(name):
    entries, wanted = documented(found(name)), arguments(name)
    assert set(wanted) <= set(entries)
    if not any(each.kind == each.VAR_KEYWORD for each in wanted.values()):
        assert set(entries) == set(wanted)
    for key, (kind, description) in entries.items():
        assert description, f"{key} has no description"
        if description.startswith("As for `") and name.split(".")[-1].startswith("iterate"):
            continue
        if key in wanted and re.search(r"\bfloat\b", str(wanted[key].annotation)):
            assert UNIT.search(kind), f"{key} has no unit"


@pytest.mark.parametrize("name", FUNCTIONS + METHODS_WITH_ARGUMENTS)
def test_a_call_says_what_it_gives(name):
    gives = inspect.signature(found(name)).return_annotation
    heading = "Yields" if "Iterator[" in str(gives) else "Returns"
    said = {"Returns", "Yields"} & set(sections(found(name)))
    assert said == (set() if gives is None else {heading})


OWNERS = {name.rpartition(".")[0] for name in METHODS_WITH_ARGUMENTS}


@pytest.mark.parametrize("name", sorted({*FUNCTIONS, *OWNERS, *set(CLASSES) & CALLED}))
def test_functions_and_the_classes_that_take_arguments_have_an_example(name):
    assert ">>> " in sections(found(name)).get("Examples", "")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_and_its_public_methods_have_docstrings(name):
    kind = found(name)
    # A dataclass with no docstring is given its signature as one.
    assert kind.__doc__ and not kind.__doc__.startswith(f"{kind.__name__}(")
    ours = [each for each in kind.__mro__ if each.__module__.startswith("workbench.")]
    methods = {
        key
        for each in ours
        for key, member in vars(each).items()
        if inspect.isroutine(member) or isinstance(member, property | cached_property)
    }
    assert not [key for key in methods if key[0] != "_" and not inspect.getdoc(getattr(kind, key))]
