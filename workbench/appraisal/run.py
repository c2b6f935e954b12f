"""A tomogram together with what was built on it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from workbench.appraisal.bounds.ensemble import Ensemble
from workbench.appraisal.resolution.checkerboard import Checkerboard
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.joint.inversion import JointModel
from workbench.inversion.reflectors.reflector import Reflector

Addition = Reflector | JointModel | Checkerboard | Ensemble


@dataclass(frozen=True, eq=False)
class Run:
    """`two_step` holds, by phase, the reflectors that were inverted in the smooth `tomogram`."""

    tomogram: Tomogram
    two_step: Mapping[str, Reflector] = field(default_factory=dict)
    joint: JointModel | None = None
    checkerboard: Checkerboard | None = None
    ensemble: Ensemble | None = None

    @property
    def best(self) -> Tomogram:
        """The jointly refined tomogram if there is one, else the smooth one."""
        return self.joint.tomogram if self.joint else self.tomogram

    @property
    def reflectors(self) -> dict[str, Reflector]:
        """By phase, each jointly refined if it has been."""
        refined = self.joint.reflectors if self.joint else ()
        return {**self.two_step, **{reflector.phase: reflector for reflector in refined}}

    @property
    def additions(self) -> list[Addition]:
        """Everything but the tomogram."""
        others = (self.joint, self.checkerboard, self.ensemble)
        return [*self.two_step.values(), *(each for each in others if each is not None)]

    def including(self, additions: Iterable[Addition]) -> "Run":
        """With these in place of their like. A reflector outdates a joint model of its phase."""
        run = self
        for addition in additions:
            if isinstance(addition, Reflector):
                refined = [each.phase for each in run.joint.reflectors] if run.joint else []
                joint = None if addition.phase in refined else run.joint
                run = replace(run, two_step={**run.two_step, addition.phase: addition}, joint=joint)
            elif isinstance(addition, JointModel):
                run = replace(run, joint=addition)
            elif isinstance(addition, Checkerboard):
                run = replace(run, checkerboard=addition)
            else:
                run = replace(run, ensemble=addition)
        return run
