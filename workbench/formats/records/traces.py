"""Opening seismic records, whatever their format and however many."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn, unheard
from workbench.formats.files import AnyPath
from workbench.formats.positions.line import Line
from workbench.formats.positions.station_files import locate_stations
from workbench.formats.positions.station_tables import StationFile
from workbench.formats.records.adjustments import (
    Channels,
    Shots,
    with_shots_corrected,
    without_channels,
)
from workbench.formats.records.components import of_component
from workbench.formats.records.cutting import cut_gathers, mention_unplaced, surveyed_shots
from workbench.formats.records.finding import find_records, said_once, scan_record
from workbench.formats.records.headers import FileHeaders, Overrides
from workbench.formats.records.line_geometry import stations_on_line
from workbench.formats.records.shot_times import read_shot_times
from workbench.formats.records.streams import is_stream, scan_stream
from workbench.formats.topography import with_topography
from workbench.survey.boreholes import with_depths
from workbench.survey.ground import Ground, settle_stations
from workbench.survey.positions import (
    coordinate,
    ground_above,
    optional_positions,
    without_idle_positions,
)
from workbench.survey.repeats import (
    mention_opposite_blows,
    opposite_blows,
    repeated_traces,
    with_stacks,
)
from workbench.survey.stations import number_shots, number_stations, position_warnings
from workbench.survey.traces import TIMING_COLUMNS, TRACE_COLUMNS, Traces, reduction_delays


@dataclass(frozen=True)
class Assembly:
    """Records on one line: their traces, the `headers` of each, and the `line` if they show one."""

    traces: Traces
    headers: pd.DataFrame
    line: Line | None


def read_traces(
    files: AnyPath | Iterable[AnyPath],
    *,
    first_sample: float | None = None,
    sample_interval: float | None = None,
    reduction_velocity: float | None = None,
    header_bytes: Mapping[str, int | str] | None = None,
    sources: AnyPath | None = None,
    receivers: AnyPath | None = None,
    topography: AnyPath | Ground | None = None,
    tape: bool = False,
    component: str | None = None,
    shot_times: AnyPath | None = None,
    record_length: float | None = None,
    drop_channels: Channels = (),
    shift_shots: Shots | None = None,
    move_shots: Shots | None = None,
    stack: bool = False,
    subtract: bool = False,
) -> Traces:
    """Open SEG-Y, SU, SEG-2, miniSEED, SAC or Fairfield SEG-D records.

    Samples are read only when asked for, except those that `shot_times` cuts.

    Parameters
    ----------
    files : str, Path, a list of them, or obspy.Stream
        A file, a pattern such as ``"shots/*.sgy"``, a folder, a list of these, or an ObsPy Stream.
        Files are put in natural order, and their format is found from their content. In a folder or
        a pattern, files that are not records are passed over, with a warning.
    first_sample : float, s, optional
        The time of the first sample after the shot, in place of the headers'. It is negative if
        recording starts before the shot.
    sample_interval : float, s, optional
        In place of the headers'.
    reduction_velocity : float, m/s, optional
        Give it if the samples are stored in reduced time, t - |offset| / velocity.
    header_bytes : dict, optional
        The first bytes, counted from 1, of SEG-Y and SU fields that are not where the standard has
        them, such as ``{"source_x": 181, "offset": "233:float32"}``. Byte 0 leaves a field unread.
    sources, receivers : str or Path, optional
        Station files with rows of `number x y z`, in m, whose positions replace the headers'.
    topography : Ground, str or Path, optional
        The ground, or its file. Stations without elevations are put on it.
    tape : bool
        Whether the positions were measured along the ground, and are to be made horizontal.
    component : {"vertical", "radial", "transverse", "all"}, optional
        By default the vertical, or a horizontal if there is no other. "all" keeps every trace,
        even auxiliary and blank ones.
    shot_times : str or Path, optional
        A table of each shot's number and UTC time, and perhaps its x, y, z and depth in m. It cuts
        continuous records into gathers, which start at `first_sample`: by default 100 samples
        before the shot.
    record_length : float, s, optional
        When those gathers end, after the shot. By default after 2,000 samples, or at the next shot.
    drop_channels : int, str, or a list of them
        Channels to leave out of every record, such as ``"3,7-9"``, or nodes' station codes.
    shift_shots : dict, s, optional
        The time to add, by shot. A shot is named by its file, by "FILE:RECORD", or by the number
        that `source` has without these corrections, as in ``{"6.dat": -0.065}``.
    move_shots : dict, m, optional
        The true x, by shot, named in the same way.
    stack : bool
        Whether to average the traces that share a shot position and a receiver.
    subtract : bool
        As `stack`, but blows that were struck the other way are turned over first, for S waves.

    Returns
    -------
    Traces
        Its `table` has a row for each trace, with positions in m along the line and times in s, and
        `read(rows)` gives the samples. A repeated shot has its own number in `source`. Check
        `warnings` for what was guessed.

    Examples
    --------
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> wb.write_segy(wb.simulate(1000, stations, 50, 0.12, announce=None).gather, "synthetic.sgy")
    >>> wb.read_traces("*.sgy")
    <Traces: 4 from 1 files, 1 sources, 4 receivers>
    >>> wb.read_traces("*.sgy", first_sample=-0.01).table.first_sample.unique().tolist()
    [-0.01]
    """
    overrides = Overrides(
        first_sample, sample_interval, reduction_velocity, header_bytes or {}, component
    )
    remarks: list[str] = []
    warn = remarks.append
    scans, overrides, _ = scanned(files, overrides, shot_times, record_length, warn)
    scans = without_channels(of_component(scans, component), drop_channels)
    scans = [with_timing(scan, overrides) for scan in scans]
    shots: AnyPath | StationFile | None = sources
    if shot_times is not None and receivers is not None and sources is None:
        shots = surveyed_shots(pd.concat([scan.table for scan in scans]), Path(shot_times))
    traces = assemble(scans, None, shots, receivers).traces
    if receivers is None:
        mention_unplaced(scans, warn)
    traces.table = number_shots(traces.table)
    delays = reduction_delays(traces.table)
    traces.table, ground = with_topography(traces.table, topography, tape, warn)
    if shift_shots or move_shots:
        traces.table = with_shots_corrected(traces, shift_shots or {}, move_shots or {})
    traces.table["first_sample"] += reduction_delays(traces.table) - delays
    _put_on_ground(traces, ground, warn)
    if subtract:
        traces.table["flipped"] ^= opposite_blows(traces, warn)
    if stack or subtract:
        repeats = repeated_traces(traces.table, ~traces.table.dead)
        traces.table = number_stations(with_stacks(traces.table, repeats))
        if stack and not repeats.any():
            warn("No shot is repeated into the same receivers, so nothing was stacked.")
        if not subtract:
            mention_opposite_blows(traces, warn)
    traces.warnings += remarks + position_warnings(traces.table)
    return traces


def scanned(
    files: AnyPath | Iterable[AnyPath],
    overrides: Overrides,
    shot_times: AnyPath | None,
    record_length: float | None,
    warn: Warn,
) -> tuple[list[FileHeaders], Overrides, list[Path]]:
    """The records or the gathers that shot times cut, the overrides still due, and the files."""
    if shot_times is None and record_length is not None:
        raise InputError("a record length is given without shot times", cure="Give those too.")
    shots = None if shot_times is None else read_shot_times(shot_times, warn)
    if is_stream(files):
        scans = [scan_stream(files)]
    else:
        scans = find_records(files, partial(scan_record, overrides=overrides), warn)
    paths = [scan.file.path for scan in scans]
    if shots is None:
        return scans, overrides, paths
    gathers = cut_gathers(scans, shots, overrides.first_sample, record_length, warn)
    return gathers, replace(overrides, first_sample=None), paths


def _put_on_ground(traces: Traces, ground: Ground | None, warn: Warn) -> None:
    if ground is not None:
        if traces.ground is not None and ground.water_level is None:
            ground = replace(ground, water_level=traces.ground.water_level)
        traces.table, traces.ground = settle_stations(traces.table, ground, warn)
    elif traces.ground is None:
        traces.table = with_depths(traces.table, warn)


def with_timing(scan: FileHeaders, overrides: Overrides) -> FileHeaders:
    """A file's headers with the user's timing, and a `reduction_velocity` in any case."""
    return replace(scan, table=scan.table.assign(**{"reduction_velocity": 0.0} | overrides.timing))


def assemble(
    scans: list[FileHeaders],
    line: Line | None,
    sources: AnyPath | StationFile | None = None,
    receivers: AnyPath | None = None,
) -> Assembly:
    """Put files that have been through `with_timing` on `line`, or on one that fits them."""
    warnings = said_once(scans)
    counts = [len(scan.table) for scan in scans]
    digits = [re.findall("[0-9]{1,15}", scan.file.path.name.split(".")[0]) for scan in scans]
    headers = pd.concat([scan.table for scan in scans], ignore_index=True).assign(
        file=np.repeat(np.arange(len(scans)), counts),
        file_number=np.repeat([float(each[-1]) if each else np.nan for each in digits], counts),
    )
    replaced = sources is not None and receivers is not None
    stations, line, bed = stations_on_line(headers, line, unheard if replaced else warnings.append)
    if "receiver_depth" in headers:
        stations["receiver_depth"] = headers.receiver_depth.fillna(0.0)
    if sources is not None or receivers is not None:
        stations = _from_side_files(stations, headers, sources, receivers, line, warnings.append)
    kept = ["file", "trace", *TIMING_COLUMNS, "dead", "flipped", "reduction_velocity"]
    table = number_stations(stations).join(headers[kept]).assign(record=headers.record.astype(int))
    warnings += _timing_warnings(table)
    table["first_sample"] += reduction_delays(table)
    table = without_idle_positions(table)
    further = ["record", "dead", "reduction_velocity", "flipped", *optional_positions(table)]
    table = table[[*TRACE_COLUMNS, *further]]
    traces = Traces([scan.file for scan in scans], table, warnings, bed, headers)
    return Assembly(traces, headers, line)


def _from_side_files(
    stations: pd.DataFrame,
    headers: pd.DataFrame,
    sources: AnyPath | StationFile | None,
    receivers: AnyPath | None,
    line: Line | None,
    warn: Warn,
) -> pd.DataFrame:
    found, _ = locate_stations(headers, sources, receivers, line, warn)
    stations = stations.assign(source_ground=stations.source_z + stations.source_depth)
    stations = stations.assign(**found)
    if sources is None or receivers is None:
        other = "source" if sources is None else "receiver"
        warn(f"The {other}s keep the headers' positions. Check that those are metres on this line.")
    if "receiver_z" in found and "source_ground" not in found and not stations.source_ground.any():
        ground = Ground(found["receiver_x"], ground_above(stations, "receiver"))
        stations["source_ground"] = ground.elevation(stations.source_x)
    if "source_ground" in found and "receiver_z" not in found and not stations.receiver_z.any():
        ground = Ground(found["source_x"], found["source_ground"])
        stations["receiver_z"] = ground.elevation(stations.receiver_x) - coordinate(
            stations, "receiver_depth"
        )
    return stations.assign(source_z=stations.pop("source_ground") - stations.source_depth)


def _timing_warnings(table: pd.DataFrame) -> list[str]:
    warnings = []
    for name, what, unit in [
        ("sample_interval", "sample interval", "s"),
        ("first_sample", "first sample's time", "s"),
        ("samples", "length", "samples"),
    ]:
        low, high = table[name].min(), table[name].max()
        # Nodes do not sample at the same instants.
        slack = {"first_sample": 0.999 * table.sample_interval.min()}.get(name, 0)
        if high - low > (0 if name == "samples" else max(5e-4 * abs(high), slack)):
            warnings.append(
                f"The traces differ in {what} ({low:g} to {high:g} {unit}); "
                "each gather is put on one time axis."
            )
    return warnings
