"""A 3-D model as users hold it."""

from typing import TYPE_CHECKING, Literal

from workbench.models.volume.model import Volume

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Model(Volume):
    """A `velocity`, and the z of a `reflector` as a B-spline in x and y."""

    def plot_section(
        self,
        along: Literal["x", "y"] = "x",
        at: float | None = None,
        *,
        offset: tuple[float, float] = (0, 0),
        datum: float = 0.0,
    ) -> "Figure":
        """The branches of the reflection and their rays, coloured by KMAH index.

        The midpoints lie `along` x at y = `at`, or the reverse; by default through the middle.
        `offset` is the (x, y) from each source to its receiver, and `datum` is their z.
        """
        from workbench.inversion.reflections3d.figures import plot_section

        return plot_section(self, along, at, offset, datum)
