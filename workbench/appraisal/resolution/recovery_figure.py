"""A true model, what an inversion made of it, and the error."""

from dataclasses import replace

from matplotlib.figure import Figure

from workbench.appraisal.resolution.figures import finish_panels, stacked_panels
from workbench.appraisal.resolution.recovery import Recovery
from workbench.plotting import style
from workbench.plotting.axes import SectionAxes
from workbench.plotting.velocity import draw_velocity

# Errors beyond so many per cent take the end colours.
ERROR_RANGE = 40


def recovery_figure(recovery: Recovery) -> Figure:
    """Three sections, one under another."""
    tomogram = recovery.tomogram
    panels = stacked_panels(
        "True model",
        f"Recovered from synthetic picks: χ² {tomogram.chi2:.2f}",
        f"Error: {recovery.rms_percent:.1f} % RMS where rays pass",
    )
    true, error = SectionAxes(tomogram, panels[0]), SectionAxes(tomogram, panels[2])
    velocity = recovery.truth.at(true.x, true.z)
    slowest, fastest = velocity[true.inside].min(), velocity[true.inside].max()
    scale = replace(style.SectionScale.of(tomogram), slowest=0.95 * slowest, fastest=1.05 * fastest)
    colors = {"cmap": style.VELOCITY_COLORS, "vmin": scale.slowest, "vmax": scale.fastest}
    true.show(velocity, "Velocity (m/s)", **colors)
    draw_velocity(tomogram, panels[1], scale=scale)
    percent = 100 * (tomogram.model.at(error.x, error.z) / velocity - 1)
    error.show(percent, "Error (%)", cmap=style.SIGNED_COLORS, vmin=-ERROR_RANGE, vmax=ERROR_RANGE)
    error.veil(tomogram.illumination.reached(error.x, error.z))
    return finish_panels(panels, true)
