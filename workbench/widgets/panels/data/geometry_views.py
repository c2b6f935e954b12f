"""The Data panel's plots: the stations on the ground, and which traces have picks."""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter

from workbench.core.arrays import Bytes, Integers
from workbench.plotting.units import Unit, distance_unit
from workbench.survey.boreholes import holes_of
from workbench.survey.ground import Ground
from workbench.survey.positions import ROLES, coordinate
from workbench.survey.stations import station_spacing
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import Plot, set_points
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.points_view import rgba

GROUND_COLORS = {"ground": "#a1785a", "shots": "#ff3b1f", "receivers": "#4d7cff"}
_WATER_COLOR = "#2fb6d6"
CHART_COLORS = {"trace": "#9e9e9e", "picked": "#1a9c6b", "pick with no trace": "#f58300"}
_HEIGHT = "250px"
_MOST_MARKERS = 400


class GroundView(Plot):
    """Elevation along the line, with every shot and receiver."""

    def __init__(self, status: StatusLine) -> None:
        super().__init__("Distance (m)", "Elevation (m)", status=status, height=_HEIGHT)
        self._ground = self.add_line(GROUND_COLORS["ground"], 2)
        self._water = self.add_line(_WATER_COLOR, 2)
        self._markers = {
            "receiver": self.add_points(GROUND_COLORS["receivers"], 22, marker="triangle-down"),
            "source": self.add_points(GROUND_COLORS["shots"], 22),
        }
        self._positions = dict.fromkeys(self._markers, np.zeros((0, 2)))
        self.observe(self._debounced(self._draw_stations, delay=0.08, patience=0.4), "limits")

    def show(self, stations: pd.DataFrame, ground: Ground | None) -> None:
        self._positions = {
            name: stations[[f"{name}_x", f"{name}_z"]].drop_duplicates().to_numpy(float)
            for name in self._markers
        }
        line = np.zeros((0, 2)) if ground is None else np.c_[ground.x, ground.z]
        set_points(self._ground, *line.T)
        water = np.zeros((0, 2))
        if ground is not None and ground.water_level is not None:
            x = np.sort(
                np.concatenate([line[:, 0], *(at[:, 0] for at in self._positions.values())])
            )
            x = x[ground.elevation(x) < ground.water_level]
            water = np.array([(end, ground.water_level) for end in [*x[:1], *x[-1:]]]).reshape(
                -1, 2
            )
        set_points(self._water, *water.T)
        home = Limits.around(*np.vstack([line, water, *self._positions.values()]).T)
        # A flat line must look flat, not be stretched until its rounding shows.
        stretch = max(0.005 * home.width / home.height, 1.1)
        self.set_home(home.scaled(1, stretch, 0, home.y_min + home.height / 2))
        self.name_axes("Distance", distance_unit(home.width), "Elevation", Unit("m", 1))
        self._draw_stations()

    def _draw_stations(self) -> None:
        view = self.limits
        for name, positions in self._positions.items():
            shown = positions[(positions[:, 0] >= view.x_min) & (positions[:, 0] <= view.x_max)]
            shown = shown[np.argsort(shown[:, 0])][:: len(shown) // _MOST_MARKERS + 1]
            set_points(self._markers[name], *shown.T)


def _is_one_hole(holes: Integers) -> bool:
    return bool(holes.size and holes[0] >= 0 and (holes == holes[0]).all())


class StackingChart(Plot):
    """One dot per trace or pick, at its receiver's and its shot's position, or depth in a hole."""

    def __init__(self, status: StatusLine) -> None:
        super().__init__(
            "Receiver position (m)", "Shot position (m)", status=status, height=_HEIGHT
        )
        self._layers: list[pd.DataFrame] = []
        self._spacing = 1.0
        self.set_painter(self._draw_dots)

    def show(self, traces: pd.DataFrame, picks_by_trace: pd.DataFrame, *, moved: bool) -> None:
        """Unless stations have `moved`, the axes stay as they are."""
        matched = picks_by_trace.index >= 0
        tables = traces, picks_by_trace[matched], picks_by_trace[~matched]
        stations = traces if len(traces) else picks_by_trace
        holes = holes_of(stations)
        axes = {
            role: "depth" if _is_one_hole(getattr(holes, role)) else "x" for role in ROLES[::-1]
        }
        layers = [
            pd.DataFrame({role: coordinate(table, f"{role}_{axis}") for role, axis in axes.items()})
            for table in tables
        ]
        self._layers = layers
        if not moved:
            self.repaint()
            return
        everything = pd.concat(layers[::2])
        self._spacing = station_spacing(stations)
        self.set_home(Limits.around(everything.receiver, everything.source))
        unit = distance_unit(max(self.home.width, self.home.height))
        across, up = ("position" if axis == "x" else axis for axis in axes.values())
        self.name_axes(f"Receiver {across}", unit, f"Shot {up}", unit)
        self.repaint()

    def _draw_dots(self, view: Limits, width: int, height: int) -> Bytes:
        layer_shown = np.zeros((height, width), np.uint8)
        for number, layer in enumerate(self._layers, start=1):
            x, y = layer.to_numpy().T
            places, inside = view.pixels_of(x, y, width, height)
            layer_shown[places[inside, 1], places[inside, 0]] = number
        dot = int(np.clip(0.7 * self._spacing / view.width * width, 3, 6))
        return rgba("#00000000", *CHART_COLORS.values())[maximum_filter(layer_shown, dot)]
