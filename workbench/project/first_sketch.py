"""A model to begin sketching from, which suits what a project knows."""

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from workbench.appraisal.run import Run
from workbench.core.arrays import Doubles, Field
from workbench.core.errors import Warn
from workbench.inversion.first_arrivals.defaults import Sounding
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.models.layered.edits import move_node, with_row
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import FREE, Layer, Nodes
from workbench.models.outlines import simplified
from workbench.models.sketch.sketch import Sketch
from workbench.project.project import Project
from workbench.project.stores.sketchbook import Sketchbook
from workbench.survey.ground import Ground
from workbench.survey.picks import FIRST, distances, pick_times

# Where the boundaries lie, as shares of the depth, if no reflector says otherwise.
_SHARES = (0.18, 0.5)
_BOUNDARY_NODES, _VELOCITY_NODES, _GROUND_NODES = 9, 8, 100
_DAMPING = 0.003
# The factor by which a node may lie outside the velocities that rays have met.
_LEEWAY = 1.1


def example_sketch(length: float = 120.0) -> Sketch:
    """Soil, weathered rock and bedrock."""
    thicknesses = length * np.array([0.04, 0.09, 0.12])
    return Sketch.flat(length, thicknesses.tolist(), [500, 1400, 3000]).move_shot(length / 8)


def open_sketchbook(project: Project | None, given: Sketch | None, warn: Warn) -> Sketchbook:
    """The project's, on the `given` sketch, from which Undo leads back to the one that it kept."""
    book = Sketchbook() if project is None else project.sketchbook
    return book.open(given, lambda: first_sketch(project), warn)


def first_sketch(project: Project | None) -> Sketch:
    """From the run in use; else from the first arrivals; else an example under the stations."""
    if project is None or (ground := project.ground) is None:
        return example_sketch()
    picks = project.picks
    stations = picks if len(picks) else project.traces.table
    x = np.r_[stations.source_x, stations.receiver_x]
    if not len(x) or np.ptp(x) == 0:
        return example_sketch()
    extent, run = (float(x.min()), float(x.max())), project.runs.in_use
    if run is not None:
        layers = _from_run(run, ground, extent)
    else:
        layers = _from_picks(picks[picks.phase == FIRST], ground, extent)
    shots = np.unique(stations.source_x)
    return Sketch(layers, shot=float(shots[len(shots) // 4]))


def _from_run(run: Run, ground: Ground, extent: tuple[float, float]) -> LayeredModel:
    x, model = np.linspace(*extent, _BOUNDARY_NODES), run.best.model
    top, depth = _smooth_top(ground, x), model.frame.depth
    found = sorted((each.elevation(x) for each in run.reflectors.values()), key=lambda z: -z.mean())
    reach = float(np.mean(top - found[0])) if found else depth
    lines = [top - share * reach for share in _SHARES] + found
    floor = min(model.frame.floor.min(), lines[-1].min() - 0.2 * depth)
    jumps = {len(_SHARES) + 1 + k for k in range(len(found))}
    places = np.linspace(*extent, 2 * _VELOCITY_NODES + 1)[1::2]
    return _fitted(_layers(ground, x, lines, floor, model.at, places, jumps), run.best)


def _fitted(layers: LayeredModel, tomogram: Tomogram) -> LayeredModel:
    """Move the velocity nodes to the least relative difference from a tomogram, along its rays."""
    light = tomogram.illumination
    x, z = np.broadcast_arrays(light.x[::2], light.z[::2])
    wanted, now = tomogram.model.at(x, z), layers.at(x, z)
    # A difference delays a wave by its share of the time that rays spend there.
    weights = np.sqrt(light.hits[::2] * -np.gradient(z, axis=1) / wanted) / wanted
    rows = [part for part in layers.parts() if part[0] != "top" and (part[2].flags == FREE).all()]
    columns = [
        (weights * (move_node(layers, kind, k, node, None, 2 * value).at(x, z) - now)).ravel()
        for kind, k, row in rows
        for node, value in enumerate(row.values)
    ]
    design, gap = np.array(columns), (weights * (wanted - now)).ravel()
    normal = design @ design.T
    damping = _DAMPING * normal.diagonal().mean() * np.eye(len(normal))
    # Rays see only the top of the last layer, whose gradient would run on to the floor.
    values, seen = np.concatenate([row.values for _, _, row in rows]), wanted[weights > 0]
    bounds = seen.min() / _LEEWAY / values - 1, seen.max() * _LEEWAY / values - 1
    root = np.linalg.cholesky(normal + damping)
    changes = lsq_linear(root.T, np.linalg.solve(root, design @ gap), bounds, method="bvls").x
    changes = np.clip(changes, -0.5, 1)
    for (kind, k, row), change in zip(rows, np.split(changes, len(rows)), strict=True):
        layers = with_row(layers, kind, k, Nodes(row.x, (row.values * (1 + change)).round(), FREE))
    return layers


def _from_picks(first: pd.DataFrame, ground: Ground, extent: tuple[float, float]) -> LayeredModel:
    distance, time, length = distances(first), pick_times(first), extent[1] - extent[0]
    usable = (distance > 0) & (time > 0)
    column = Sounding(np.array([0, length / 4]), np.array([800.0, 3500.0]))
    depth = length / 4
    if len(np.unique(distance[usable])) >= 4:
        column, reach = Sounding.of(distance[usable], time[usable]), distance[usable].max()
        depth = float(np.clip(1.5 * column.depths[-1], reach / 6, reach / 2))
    x = np.linspace(*extent, _BOUNDARY_NODES)
    top = _smooth_top(ground, x)

    def hung(along: Doubles, z: Doubles) -> Doubles:
        below = np.maximum(np.interp(along, x, top) - z, 0)
        return np.interp(below, column.depths, column.velocities)

    lines, middle = [top - share * depth for share in _SHARES], np.array([x[3:5].mean()])
    return _layers(ground, x, lines, top.min() - depth, hung, middle, {1, 2})


def _smooth_top(ground: Ground, x: Doubles) -> Doubles:
    """The ground at `x`, lowered so that straight lines between them pass under its valleys."""
    fine = np.linspace(x[0], x[-1], 20 * (len(x) - 1) + 1)
    excess = np.interp(fine, x, ground.elevation(x)) - ground.elevation(fine)
    near = np.abs(fine - x[:, None]) < (x[1] - x[0]) / 2
    return ground.elevation(x) - np.where(near, excess, 0).max(axis=1)


def _layers(
    ground: Ground,
    x: Doubles,
    lines: list[Doubles],
    floor: float,
    velocity: Field,
    places: Doubles,
    jumps: set[int],
) -> LayeredModel:
    """Sample `velocity` at `places`, just inside each layer. Only the `jumps` reflect."""
    along = np.r_[x[0], ground.x[(ground.x > x[0]) & (ground.x < x[-1])], x[-1]]
    surface = simplified(np.c_[along, ground.elevation(along)], 1e-4 * np.ptp(x), _GROUND_NODES)
    tops = [Nodes(*surface.T), *(Nodes(x, z, FREE) for z in lines), Nodes(x[[0, -1]], floor)]
    levels, layers = np.minimum.accumulate([top.at(places) for top in tops]), []
    for k, top in enumerate(tops[:-1]):
        inset = 0.02 * (levels[k] - levels[k + 1])
        upper, lower = (velocity(places, z) for z in (levels[k] - inset, levels[k + 1] + inset))
        own = k == 0 or k in jumps
        rows = Nodes(places, upper.round(), FREE) if own else Nodes(places[0], 0)
        layers.append(Layer(top, rows, Nodes(places, lower.round(), FREE)))
    flooded = bool((ground.surface(along) > ground.elevation(along)).any())
    if flooded:
        sea = Nodes(surface[:, 0], ground.surface(surface[:, 0]))
        layers.insert(0, Layer(sea, Nodes(x[4], ground.water_velocity), Nodes(x[4], 0)))
    return LayeredModel(tuple(layers), tops[-1], water=flooded)
