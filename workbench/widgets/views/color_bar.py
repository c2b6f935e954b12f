"""The colour bar of every panel."""

from html import escape

import numpy as np

from workbench.plotting.colors import ColorScale


def color_bar(scale: ColorScale, *, upright: bool = False, most: int = 4) -> str:
    """HTML for a scale under its label, with up to about `most` ticks. It fills what holds it."""
    levels = scale.levels(most)
    shares = np.asarray(scale.mappable().norm(np.array(levels)))
    shades = scale.pixels((np.geomspace if scale.log else np.linspace)(scale.low, scale.high, 16))
    stops = ", ".join(f"#{shade.tobytes().hex()}" for shade in shades)
    side, toward = ("bottom", "top") if upright else ("left", "right")
    ticks = "".join(
        f'<span style="{side}: {share:.1%}">{level:g}</span>'
        for level, share in zip(levels, shares, strict=True)
    )
    return (
        f'<div class="wb-color-bar{" wb-upright" * upright}">{escape(scale.label)}'
        f'<div style="background: linear-gradient(to {toward}, {stops})">{ticks}</div></div>'
    )
