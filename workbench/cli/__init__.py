"""The `workbench` command.

Each command is a module whose `add_parser` sets `run`. Heavy imports wait until `run`, so that
help is quick.
"""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence

from workbench._version import __version__
from workbench.cli import convert, info, invert, lab, layers, multipath, pick, sample, simulate
from workbench.cli.messages import plain_warnings
from workbench.cli.progress import print_above_bar
from workbench.core.errors import InputError, unheard
from workbench.core.jit.notice import compiling_told_to

_COMMANDS = [lab, info, convert, pick, invert, layers, multipath, sample, simulate]
_BAD_INPUT, _INTERRUPTED, _READER_GONE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if argv is None:
        # A command is mostly imports, whose objects the collector would search over and over,
        # and once more on the way out.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    args = _parse(argv)
    quiet = getattr(args, "quiet", False)
    try:
        with plain_warnings(), compiling_told_to(unheard if quiet else print_above_bar):
            args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # As in `workbench info | head`. Python flushes once more on exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _READER_GONE
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except OSError as error:
        cure = "Check the path, its permissions and the free space."
        message = InputError(error.strerror or str(error), file=error.filename, cure=cure)
        print(f"error: {message}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("\ninterrupted", file=sys.stderr)
        return _INTERRUPTED
    return 0


def make_parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    parser = argparse.ArgumentParser(
        prog="workbench",
        description="Pick seismic traveltimes and invert them for a velocity section.",
        epilog="Start with `workbench lab`. Every command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"workbench {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add_parser(subparsers)
    return parser


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = make_parser()
    args, unknown = parser.parse_known_args(argv)
    if "passed_on" in args:
        args.passed_on = unknown
    elif unknown:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    return args
