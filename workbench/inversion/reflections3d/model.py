"""A 3-D model as users hold it."""

from typing import TYPE_CHECKING, Literal

from workbench.models.volume.model import Volume

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Model(Volume):
    """A smooth 3-D velocity over one reflector.

    Make one with `Model.from_functions` or `read_model`, or take the `model` of a `Fit`.

    Attributes
    ----------
    velocity : Velocity
        `velocity.at(x, y, z)` gives m/s.
    reflector : spline
        `reflector.at(x, y)` gives its elevation in m.

    Examples
    --------
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> model = wb.multipath.Model.from_functions(
    ...     velocity, lambda x, y: -1000 - 0.1 * x, x=(0, 2000), y=(0, 2000), spacing=500
    ... )
    >>> print(model.reflector.at(1500, 1000).round())
    -1150.0
    >>> figure = model.plot_section("x")
    """

    def plot_section(
        self,
        along: Literal["x", "y"] = "x",
        at: float | None = None,
        *,
        offset: tuple[float, float] = (0, 0),
        datum: float = 0.0,
    ) -> "Figure":
        """Draw the branches of the reflection along a line, and their rays.

        They are coloured by KMAH index, which counts the caustics that a ray has touched.

        Parameters
        ----------
        along : {"x", "y"}
            The direction of the line of midpoints.
        at : float, m, optional
            The line's y if it runs along x, or else its x. By default it runs through the middle.
        offset : (float, float), m
            The step in x and y from each source to its receiver.
        datum : float, m
            The elevation of the sources and receivers.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from workbench.inversion.reflections3d.figures import plot_section

        return plot_section(self, along, at, offset, datum)
