"""The synthetic basalt wedge of data/sub_basalt.toml, and the flat models that go with it."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.bundled import bundled_plan
from workbench.core.errors import unheard
from workbench.core.threads import map_threads
from workbench.forward.waves.simulation import Simulation, simulate
from workbench.inversion.layered.fit import LayerFit, layer_times
from workbench.models.layered.flat import flat_model
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import FIXED, FREE, Layer, Nodes
from workbench.numerics.von_karman import VonKarman
from workbench.processing.signal.events import snap_times
from workbench.survey.ground import Ground
from workbench.survey.picks import FIRST, distances, pick_times
from workbench.survey.well import Well

BASALT, SLOW = 2, 3
_NODE_GAP = 500.0


def _stations(
    source_x: ArrayLike, receiver_x: ArrayLike, depth: float, z: ArrayLike
) -> pd.DataFrame:
    table = pd.DataFrame({"source_x": source_x, "receiver_x": receiver_x, "receiver_z": z})
    numbers = {
        end: pd.factorize(table[f"{end}_x"], sort=True)[0] + 1 for end in ("source", "receiver")
    }
    return table.assign(**numbers, source_z=-depth, source_depth=0.0)


def _traced(model: LayeredModel, stations: pd.DataFrame, code: str) -> Doubles:
    blank = stations.assign(phase="any", t1=1.0, t2=1.0)
    return layer_times(model, blank, {"any": code}, warn=unheard).computed


def _windows(stations: pd.DataFrame, phase: str, times: Doubles, error: float) -> pd.DataFrame:
    return stations.assign(phase=phase, t1=times - error, t2=times + error)[np.isfinite(times)]


class SubBasalt:
    """Synthetic models of basalt over slow sediments, and synthetic picks in them.

    There is a wedge of basalt under a 50 km marine line, whose picks are ray times with Gaussian
    noise. There are also two flat models, whose picks are made on simulated records.

    Attributes
    ----------
    truth : LayeredModel
        The wedge. Its layers are water, cover, basalt, slow sediments and basement.
    phases : dict
        The ray code of each phase, for `layer_times` and `column_problem`.
    plan : dict
        Every number that defines the models and the surveys.

    References
    ----------
    The models follow those of Flecha, Carbonell & Hobbs (2013). Study on the limitations of
    traveltime inversion in the presence of extreme velocity anomalies. Solid Earth Discussions 5,
    189–226.

    Examples
    --------
    >>> study = wb.demos.SubBasalt()
    >>> thin = study.column("thin")
    >>> print(thin.at(0, [-1300, -1550]).round())  # the tops of the basalt and the slow layer
    [5300. 3000.]
    >>> study.phases["top basalt"], study.error("tight")["top basalt"]
    ('2.2', 0.016)
    """

    def __init__(self) -> None:
        self.plan = plan = bundled_plan("sub_basalt")
        self.phases = {name: phase["code"] for name, phase in plan["phases"].items()}
        wedge, ends = plan["wedge"], (0, plan["length"])
        x = np.arange(0, ends[1] + 1, _NODE_GAP)
        level = np.interp(x, ends, wedge["basalt_top"])
        thickness = np.interp(x, [0, wedge["tip"]], [wedge["thickness"], 0])
        rough = VonKarman(**wedge["roughness"], seed=plan["seed"]).heights(len(x), _NODE_GAP)
        top = level + rough * np.minimum(thickness / (4 * wedge["roughness"]["rms"]), 1)
        tops = [
            Nodes(ends, 0),
            Nodes(ends, np.negative(wedge["sea_bed"])),
            Nodes(x, -top),
            Nodes(x, -level - thickness),
            Nodes(ends, np.negative(wedge["basement"])),
        ]
        layers = [
            Layer(nodes, Nodes(ends, upper), Nodes(ends, lower))
            for nodes, (upper, lower) in zip(tops, plan["velocity"].values(), strict=True)
        ]
        self.truth = LayeredModel(tuple(layers), Nodes(ends, -wedge["floor"]), water=True)

    @property
    def stations(self) -> pd.DataFrame:
        """A table of each air gun and sea-bed instrument that are within 20 km of each other."""
        survey, length = self.plan["survey"], self.plan["length"]
        shots = np.arange(survey["shot_gap"] / 2, length, survey["shot_gap"])
        receivers = np.arange(1000.0, length, survey["receiver_gap"])
        source, receiver = (each.ravel() for each in np.meshgrid(shots, receivers))
        near = np.abs(source - receiver) <= survey["farthest"]
        bed = self.truth.boundary(1, receiver[near])
        return _stations(source[near], receiver[near], survey["depth"], bed)

    def first_arrivals(self) -> pd.DataFrame:
        """Synthetic picks of the first arrival in the wedge, for every row of `stations`."""
        return self._noisy(self.truth, FIRST, FIRST, self.plan["survey"]["first_arrival_error"])

    def later_arrivals(self) -> pd.DataFrame:
        """Synthetic picks of the basement's two phases, where they precede the water wave."""
        picks = pd.concat(
            self._noisy(self.truth, name, phase["code"], phase["tight"])
            for name, phase in list(self.plan["phases"].items())[-2:]
        )
        early = pick_times(picks) < distances(picks) / self.plan["velocity"]["water"][0]
        return picks[early].reset_index(drop=True)

    def basalt_event(self, farthest: float) -> pd.DataFrame:
        """Synthetic picks of the basalt refraction, followed beyond where its rays end.

        Past that offset the event goes on without a break, as the wave along the basalt's base.
        Picking it too far makes the basalt seem too thick.

        Parameters
        ----------
        farthest : float, m
            The greatest offset to pick.

        Returns
        -------
        pandas.DataFrame
            Picks of the phase "basalt".
        """
        truth = self.truth
        lid = replace(truth, layers=truth.layers[:SLOW], floor=truth.layers[SLOW].top)
        picks = self._noisy(lid, "basalt", FIRST, self.plan["phases"]["basalt"]["tight"])
        ends = picks[["source_x", "receiver_x"]]
        offsets, nearest = np.ptp(ends, axis=1), self.plan["phases"]["basalt"]["offsets"][0]
        over_basalt = ends.max(axis=1) < self.plan["wedge"]["tip"]
        return picks[over_basalt & (offsets >= nearest) & (offsets <= farthest)]

    def bottomless_basalt(self) -> LayeredModel:
        """A starting model: the true cover on basalt down to the floor, whose velocity is free."""
        x, basalt = np.linspace(0, self.plan["length"], 6), self.truth.layers[BASALT]
        free = Layer(basalt.top, Nodes(x, 5200, FREE), Nodes(x, 5900, FREE))
        return replace(self.truth, layers=(*self.truth.layers[:BASALT], free))

    def ray_floor(self, fit: LayerFit) -> Nodes:
        """Estimate the basalt's base as the deepest that the rays of a fit go.

        Parameters
        ----------
        fit : LayerFit
            An inversion of the basalt refraction.

        Returns
        -------
        Nodes
            Elevations in m, for `start_with`: three free nodes from the rays, and two fixed ones
            that pinch the basalt out at its true tip.
        """
        wedge, points = self.plan["wedge"], np.vstack(fit.rays(most=10_000))
        x = np.array([wedge["wells"][0], np.mean(wedge["wells"]), wedge["wells"][1]])
        deepest = [points[np.abs(points[:, 0] - each) < 5000, 1].min() for each in x]
        beyond = np.array([wedge["tip"], self.plan["length"]])
        tip = self.truth.boundary(BASALT, beyond)
        return Nodes(np.r_[x, beyond], np.r_[deepest, tip], [FREE] * 3 + [FIXED] * 2)

    def start_with(self, base: Nodes) -> LayeredModel:
        """Make a starting model with the true cover and basalt velocity, and guesses below.

        Parameters
        ----------
        base : Nodes
            The elevation in m of the basalt's base.

        Returns
        -------
        LayeredModel
            The velocities of the slow layer and the basement are free, as is the basement's top.
        """
        ends, x = (0, self.plan["length"]), np.linspace(0, self.plan["length"], 5)
        slow = Layer(base, Nodes([0], 3500, FREE), Nodes([0], 4000, FREE))
        basement = Layer(Nodes(x, -3400, FREE), Nodes(ends, 5900, FREE), Nodes(ends, 6500, FREE))
        return replace(self.truth, layers=(*self.truth.layers[:SLOW], slow, basement))

    def wells(self) -> list[Well]:
        """Two synthetic wells in the wedge, logged to most of the way through the slow layer."""
        wells = []
        for number, x in enumerate(self.plan["wedge"]["wells"], 1):
            bed, _, base, basement = (float(self.truth.boundary(k, x)) for k in range(1, 5))
            z = np.arange(bed, base + 0.8 * (basement - base), -5.0)
            log = self.truth.at(x, (z[1:] + z[:-1]) / 2)
            wells.append(Well(f"Well {number}", x, -z, log, 0.0, {f"boundary {SLOW + 1}": -base}))
        return wells

    def column(self, name: str) -> LayeredModel:
        """One of the two flat models.

        Parameters
        ----------
        name : {"thin", "thick"}
            Which flat model: with 250 or with 700 m of basalt.

        Returns
        -------
        LayeredModel
        """
        thicknesses = np.array(self.plan["columns"][name])
        upper, lower = np.array(list(self.plan["velocity"].values())).T
        return flat_model(thicknesses, upper, (lower - upper) / thicknesses, water=True)

    def simulate(self, name: str, frequency: float) -> Simulation:
        """Simulate one acoustic shot into a streamer over a flat model, with no surface multiples.

        Parameters
        ----------
        name : {"thin", "thick"}
            Which flat model: with 250 or with 700 m of basalt.
        frequency : float, Hz
            The peak of the wavelet's spectrum.

        Returns
        -------
        Simulation
        """
        plan, model = self.plan["columns"], self.column(name)
        water = self.plan["velocity"]["water"][0]

        def density(x: Doubles, z: Doubles) -> Doubles:
            return 1850 + 0.169 * model.at(x, z)

        return simulate(
            model.at,
            self._streamer,
            frequency,
            plan["duration"],
            density=density,
            topography=Ground(
                np.array([0, plan["farthest"]]), np.full(2, -plan[name][0]), 0.0, water
            ),
            depth=sum(plan[name][1:]),
            spacing=water / frequency / 10,
            mode="acoustic",
            free_surface=False,
            announce=None,
        )

    def shots(self) -> dict[tuple[str, int], Simulation]:
        """Simulate the thin basalt at 10 and 20 Hz and the thick at 10 Hz, keyed by (name, Hz)."""
        cases = [("thin", 10), ("thin", 20), ("thick", 10)]
        return dict(zip(cases, map_threads(lambda case: self.simulate(*case), cases), strict=True))

    def ray_picks(self, model: LayeredModel) -> pd.DataFrame:
        """The exact times of the `phases` along the streamer, in windows of their loose errors."""
        picks = []
        for name, phase in self.plan["phases"].items():
            part = self._streamer[self._streamer.receiver_x.between(*phase["offsets"])]
            picks.append(_windows(part, name, _traced(model, part, phase["code"]), phase["loose"]))
        return pd.concat(picks, ignore_index=True)

    def pick(self, name: str, shot: Simulation) -> pd.DataFrame:
        """Pick a simulated shot automatically, at the onset nearest to each phase's true time.

        Parameters
        ----------
        name : {"thin", "thick"}
            Which flat model: with 250 or with 700 m of basalt.
        shot : Simulation
            From `simulate`, in that model.

        Returns
        -------
        pandas.DataFrame
            Model-labelled picks of all the `phases`, with their true `ray_time` in s.
        """
        gather, picks = shot.gather, self.ray_picks(self.column(name))
        rays, rows = pick_times(picks), picks.receiver.to_numpy() - 1
        traces = replace(gather, table=gather.table.iloc[rows], amplitudes=gather.amplitudes[rows])
        shift = snap_times(traces, rays, "onset", 1 / shot.plan.clock.frequency) - rays
        return picks.assign(t1=picks.t1 + shift, t2=picks.t2 + shift, ray_time=rays)

    def error(self, kind: str) -> dict[str, float]:
        """The picking uncertainty of each phase, from table 4 of Flecha et al. (2013).

        Parameters
        ----------
        kind : {"loose", "tight"}
            The table's larger or smaller values.

        Returns
        -------
        dict
            Standard errors in s, by phase, for the `error` of `column_problem`.
        """
        return {name: phase[kind] for name, phase in self.plan["phases"].items()}

    @property
    def _streamer(self) -> pd.DataFrame:
        plan, depth = self.plan["columns"], self.plan["survey"]["depth"]
        x = np.arange(plan["trace_gap"], plan["farthest"] + 1, plan["trace_gap"])
        return _stations(0.0, x, depth, -depth)

    def _noisy(self, model: LayeredModel, phase: str, code: str, error: float) -> pd.DataFrame:
        stations = self.stations
        random = np.random.default_rng([self.plan["seed"], *phase.encode()])
        times = _traced(model, stations, code) + random.normal(0, error, len(stations))
        return _windows(stations, phase, times, error)
