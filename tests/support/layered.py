"""Small layered models and their picks."""

import numpy as np
import pandas as pd

import workbench as wb


def flat(depths, uppers, lowers=None, length=10_000.0, **more):
    """Level layers, with the depth of each one's base."""
    tops, lowers = [0, *depths], lowers or [0] * len(uppers)
    layers = [
        wb.Layer(wb.Nodes([0, length], -top), wb.Nodes(length, upper), wb.Nodes(length, lower))
        for top, upper, lower in zip(tops, uppers, lowers, strict=False)
    ]
    return wb.LayeredModel(layers, wb.Nodes(length, -depths[-1]), **more)


def survey(shots, receivers, phases=("1",), source_z=0.0, receiver_z=0.0):
    """A pick of each phase for every pair, with a window that means nothing."""
    rows = [
        (shot + 1, source_x, source_z, 0.0, number + 1, x, receiver_z, phase, 0.0, 1.0)
        for phase in phases
        for shot, source_x in enumerate(np.atleast_1d(shots))
        for number, x in enumerate(np.atleast_1d(receivers))
    ]
    names = "source source_x source_z source_depth receiver receiver_x receiver_z phase t1 t2"
    return pd.DataFrame(rows, columns=names.split())


def quietly(function, *arguments, **options):
    return function(*arguments, warn=lambda _: None, **options)


def times(model, code, shots, receivers, **depths):
    return quietly(wb.layer_times, model, survey(shots, receivers, **depths), {"1": code}).computed


PHASES = {"direct": "1.1", "top": "1.2", "head": "1.3, 2.1", "base": "2.2"}


def basin(true=True):
    """Two layers over a basement, or a level start for them."""
    x = np.linspace(0, 10_000, 5)

    def row(values, start):
        return wb.Nodes(np.linspace(0, 10_000, len(values)), values if true else start, 1)

    zero = wb.Nodes(10_000, 0)
    return wb.LayeredModel(
        [
            wb.Layer(
                wb.Nodes(x, [40, 0, 30, 60, 20]), row([1800, 2000], 2100), row([2200, 2300], 2400)
            ),
            wb.Layer(row([-500, -620, -700, -560, -480], -700), row([3500, 3700], 3300), zero),
            wb.Layer(row([-1800, -2000, -1700], -1600), wb.Nodes(10_000, 5000), zero),
        ],
        wb.Nodes(10_000, -3000),
    )


def basin_picks(error=0.005, seed=0):
    """Those that exist in the true basin, with noise of their stated error."""
    stations = survey(np.linspace(0, 10_000, 5), np.linspace(100, 9900, 25), PHASES)
    fit = quietly(wb.layer_times, basin(), stations, PHASES)
    noisy = fit.computed + error * np.random.default_rng(seed).standard_normal(len(stations))
    return fit.picks.assign(t1=noisy - error, t2=noisy + error)[fit.reached].reset_index(drop=True)
