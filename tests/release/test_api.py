"""What a release offered must keep working. Lines of api.txt may be added, but never changed.

A line is a name, with its parameters if it is called. A result's class has none, as only the
package makes results. A line that starts with `workbench` is a command with its flags.
"""

import argparse
import ast
import inspect
import re
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

import workbench as wb
from workbench import cli

LINES = Path(__file__).with_name("api.txt").read_text().splitlines()
NAMES = [line for line in LINES if not line.startswith("workbench ")]
COMMANDS = [line for line in LINES if line.startswith("workbench ")]
# The classes of things that have no public name: those of a call's **options, and of attributes.
UNNAMED = {
    "checkerboard:options": "appraisal.resolution.checkerboard.Pattern",
    "invert_layers:options": "inversion.layered.settings.LayerSettings",
    "Picker:automatic": "widgets.panels.picker.automatic.AutomaticPicking",
    "Project:geometry": "project.edits.geometry.Geometry",
    "Project:runs": "project.stores.runs.RunStore",
    "Project:runs[]": "appraisal.run.Run",
    "read_traces:result": "survey.traces.Traces",
    "Sandbox:survey": "widgets.panels.sandbox.survey.SurveyTools",
    "Simulation:gather": "survey.traces.Gather",
    "tie_well:result": "appraisal.ties.well_tie.WellTie",
}


def found(name):
    target, parts = wb, name.split(".")
    if parts[0] in UNNAMED:
        module, _, parts[0] = UNNAMED[parts[0]].rpartition(".")
        target = import_module(f"workbench.{module}")
    for part in parts:
        target = member(target, part)
    return target


def member(owner, name):
    """An attribute that only instances have counts if the class's source assigns it."""
    if name in getattr(owner, "__dataclass_fields__", {}) or hasattr(owner, name):
        return getattr(owner, name, None)
    assert name in assigned(owner), f"{owner} has no {name}"
    return None


@cache
def assigned(kind):
    ours = [each for each in kind.__mro__ if each.__module__.startswith("workbench.")]
    nodes = [node for each in ours for node in ast.walk(ast.parse(inspect.getsource(each)))]
    stores = [n for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)]
    return {node.attr for node in stores if ast.unparse(node.value) == "self"}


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
