"""What a project holds, in words."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbench.plotting.units import Unit, distance_unit, time_unit
from workbench.project.picks.imports import counted
from workbench.project.project import Project
from workbench.survey.positions import coordinate
from workbench.widgets.kit.controls import text_html


def counts(project: Project, stations: pd.DataFrame) -> str:
    """An HTML table. `stations` are those of the traces and of the picks that have none."""
    if stations.empty:
        return "The project is empty. Add records to pick, or import picks to invert."
    facts = {
        "Traces": _traces(project.traces.table),
        "Line": _line(stations),
        "Ground": _ground(project),
        "Picks": _picks(project.picks_by_trace),
    }
    rows = (f"<tr><th>{name}</th><td>{text_html(fact)}</td></tr>" for name, fact in facts.items())
    return f'<table class="wb-facts">{"".join(rows)}</table>'


def warning_list(warnings: Sequence[str]) -> str:
    if not warnings:
        return ""
    items = "".join(f"<li>{text_html(warning)}</li>" for warning in warnings)
    return (
        f'<div class="wb-warnings"><b>{counted(len(warnings), "warning")}</b><ul>{items}</ul></div>'
    )


def _traces(table: pd.DataFrame) -> str:
    if table.empty:
        return "none"
    end = table.first_sample + (table.samples - 1) * table.sample_interval
    return (
        f"{len(table):,} in {counted(table.file.nunique(), 'file')}; recorded from "
        f"{_span(pd.concat([table.first_sample, end]), time_unit(end.max()))}, every "
        f"{table.sample_interval.min() * 1000:g} ms"
        + (f"; {table.dead.sum():,} dead" if table.dead.any() else "")
    )


def _line(stations: pd.DataFrame) -> str:
    x = pd.concat([stations.source_x, stations.receiver_x])
    unit = distance_unit(np.ptp(x))
    shots, receivers = stations.source.nunique(), stations.receiver.nunique()
    text = f"{counted(shots, 'shot')} and {counted(receivers, 'receiver')} at x = {_span(x, unit)}"
    for role, noun in ("source", "shots"), ("receiver", "receivers"):
        if (depths := np.nan_to_num(coordinate(stations, f"{role}_depth"))).any():
            text += f"; {noun} {_span(pd.Series(depths), Unit('m', 1))} down"
    return text


def _ground(project: Project) -> str:
    ground = project.ground
    if ground is None:
        return "none"
    origin = "through the stations" if project.topography is None else "from the topography"
    if ground.water_level is not None:
        origin = "from the topography" if project.topography else "from the headers"
        origin += f"; water up to {ground.water_level:g} m, at {ground.water_velocity:g} m/s"
    return f"z = {_span(pd.Series(ground.z), Unit('m', 1))}, {origin}"


def _picks(picks: pd.DataFrame) -> str:
    if picks.empty:
        return "none"
    parts = [", ".join(f"{n:,} {phase}" for phase, n in picks.phase.value_counts().items())]
    if bounds := picks.t1.isna().sum():
        parts.append(f"{bounds:,} with t2 only")
    if automatic := picks.automatic.sum():
        parts.append(f"{automatic:,} automatic")
    if disabled := (~picks.enabled).sum():
        parts.append(f"{disabled:,} disabled")
    if loose := (picks.index < 0).sum():
        parts.append(f"{loose:,} with no trace")
    return "; ".join(parts)


def _span(values: pd.Series, unit: Unit) -> str:
    low, high = unit.format(values.min()), unit.format(values.max())
    return f"{low} {unit.name}" if low == high else f"{low} to {high} {unit.name}"
