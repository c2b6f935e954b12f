"""The Checkerboard panel."""

from workbench.appraisal.resolution.checkerboard import iterate_checkerboard
from workbench.project.project import Project
from workbench.widgets.kit.controls import fold, row
from workbench.widgets.kit.fields import NumberField
from workbench.widgets.panels.run_panel import NO_RUN, RunPanel, run_in_use, stale_notes
from workbench.widgets.views.figure_view import FigureView

_HINT = "Run adds a pattern to the model, and shows how much of it this survey gets back."
_TOO_FINE = "Little of this pattern came back. Try larger cells or amplitude, under Settings."
LITTLE_RESOLVED = 0.05  # of the model's area


class CheckerboardPanel(RunPanel):
    """Tests the resolution of the run in use, and keeps the `Checkerboard` with that run.

    Parameters
    ----------
    project : Project
        Its run in use is tested.

    Attributes
    ----------
    fields : dict
        Where the pattern is typed, by the names of `checkerboard`'s keywords: `width` and `height`
        in m, `percent`, `amplitude` in m/s, and `noise` in half-widths of the picks' windows.
    figure
        The picture that is shown. Its `value` is a PNG.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> project = wb.open_project("line")
    >>> _ = project.import_picks(wb.synthetic_picks(truth.lay_out(5, 24)))
    >>> _ = project.runs.add(wb.invert_velocity(project.picks, stages=[wb.Stage(2, 4)]))
    >>> panel = wb.CheckerboardPanel(project)
    >>> panel.fields["width"].value = "25"
    >>> panel.run()
    >>> board = panel.wait()
    >>> board.finished, board.pattern.width, board is project.runs.in_use.checkerboard
    (True, 25.0, True)
    >>> panel.close()
    """

    def __init__(self, project: Project) -> None:
        super().__init__(project, "Add the pattern to the model, and invert its times")
        self.fields = {
            "width": NumberField("Cell width (m)", "Of one cell of the pattern", 185),
            "height": NumberField("height (m)", "Of one cell of the pattern", 160),
            "percent": NumberField("Amplitude (%)", "As a share of the local velocity", 165),
            "amplitude": NumberField("or (m/s)", "The same everywhere; the paper's is 50", 115, ""),
            "noise": NumberField("Noise", "In half-widths of the picks' windows; 0 for none", 130),
        }
        self.fields["amplitude"].name = "Amplitude (m/s)"
        self.figure = FigureView()
        pattern = row(*self.fields.values())
        settings = fold(pattern, "Settings", "The pattern's cells and amplitude, and the noise")
        self.children = [row(self.job_controls, settings), pattern, self.figure, self.status]
        self.add_class("wb-checkerboard")
        self.status.guard(self._refresh)()

    def run(self) -> None:
        """Start the test. It returns at once."""
        pattern = {name: field.number for name, field in self.fields.items()}
        run = iterate_checkerboard(run_in_use(self.project).tomogram, threads=None, **pattern)
        self._record(run)

    def _draw(self) -> None:
        run = self.project.runs.in_use
        board, notes = run.checkerboard if run else None, stale_notes(self.project)
        if board is not None:
            for name in ("width", "height", "percent", "noise"):
                self.fields[name].suggest(getattr(board.pattern, name))
            if board.finished and board.resolved_share < LITTLE_RESOLVED:
                notes.append(_TOO_FINE)
        # The figure is slow, and the job may have moved on by the time it is drawn.
        self._report(board, notes, _HINT if run else NO_RUN)
        self.figure.show(board.plot if board else None, board)
