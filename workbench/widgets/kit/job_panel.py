"""What every panel that computes in the background has in common."""

from collections.abc import Iterator
from typing import Any

import ipywidgets

from workbench.core.errors import InputError
from workbench.core.jit.notice import with_compiling_told_to
from workbench.core.jobs import Job
from workbench.widgets.kit.controls import button, group
from workbench.widgets.kit.messages import Messages
from workbench.widgets.kit.panel import Panel


class JobPanel(Panel):
    """A panel with one job at a time, `job_controls` for it, and a `status` line.

    A subclass defines `run` and `_draw`, and `resume` if its work can go on after a restart. It
    calls `_draw_soon()` whenever there is something new to show, from any thread.
    """

    def __init__(self, run_tooltip: str, messages: Messages | None = None) -> None:
        super().__init__(messages)
        status = self.status
        self._job: Job[Any] | None = None
        self._compiling = False
        self._draw_soon = self._debounced(self._refresh, delay=0.05, patience=0.25)
        self._closers.append(self.stop)
        self._run = button("Run", run_tooltip, self.run, status, button_style="primary")
        self._stop = button("Stop", "Pause, and keep the result so far", self.stop, status)
        self._resume = button("Resume", "Go on from where it stopped", self.resume, status)
        self._bar = ipywidgets.FloatProgress(max=1, layout={"width": "70px"})
        self.job_controls = group(self._run, self._stop, self._resume, self._bar)

    @property
    def running(self) -> bool:
        """Whether its job is computing."""
        return self._job is not None and self._job.busy

    def run(self) -> None:
        """Start the work. It returns at once."""
        raise NotImplementedError

    def stop(self) -> None:
        """Pause after the iteration in hand. The result so far is kept."""
        if self._job is not None and self._job.busy:
            self._job.stop()
            self.status.info("Stopping…")

    def resume(self) -> None:
        """Go on with the job that was stopped."""
        if self._job is None or self._job.state != "stopped":
            raise InputError("there is nothing to resume", cure="Press Run.")
        self._job.start()
        self._draw_soon()

    def wait(self, timeout: float | None = None) -> Any:
        """Block until the job stops, and the panel has been drawn.

        Parameters
        ----------
        timeout : float, s, optional
            The longest wait. By default there is no limit.

        Returns
        -------
        object or None
            The job's result so far, such as a `Tomogram` in the Invert panel. It is None if there
            is none, as after an early error, which the status line then shows.
        """
        if self._job is not None:
            self._job.wait(timeout)
        self._draw_soon.flush()
        return self._job.latest if self._job else None

    def _start(self, snapshots: Iterator[Any], record: Any = None) -> None:
        """Run a job. `record` is called with each snapshot, and its `flush` when the job stops."""
        self._refuse_while_running()

        def compiling(notice: str) -> None:
            self._compiling = True
            self.status.info(notice)

        def arrived(snapshot: Any) -> None:
            self._compiling = False
            if record is not None:
                record(snapshot)
            self._draw_soon()

        def stopped(job: Job[Any]) -> None:
            try:
                if record is not None:
                    record.flush()
            except InputError as error:
                job.error = job.error or error
            self._draw_soon()

        if self._job is not None:
            self._job.wait()
        snapshots = with_compiling_told_to(compiling, snapshots, self.status.warn_lastingly)
        self._job = Job(snapshots, arrived, stopped)
        self.status.info("Starting…")
        self._bar.value = 0
        self._job.start()
        self._enable_controls()

    def _refuse_while_running(self) -> None:
        if self.running:
            raise InputError("the last run is still going", cure="Stop it first.")

    def _is_paused_at(self, result: Any) -> bool:
        """Whether the job was stopped, and this is what it had reached."""
        return self._job is not None and self._job.state == "stopped" and self._job.latest is result

    def _can_resume(self) -> bool:
        return self._job is not None and self._job.state == "stopped"

    def _enable_controls(self) -> None:
        running = self.running
        self._run.disabled, self._stop.disabled = running, not running
        self._resume.disabled = running or not self._can_resume()

    def _tell(self, share: float, text: str, finished: bool, notes: list[str]) -> None:
        """Show how far the work has come, unless the job has an error to show."""
        self._bar.value = share
        if self._job is not None and self._job.error is not None:
            self.status.error(self._job.error)
        elif self.running:
            if self._job is not None and self._job.latest is not None and not self._compiling:
                self.status.info(f"Running {text}")
        else:
            lead = "" if not text else f"{'Finished' if finished else 'Stopped in'} {text}"
            (self.status.warn if text and notes else self.status.info)(
                "\n".join(filter(None, [lead, *notes]))
            )

    def _refresh(self) -> None:
        self._enable_controls()
        self._draw()

    def _draw(self) -> None:
        raise NotImplementedError
