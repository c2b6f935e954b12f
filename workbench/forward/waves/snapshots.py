"""What is kept of a wavefield."""

from dataclasses import dataclass

from workbench.core.arrays import Doubles, Singles
from workbench.survey.ground import Ground


@dataclass(frozen=True, eq=False, repr=False)
class Snapshots:
    """Snapshots of one shot.

    Attributes
    ----------
    frames
        For each component, its values by `times` (s), `z` and `x` (m), without noise.
    vp
        The P velocity in m/s by `z` and `x`, NaN in the air.
    source, receivers
        Their (x, z) in m.
    """

    frames: dict[str, Singles]
    component: str
    times: Doubles
    x: Doubles
    z: Doubles
    vp: Singles
    ground: Ground
    source: Doubles
    receivers: Doubles
