"""What a release offered must keep working. Lines of api.txt may be added, but never changed.

A line is a name, with its parameters if it is called. A result's class has none, as only the
package makes results. A line that starts with `workbench` is a command with its flags.
"""

import argparse
import ast
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import workbench as wb
from workbench import cli

LINES = Path(__file__).with_name("api.txt").read_text().splitlines()
NAMES = [line for line in LINES if not line.startswith("workbench ")]
COMMANDS = [line for line in LINES if line.startswith("workbench ")]
# Where the keywords of a call's **options are declared.
KEYWORDS = {
    "checkerboard.options": "workbench.appraisal.checkerboard:Pattern",
    "invert_layers.options": "workbench.inversion.layered.settings:LayerSettings",
}


def found(name):
    if name in KEYWORDS:
        module, holder = KEYWORDS[name].split(":")
        return getattr(import_module(module), holder)
    target = wb
    for part in name.split("."):
        fields = getattr(target, "__dataclass_fields__", {})
        target = fields[part] if part in fields else getattr(target, part)
    return target


def parameters(function):
    return {n: p for n, p in inspect.signature(function).parameters.items() if n != "self"}


def pinned(text):
    """As a real signature. The default `...` stands for one that is no literal."""
    tree, scope = ast.parse(f"def pinned({text}: pass"), {"inf": float("inf")}
    exec(compile(tree, "api.txt", "exec"), scope)
    return parameters(scope["pinned"])


def test_every_pinned_call_still_binds_as_it_did():
    for line in NAMES:
        name, _, text = line.partition("(")
        target = found(name)
        if not text:
            continue
        old, new = pinned(text), parameters(target)
        for position, each in enumerate(old.values()):
            if each.kind == each.VAR_KEYWORD:
                assert any(other.kind == each.kind for other in new.values()), line
                continue
            assert each.name in new, line
            if each.kind == each.POSITIONAL_OR_KEYWORD:
                assert (list(new)[position], new[each.name].kind) == (each.name, each.kind), line
            if each.default is not each.empty:
                assert new[each.name].default is not each.empty, line
                assert each.default in (..., new[each.name].default), line
        for added in (each for each in new.values() if each.name not in old):
            assert added.default is not added.empty or added.kind == added.VAR_KEYWORD, line


def exported():
    inner = [f"{part}.{name}" for part in ("multipath", "demos") for name in found(part).__all__]
    return {*wb.__all__, *inner}


def test_every_exported_name_is_pinned_and_in_the_manual():
    assert exported() <= {line.partition("(")[0] for line in NAMES}
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
    assert {name.split(".")[-1] for name in exported()} <= set(re.findall(r"\w+", manual))


def commands(parser=None, words="workbench"):
    """Each command's positional arguments in order, and its flags with any choices."""
    parser = parser or cli.make_parser()
    positions, flags = [], set()
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from commands(inner, f"{words} {name}")
        elif action.option_strings:
            endings = [f"={choice}" for choice in action.choices or ()] or [""]
            flags |= {flag + ending for flag in action.option_strings for ending in endings}
        else:
            positions.append((action.metavar or action.dest).upper())
    yield " ".join([words, *positions]), flags - {"-h", "--help"}


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line.split(" --")[0])
def test_every_pinned_command_keeps_its_flags(line):
    command, *flags = re.split(r" (?=--)", line)
    assert set(flags) <= dict(commands())[command]
