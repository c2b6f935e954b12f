"""Choosing, among all that files hold, the traces of receivers and of one component."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Mask
from workbench.core.errors import InputError
from workbench.formats.records.headers import EVERY_TRACE, FileHeaders, Kind, named_traces

_KINDS = {
    "vertical": [Kind.VERTICAL, Kind.UNSTATED, Kind.PRESSURE],
    "transverse": [Kind.TRANSVERSE, Kind.EAST],
    "radial": [Kind.RADIAL, Kind.NORTH],
}
"""The kinds that serve as each component, best first; the components are in order of default."""
_NO_RECEIVER = [Kind.AUXILIARY, Kind.BLANK]
_PLACE = ["record", "receiver_station", "receiver_east", "receiver_north", "receiver_z"]


def of_component(scans: Sequence[FileHeaders], component: str | None) -> list[FileHeaders]:
    """Each file with only the receivers' traces of a component, which may leave it none.

    The default is the vertical, or a horizontal if no file has that.
    """
    if component == EVERY_TRACE:
        return [_whole(scan) for scan in scans]
    held = _components(pd.concat([scan.table[["kind", "dead"]] for scan in scans]))
    wanted = component or next(iter(held), "vertical")
    if held and wanted not in held:
        is_stated = any((scan.table.kind == Kind.VERTICAL).any() for scan in scans)
        is_stated |= held != ["vertical"]
        raise InputError(
            f"there is no {wanted} component: "
            + (f"the records hold the {' and the '.join(held)}" * is_stated or "none is named"),
            file=scans[0].file.path,
            cure=f"Choose {' or '.join(held)}."
            if is_stated
            else "Leave out the component, and every trace is read, whatever it recorded.",
        )
    chosen = [_chosen(scan, wanted, is_default=component is None) for scan in scans]
    if not any(len(scan.table) for scan in chosen):
        raise InputError(
            "every trace is blank or auxiliary", file=scans[0].file.path, cure="Export it again."
        )
    return chosen


def component_of(scan: FileHeaders) -> str | None:
    """The one component that a file's headers name, if they do."""
    held = _components(scan.table[scan.table.kind != Kind.UNSTATED])
    return held[0] if len(held) == 1 else None


def _components(table: pd.DataFrame) -> list[str]:
    # A dead trace is marked as that in place of its component.
    kinds = table.kind if table.dead.all() else table.kind[~table.dead]
    return [name for name, serving in _KINDS.items() if kinds.isin(serving).any()]


def _whole(scan: FileHeaders) -> FileHeaders:
    table, remarks = scan.table, list(scan.remarks)
    mixed = ["several components"] * (len(_components(table)) > 1)
    mixed += ["auxiliary or blank traces"] * bool(table.kind.isin(_NO_RECEIVER).any())
    if mixed:
        remarks.append(
            f"every trace is taken for a receiver's, though there are {' and '.join(mixed)}. "
            "Add or read the records again with a component, such as vertical."
        )
    return replace(scan, remarks=remarks)


def _chosen(scan: FileHeaders, wanted: str, *, is_default: bool) -> FileHeaders:
    table, remarks = scan.table, list(scan.remarks)
    if (table.kind == Kind.UNSTATED).all() and wanted == "vertical":
        return scan
    for kind, what in [
        (Kind.AUXILIARY, "auxiliary (time break, uphole, sweep or test)"),
        (Kind.BLANK, "blank"),
    ]:
        if len(places := table.trace[table.kind == kind]):
            remarks.append(f"left out as {what}: {named_traces(places)}.")
    table = table[~table.kind.isin(_NO_RECEIVER)]
    held, kept = _components(table), _serving(table, wanted)
    if held and wanted not in held:
        remarks.append(f"passed over, with no {wanted} component.")
        kept[:] = False
    elif is_default and wanted != "vertical":
        remarks.append(f"there is no vertical component, so the {wanted} is read.")
    elif is_default and not kept.all():
        others = " or ".join(name for name in held if name != wanted)
        cure = f" Choose --component {others} for S waves." if others else ""
        remarks.append(f"only the vertical component is read.{cure}")
    if table.kind[kept].isin([Kind.NORTH, Kind.EAST]).any():
        remarks.append(
            "the horizontals are not rotated: N or 1 is taken as radial, and E or 2 as transverse. "
            "That holds if the sensors' north points along the line; if across, choose the other."
        )
    return replace(scan, table=table[kept].reset_index(drop=True), remarks=remarks)


def _serving(table: pd.DataFrame, wanted: str) -> Mask:
    """At each receiver, the traces of the best kind for a component; failing those, a dead one."""
    serving = _KINDS[wanted]
    if table.kind.isin([Kind.UNSTATED]).all():
        return np.full(len(table), wanted == "vertical")
    rank = table.kind.map({kind: at for at, kind in enumerate(serving)})
    unknown = table.dead & (table.kind == Kind.UNSTATED)
    rank = rank.mask(unknown, len(serving))
    place = [*_PLACE, *(["receiver_code"] if "receiver_code" in table else [])]
    best = rank.groupby([table[name] for name in place]).transform("min")
    further = unknown & table.assign(unknown=unknown).duplicated([*place, "unknown"])
    return np.array((rank == best) & ~further)
