"""The ways in which files get damaged, shared by the tests of every reader.

DAMAGE_FACTOR=50 in the environment tries fifty times as many copies.
"""

import os
import random
import re
import shutil
import struct

from caps import capped

from workbench import InputError

_NUMBER = re.compile(rb"-?\d+\.?\d*")
_ODD_NUMBERS = b"0 -1 0.5 2147483648 999999999999999 1e14 1e308 1e999 1e-320 nan NaN -inf Infinity"
_PIECES = [each.encode() for each in [*"\n\r\t ,;\"'#-.09e([{~:/\0é²٣", "", "null", "\x1b[2J"]]
_EXTREMES = [("i", 2**31 - 1), ("i", -(2**31)), ("i", -1), ("i", 0), ("h", 2**15 - 1), ("h", -1)]
_EXTREMES += [("h", 0), ("h", 2), ("f", float("nan")), ("f", float("inf")), ("d", 1e300)]


def _cut(content, at, rng):
    return content[:at]


def _flip(content, at, rng):
    return content[:at] + bytes([content[at] ^ 1 << rng.randrange(8)]) + content[at + 1 :]


def _overwrite(content, at, rng):
    piece = rng.randbytes(rng.choice([1, 2, 8, 64]))
    return content[:at] + piece + content[at + len(piece) :]


def _extreme_field(content, at, rng):
    kind, value = rng.choice(_EXTREMES)
    piece, at = struct.pack(rng.choice("<>") + kind, value), at - at % 2
    return content[:at] + piece + content[at + len(piece) :]


def _mistype(content, at, rng):
    return content[:at] + rng.choice(_PIECES) + content[at + rng.randrange(5) :]


def _stuck_key(content, at, rng):
    """Long runs are what make a regular expression or a recursive parser hang."""
    return content[:at] + rng.choice(_PIECES) * rng.choice([400, 5000, 40_000]) + content[at:]


def _odd_number(content, at, rng):
    start, end = rng.choice([each.span() for each in _NUMBER.finditer(content)] or [(at, at)])
    return content[:start] + rng.choice(_ODD_NUMBERS.split()) + content[end:]


def _move_lines(content, at, rng):
    lines = content.splitlines(keepends=True)
    one, other = rng.randrange(len(lines)), rng.randrange(len(lines))
    swapped, doubled, lost = (lines[other], lines[one]), (lines[one],) * 2, (b"", lines[other])
    lines[one], lines[other] = rng.choice([swapped, doubled, lost])
    return b"".join(lines)


_OF_BYTES = [_cut, *[_flip, _overwrite, _extreme_field] * 3, _odd_number]
_OF_TEXT = [_cut, _flip, _overwrite, _stuck_key, *[_mistype, _odd_number, _move_lines] * 3]


def damaged(content, seed, start=0):
    """`content` after one to three mishaps, none of them before the byte `start`."""
    rng, head, rest = random.Random(seed), content[:start], content[start:]
    mishaps = _OF_BYTES if b"\0" in content else _OF_TEXT
    for mishap in rng.choices(mishaps, k=rng.choice([1, 1, 2, 3])):
        if rest:
            # A database is mostly unused zeros.
            places = [rng.randrange(len(rest)) for _ in range(rng.choice([1, 200]))]
            rest = mishap(rest, next((at for at in places if rest[at]), places[0]), rng)
    return head + rest


def copies_to_try(usual):
    return usual * int(os.environ.get("DAMAGE_FACTOR", 1))


def refusals_of_damage(path, use, copies, start=0):
    """Call `use()` on the sound file at `path`, then on damaged copies, and count the refusals.

    It may return or raise an InputError that names a cure. Anything else fails the test, as do a
    hang and a huge allocation. The file at fault is left at `path`.
    """
    content = path.read_bytes()
    use()
    cases = {"empty": b"", "junk": random.Random(0).randbytes(5000), "zeros": bytes(len(content))}
    for seed in range(copies_to_try(copies)):
        cases[f"seed {seed}"] = damaged(content, seed, start)
    refused = 0
    for name, case in (cases | {"a folder": None}).items():
        path.unlink(missing_ok=True)
        path.mkdir() if case is None else path.write_bytes(case)
        try:
            with capped():
                use()
        except InputError as error:
            assert error.cure, f"{name}: {error}"
            refused += 1
        except BaseException as error:
            error.add_note(f"The damage was: {name}")
            raise
    shutil.rmtree(path, ignore_errors=True)
    path.write_bytes(content)
    return refused
