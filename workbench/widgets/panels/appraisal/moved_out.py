"""The Moved-out panel."""

from workbench.appraisal.ties.moved_out import MovedOut, move_out
from workbench.core.errors import InputError
from workbench.project.project import Project
from workbench.widgets.kit.controls import button, checkbox, row
from workbench.widgets.kit.fields import ListField, Menu, NumberField
from workbench.widgets.kit.panel import Panel
from workbench.widgets.views.figure_view import FigureView

_HINT = "Show aligns the traces on a reflector's computed times. If it is right, they stack at 0."


class MovedOutPanel(Panel):
    """Aligns the traces on a reflector's computed times, as `move_out` does.

    Parameters
    ----------
    project : Project
        It needs records, and a reflector in its run in use.

    Attributes
    ----------
    phase
        A menu whose `value` names the reflector.
    window, bandpass
        Fields whose `value`s are text: the time to each side in s, and four corners in Hz.
    result : MovedOut or None
        What is shown.
    figure
        The picture that is shown. Its `value` is a PNG.

    Examples
    --------
    In these synthetic records the peak of the wavelet is the traveltime:

    >>> truth = wb.Sketch.flat(100, [40, 20], [1000, 2500])  # a reflector 40 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(2, 12)).query("phase == 'R1'")
    >>> plain = {"mode": "acoustic", "free_surface": False, "wavelet": "ricker", "announce": None}
    >>> wb.write_segy(wb.simulate(truth.at, picks, 60, 0.16, **plain).gather, "synthetic.sgy")
    >>> project = wb.open_project("line")
    >>> project.add_traces("synthetic.sgy")
    >>> cover = wb.assume_velocity(lambda x, z: 1000 + 0 * z, picks, depth=60)
    >>> _ = project.runs.add(cover)
    >>> _ = project.runs.add(wb.invert_reflector(cover, picks, "R1", nodes=[2]))
    >>> panel = wb.MovedOutPanel(project)
    >>> moved = panel.show()
    >>> print(panel.phase.value, abs(moved.lags[moved.stack.argmax()]) < 0.003)
    R1 True
    >>> panel.close()
    """

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.project = project
        self.result: MovedOut | None = None
        self.phase = Menu(
            "Reflector", "Of the run in use", 160, self.status.guard(lambda _: self.show())
        )
        self.ranges = {
            "receivers": ListField(
                "Receivers (m)", "Least and greatest position", 210, "all, or 0, 500"
            ),
            "offsets": ListField("Offsets (m)", "Least and greatest, unsigned", 195, "all"),
            "points": ListField("Reflection points (m)", "Least and greatest position", 250, "all"),
        }
        self.picked_only = checkbox(
            "Picked traces only", "Untick to test traces that were not used", True
        )
        self.window = NumberField("Window (± s)", "How much to show around the reflection", 160)
        self.bandpass = ListField(
            "Band-pass (Hz)", "Four corners, such as 5, 10, 40, 50", 230, "none"
        )
        show = button("Show", "Move the traces out", self.show, self.status, button_style="primary")
        self.figure = FigureView("430px")
        self.children = [
            row(self.phase, *self.ranges.values()),
            row(self.window, self.bandpass, self.picked_only, show),
            self.figure,
            self.status,
        ]
        self.add_class("wb-moved-out")
        self._subscribe(project, self._follow_runs, "runs")
        self._follow_runs()

    def show(self) -> MovedOut:
        """Move the chosen traces out, and draw them.

        Returns
        -------
        MovedOut
            As from `move_out`.
        """
        reflector = self.project.runs.reflectors.get(self.phase.value)
        if reflector is None:
            raise InputError("the run in use has no reflector", cure="Invert a reflection first.")
        self.status.info("Moving the traces out…")
        self.result = moved = move_out(
            reflector,
            self.project.traces,
            receivers=self.ranges["receivers"].numbers(2),
            offsets=self.ranges["offsets"].numbers(2),
            points=self.ranges["points"].numbers(2),
            picked_only=self.picked_only.value,
            window=self.window.number,
            bandpass=self.bandpass.numbers(4),
        )
        self.figure.show(moved.plot, moved)
        self.status.info(
            f"The semblance at 0 s is {moved.semblance_at_zero:.2f}, on a scale of 0 to 1."
        )
        return moved

    def _follow_runs(self) -> None:
        reflectors = self.project.runs.reflectors
        self.phase.offer([(phase, phase) for phase in reflectors])
        if self.result is None or self.result.reflector not in reflectors.values():
            self.result = None
            self.figure.show(None)
            self.status.info(
                _HINT if reflectors else "There is no reflector yet. Invert one first."
            )
