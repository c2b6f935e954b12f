"""Synthetic records, snapshots of a wavefield, and films of them."""

import base64
import io
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from workbench.core.checks import check_choice, check_positive
from workbench.core.errors import InputError
from workbench.formats.files import replacing
from workbench.forward.waves.snapshots import Snapshots
from workbench.plotting import style
from workbench.plotting.units import distance_unit, time_unit
from workbench.survey.traces import Gather

_LABELS = {
    "pressure": "Pressure (Pa)",
    "vertical": "Upward velocity (m/s)",
    "horizontal": "Velocity along the line (m/s)",
}
_WIDTH, _DPI, _COLORS = 9.0, 90, "coolwarm_r"


@dataclass(frozen=True)
class Animation:
    """A film as the bytes of a GIF. It shows in a notebook and under Voila, with no script."""

    gif: bytes = field(repr=False)

    def save(self, path: str | PathLike[str]) -> None:
        """Write it to a .gif file."""
        if Path(path).suffix.lower() != ".gif":
            raise InputError("a film is saved as a GIF", file=path, cure="End its name in .gif.")
        with replacing(path) as draft:
            draft.write_bytes(self.gif)

    def _repr_html_(self) -> str:
        data = base64.b64encode(self.gif).decode()
        return (
            f'<img src="data:image/gif;base64,{data}" style="max-width:100%" '
            'alt="A synthetic wavefield spreading from its shot">'
        )


class _Backdrop:
    """The model's outline and stations, over which snapshots are shown in turn."""

    def __init__(self, wavefield: Snapshots, component: str) -> None:
        check_choice("component", component, _LABELS)
        self._frames, self._times = wavefield.frames[component], wavefield.times
        self._air = np.isnan(wavefield.vp)
        unit = distance_unit(np.ptp(wavefield.x))
        x, z, ground = wavefield.x / unit.size, wavefield.z / unit.size, wavefield.ground
        height = float(np.clip(0.78 * _WIDTH * np.ptp(z) / np.ptp(x), 1.6, 5.5))
        self.figure = style.new_figure(_WIDTH, height + 1.1)
        self.axes = axes = self.figure.add_subplot()
        # One scale for all frames, set by the typical one: those near the shot would swamp it.
        levels = np.array([np.quantile(abs(frame), 0.998) for frame in self._frames])
        limit = float(np.median(levels[levels > 0])) if levels.any() else 1.0
        half = (x[1] - x[0]) / 2
        self.image = axes.imshow(
            self._frames[0],
            extent=(x[0] - half, x[-1] + half, z[-1] - half, z[0] + half),
            cmap=_COLORS,
            vmin=-limit,
            vmax=limit,
            interpolation="bilinear",
            interpolation_stage="data",
        )
        self.figure.colorbar(
            self.image, cax=axes.inset_axes((1.015, 0, 0.02, 1)), label=_LABELS[component]
        )
        # Contours crowd at the jumps, and so outline the layers.
        if np.nanmax(wavefield.vp) > 1.01 * np.nanmin(wavefield.vp):
            axes.contour(x, z, wavefield.vp, 10, colors="0.35", linewidths=0.35)
        for level in (ground.elevation, ground.surface):
            axes.plot(x, level(wavefield.x) / unit.size, color="black", linewidth=0.8)
        area = style.marker_area(len(wavefield.receivers))
        (along, up), (shot_x, shot_z) = (
            wavefield.receivers.T / unit.size,
            wavefield.source / unit.size,
        )
        axes.scatter(along, up, area, marker="v", c="black", linewidths=0, zorder=3)
        axes.scatter(
            shot_x, shot_z, 120, marker="*", c=style.SHOT_COLOR, edgecolors="black", zorder=4
        )
        axes.set(
            xlabel=f"Distance ({unit.name})",
            ylabel=f"Elevation ({unit.name})",
            xlim=x[[0, -1]],
            ylim=(z[-1], z[0] + 0.04 * np.ptp(z)),
        )

    def show(self, frame: int) -> None:
        clock = time_unit(self._times[-1])
        self.image.set_data(np.ma.masked_array(self._frames[frame], self._air))
        self.axes.set_title(f"Synthetic wavefield at {clock.describe(self._times[frame])}")


def plot_wavefield(wavefield: Snapshots, time: float | None, component: str) -> Figure:
    """The snapshot nearest to `time` in s, over contours of the P velocity."""
    stage, times = _Backdrop(wavefield, component), wavefield.times
    stage.show(len(times) // 3 if time is None else int(np.argmin(abs(times - time))))
    return stage.figure


def animate_wavefield(wavefield: Snapshots, component: str, rate: float) -> Animation:
    """All the snapshots, at `rate` frames a second."""
    check_positive("rate", rate, "a number of frames a second", required=True)
    stage = _Backdrop(wavefield, component)
    stage.figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(stage.figure)
    stage.show(len(wavefield.times) // 2)
    canvas.draw()
    stage.figure.set_layout_engine("none")

    def photograph() -> Image.Image:
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    # The colour bar gives every frame's colours, and one palette keeps the film from flickering.
    palette = photograph().quantize(255, Image.Quantize.MAXCOVERAGE)
    axes = stage.axes
    moving = [stage.image, *axes.collections, *axes.lines, *axes.spines.values(), axes.title]
    for artist in moving:
        artist.set_animated(True)
    canvas.draw()
    still, pictures = canvas.copy_from_bbox(stage.figure.bbox), []
    for frame in range(len(wavefield.times)):
        stage.show(frame)
        canvas.restore_region(still)
        for artist in sorted(moving, key=lambda artist: artist.get_zorder()):
            axes.draw_artist(artist)
        pictures.append(photograph().quantize(palette=palette, dither=Image.Dither.NONE))
    gif = io.BytesIO()
    # Browsers slow down a GIF whose frames last under 20 ms.
    pause = int(np.clip(1000 / rate, 20, 60_000))
    pictures[0].save(gif, "GIF", save_all=True, append_images=pictures[1:], duration=pause, loop=0)
    return Animation(gif.getvalue())


def plot_record(gather: Gather, source: object, component: str) -> Figure:
    """One source's traces, each scaled to its own peak. `source` None is the first."""
    table = gather.table
    source = table.source.iloc[0] if source is None else source
    rows = np.flatnonzero(table.source == source)
    if not rows.size:
        raise InputError(
            f"there is no source {source!r}", cure="Give a value of the stations' source column."
        )
    x, z = table[["receiver_x", "receiver_z"]].to_numpy()[rows].T
    label, places = ("Elevation", z) if np.ptp(z) > np.ptp(x) else ("Distance", x)
    places, first = np.unique(places, return_index=True)
    traces = gather.amplitudes[rows[first]]
    peaks = abs(traces).max(axis=1, keepdims=True)
    unit, clock = distance_unit(np.ptp(places)), time_unit(gather.times[-1])
    ends = np.gradient(places)[[0, -1]] / 2 if len(places) > 1 else (0.5, 0.5)
    edges = np.r_[places[0] - ends[0], (places[1:] + places[:-1]) / 2, places[-1] + ends[1]]
    times = np.r_[gather.times, gather.times[-1] + gather.sample_interval]
    figure = style.new_figure(_WIDTH, 5)
    axes = figure.add_subplot()
    image = axes.pcolorfast(
        edges / unit.size,
        (times - gather.sample_interval / 2) / clock.size,
        (traces / np.where(peaks > 0, peaks, 1)).T,
        cmap=_COLORS,
        vmin=-0.5,
        vmax=0.5,
    )
    figure.colorbar(image, label="Amplitude over the trace's peak", extend="both")
    axes.invert_yaxis()
    axes.set(
        title=style.plain(f"Synthetic record of source {source}: {component}"),
        xlabel=f"{label} ({unit.name})",
        ylabel=f"Time ({clock.name})",
    )
    return figure
