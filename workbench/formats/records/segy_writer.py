"""Writing a gather as SEG-Y revision 1: big-endian, with IEEE samples, in metres."""

import textwrap

import numpy as np
from segyio import TraceField

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import InputError
from workbench.formats.files import AnyPath
from workbench.formats.records.segy_draft import CARD_WIDTH, scalar_of, segy_draft
from workbench.formats.records.segy_layout import GROUND_CARD
from workbench.survey.ground import Ground
from workbench.survey.positions import coordinate, ground_above
from workbench.survey.stations import number_stations
from workbench.survey.traces import Gather

_DIVISORS = (1, 10, 100, 1000, 10000)


def write_segy(
    gather: Gather, path: AnyPath, description: str = "", *, topography: Ground | None = None
) -> None:
    """Write traces as SEG-Y revision 1, with their positions and timing in the headers.

    The file is big-endian, with IEEE samples and positions in m.

    Parameters
    ----------
    gather : Gather
        From `Simulation.gather` or `Traces.read`. Its sample interval must be a whole number of
        microseconds, and it may have at most 65,535 samples.
    path : str or Path
        The file to write.
    description : str
        For the text header.
    topography : Ground, optional
        If it is under water, the headers also give the water's depth at each station.

    Examples
    --------
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> simulation = wb.simulate(1000, stations, 50, 0.12, announce=None)
    >>> wb.write_segy(simulation.gather, "synthetic.sgy", simulation.description)
    >>> wb.read_traces("synthetic.sgy").table.receiver_x.tolist()
    [20.0, 40.0, 60.0, 80.0]
    """
    traces, samples = gather.amplitudes.shape
    interval = round(gather.sample_interval * 1e6)
    if not 0 < interval < 2**16 or abs(interval - gather.sample_interval * 1e6) > 1e-3:
        raise InputError(
            f"SEG-Y cannot hold a sample interval of {gather.sample_interval:g} s",
            file=path,
            cure="Resample to a whole number of microseconds, up to 65,535.",
        )
    if not 0 < samples < 2**16 or traces == 0 or traces != len(gather.table):
        raise InputError(
            f"cannot write {traces} traces of {samples} samples for {len(gather.table)} table rows",
            file=path,
            cure="Give one trace of 1 to 65,535 samples for each row.",
        )
    headers = _trace_headers(path, gather, topography) | {
        TraceField.TRACE_SAMPLE_COUNT: np.full(traces, samples),
        TraceField.TRACE_SAMPLE_INTERVAL: np.full(traces, interval),
    }
    cards = [card for line in description.splitlines() for card in textwrap.wrap(line, CARD_WIDTH)]
    if TraceField.ReceiverDatumElevation in headers:
        cards.insert(0, GROUND_CARD)
    per_shot = int(np.bincount(headers[TraceField.FieldRecord]).max())
    with segy_draft(path, gather.amplitudes, interval, per_shot, cards) as file:
        for trace, values in enumerate(np.column_stack(list(headers.values())).tolist()):
            file.header[trace] = dict(zip(headers, values, strict=True))


def _trace_headers(path: AnyPath, gather: Gather, ground: Ground | None) -> dict[int, Integers]:
    table = number_stations(gather.table)
    fields = {
        TraceField.TRACE_SEQUENCE_LINE: np.arange(len(table)) + 1,
        TraceField.TRACE_SEQUENCE_FILE: np.arange(len(table)) + 1,
        TraceField.FieldRecord: table.source,
        TraceField.EnergySourcePoint: table.source,
        TraceField.TraceNumber: table.receiver,
        TraceField.TraceIdentificationCode: 1,
        TraceField.CoordinateUnits: 1,
        TraceField.offset: np.round(table.receiver_x - table.source_x),
    }
    coordinates = {
        TraceField.SourceX: table.source_x,
        TraceField.GroupX: table.receiver_x,
        TraceField.SourceY: coordinate(table, "source_y"),
        TraceField.GroupY: coordinate(table, "receiver_y"),
    }
    heights = {
        TraceField.ReceiverGroupElevation: table.receiver_z,
        TraceField.SourceSurfaceElevation: table.source_z + table.source_depth,
        TraceField.SourceDepth: table.source_depth,
    }
    if coordinate(table, "receiver_depth").any():
        heights[TraceField.ReceiverDatumElevation] = ground_above(table, "receiver")
    if ground is not None:
        heights |= {
            field: ground.surface(x) - ground.elevation(x)
            for field, x in [
                (TraceField.SourceWaterDepth, table.source_x),
                (TraceField.GroupWaterDepth, table.receiver_x),
            ]
        }
    delay = {TraceField.DelayRecordingTime: gather.first_sample * 1000}
    for what, scalar_field, group, bits in [
        ("positions", TraceField.SourceGroupScalar, coordinates, 31),
        ("elevations", TraceField.ElevationScalar, heights, 31),
        ("first sample's time", TraceField.ScalarTraceHeader, delay, 15),
    ]:
        divisor = _divisor(np.array(list(group.values()), float), 2**bits - 1)
        if divisor is None:
            raise InputError(
                f"the {what} cannot be held in SEG-Y headers",
                file=path,
                cure="Give finite values nearer to zero.",
            )
        fields[scalar_field] = scalar_of(divisor)
        fields |= {field: np.round(values * divisor) for field, values in group.items()}
    return {
        field: np.broadcast_to(values, len(table)).astype(np.int64)
        for field, values in fields.items()
    }


def _divisor(values: Doubles, limit: int) -> int | None:
    """The smallest scalar that keeps `values` exact, else the finest that fits the field."""
    fitting = [divisor for divisor in _DIVISORS if abs(values).max() * divisor <= limit]
    for divisor in fitting:
        if np.allclose(values * divisor, np.round(values * divisor), rtol=0, atol=1e-6):
            return divisor
    return fitting[-1] if fitting else None
