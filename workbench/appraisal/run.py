"""A tomogram together with what was built on it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from workbench.appraisal.bounds.ensemble import Ensemble
from workbench.appraisal.resolution.checkerboard import Checkerboard
from workbench.formats.file_names import interface_files
from workbench.inversion.common.misfit import with_bars
from workbench.inversion.common.result import Addition, Page, Plate, Result
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.joint.joint_model import JointModel
from workbench.inversion.reflectors.reflector import Reflector
from workbench.survey.ground import Ground
from workbench.survey.picks import distances


@dataclass(frozen=True, eq=False)
class Run(Result):
    """One of `project.runs`: a first-arrival tomogram, and the results that were built on it.

    Attributes
    ----------
    tomogram : Tomogram
        The smooth one. `best` is the jointly refined one, if there is any.
    parts : dict
        The reflectors, joint model, checkerboard and ensemble, by the names of their files.
    cautions : tuple of str
        What its summary and report say before the tomogram's own notes.
    """

    tomogram: Tomogram
    parts: Mapping[str, Addition] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()

    joins_reports = False

    @property
    def additions(self) -> list[Addition]:
        """Everything but the tomogram."""
        return list(self.parts.values())

    @property
    def two_step(self) -> dict[str, Reflector]:
        """By phase, the reflectors that were inverted in the smooth tomogram."""
        return {each.phase: each for each in self.additions if isinstance(each, Reflector)}

    @property
    def joint(self) -> JointModel | None:
        """The joint refinement of the reflectors and the velocity."""
        return cast(JointModel | None, self.parts.get("jointmodel"))

    @property
    def checkerboard(self) -> Checkerboard | None:
        """The latest checkerboard test."""
        return cast(Checkerboard | None, self.parts.get("checkerboard"))

    @property
    def ensemble(self) -> Ensemble | None:
        """The latest ensemble."""
        return cast(Ensemble | None, self.parts.get("ensemble"))

    @property
    def best(self) -> Tomogram:
        """The jointly refined tomogram if there is one, else the smooth one."""
        return self.joint.tomogram if self.joint else self.tomogram

    @property
    def reflectors(self) -> dict[str, Reflector]:
        """The reflectors by phase, in their jointly refined form where they have one."""
        refined = self.joint.reflectors if self.joint else ()
        return {**self.two_step, **{reflector.phase: reflector for reflector in refined}}

    @property
    def shown(self) -> list[Addition]:
        """The additions as a report has them: each reflector once, then the others."""
        others = [each for _, each in sorted(self.parts.items()) if not isinstance(each, Reflector)]
        return [*self.reflectors.values(), *others]

    def including(self, additions: Iterable[Addition]) -> "Run":
        """A copy with these results added, less those that they replace or make out of date."""
        parts = dict(self.parts)
        for new in additions:
            parts = {slot: each for slot, each in parts.items() if not each.is_outdated_by(new)}
            parts[new.slot] = new
        return replace(self, parts=parts)

    def is_up_to_date(self, picks: pd.DataFrame, topography: Ground | None = None) -> bool:
        """Whether all of it was made from exactly these picks, on this `topography`."""
        own = self.tomogram.is_up_to_date(picks, topography)
        return own and all(each.is_up_to_date(picks, topography) for each in self.additions)

    def _summary(self) -> dict[str, Any]:
        summary = self.best.summary()
        return summary | {"notes": list(dict.fromkeys([*self.cautions, *summary["notes"]]))}

    def files(self) -> dict[str, Any]:
        best, reflectors, names = self.best, self.reflectors, interface_files(self.reflectors)
        files = {names[phase]: each.interface.round(3) for phase, each in reflectors.items()}
        tables = [best.residuals, *(each.residuals for each in reflectors.values())]
        residuals = pd.concat(tables, ignore_index=True).drop(columns="residual")
        summary = self._summary() | {"picks_used": len(residuals), "joint": self.joint is not None}
        summary["reflectors"] = {phase: each.summary() for phase, each in reflectors.items()}
        for each in self.shown:
            summary |= each.summary_items()
            files |= each.files()
        summary["settings"] = asdict(best.settings)
        grids = dict.fromkeys(["velocity.csv", "velocity.nc"], best.grid)
        return {"summary.json": summary, "residuals.csv": residuals, **grids, **files}

    def plates(self) -> Iterator[Plate]:
        from workbench.plotting import fit

        best, smooth = self.best, self.tomogram
        caption = (
            "Velocity. Where it is faded no first arrival passes, and the values are not measured."
        )
        yield Plate("section", "section", best.plot(reflectors=self.shown), caption)
        table = with_bars(best.residuals)
        figure = fit.traveltime_figure(table, best.section.length_unit)
        yield Plate("fit", "traveltimes", figure, "Traveltime curves. Bars are the picked windows.")
        caption = (
            "Residuals of the picks with both times. A stripe along a shot suggests a late trigger."
        )
        yield Plate("fit", "residuals", best.plot_residuals(), caption)
        names = [f"{stage.across} × {stage.down} nodes, {stage.search}" for stage in smooth.stages]
        figure = fit.cost_figure(smooth.history, names)
        yield Plate("stages", "cost", figure, "The cost of each iteration.")
        caption = "Coverage by the first arrivals, with a sample of their rays."
        yield Plate("resolution", "coverage", best.plot_coverage(), caption)
        for number, (phase, reflector) in enumerate(self.reflectors.items(), 1):
            caption = (
                f"Reflector {phase}: residuals, reflection points and a sample of the rays. "
                "Wide-angle picks have offsets of over twice its depth."
            )
            yield Plate("reflectors", f"reflector-{number}", reflector.plot(rays=True), caption)
            figure = self.two_step.get(phase, reflector).plot_stages()
            caption = f"Reflector {phase} after each stage, in the smooth first-arrival model."
            yield Plate("reflectors", f"reflector-{number}-stages", figure, caption)
        for each in self.shown:
            yield from each.plates()

    def page(self) -> Page:
        values = {
            "summary": self._summary(),
            "joint": self.joint is not None,
            "reflectors": {phase: each.summary() for phase, each in self.reflectors.items()},
            "facts": _facts(self.tomogram),
        }
        return Page(Path(__file__).with_name("report.html"), values)


def _facts(tomogram: Tomogram) -> dict[str, dict[str, str]]:
    picks, settings, misfit = tomogram.picks, tomogram.settings, tomogram.misfit
    receivers, shots = (each.points for each in tomogram.section.markers)
    length, ground = tomogram.section.length_unit, tomogram.ground
    x = [*shots[:, 0], *receivers[:, 0]]
    collars = [length.format(path[0, 0]) for path in tomogram.section.holes]
    return {
        "Data": {
            "Line": f"{length.format(min(x))} to {length.describe(max(x))}",
            "Ground": " to ".join(
                dict.fromkeys(f"{z:.5g}" for z in (ground.z.min(), ground.z.max()))
            )
            + " m",
            **({"Holes": f"at x = {', '.join(collars)} {length.name}"} if collars else {}),
            "Shots, receivers": f"{len(shots)}, {len(receivers)}",
            "First arrivals": f"{len(picks):,} ({picks.t1.isna().sum():,} with t2 only)",
            "Longest offset": length.describe(distances(picks).max()),
            "Errors": f"{1e3 * misfit.errors.min():.2g} to {1e3 * misfit.errors.max():.3g} ms",
        },
        "Settings": {
            "Method, norm": f"{settings.method}, {settings.norm}",
            "Depth": f"{settings.depth:g} m",
            "Mesh spacing": f"{settings.spacing:g} m",
            "Velocity bounds": f"{settings.min_velocity:g} to {settings.max_velocity:g} m/s",
            "Smoothing": f"{settings.smoothing:g}" if settings.smoothing else "from the picks",
            "Seed": str(settings.seed),
        },
    }
