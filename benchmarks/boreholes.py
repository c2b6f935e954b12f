"""Velocity errors of inversions with no settings, on seeded families of synthetic surveys in holes.

Times are shortest paths on a fine grid, by SciPy. The method and its constants were chosen on
seeds under 100; the table is of seeds from 1000.
"""

import sys
import time
from pathlib import Path

import numpy as np
from timing import print_table

import workbench as wb

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/support"))
from hole_surveys import SlowLayer, hole, pairs, picks_of, rms_error, shortest_times

SEEDS = range(1000, 1020)


def crosshole(random, apart=None, edge=0.0, cover=0.0):
    """Sensors every 1 to 2 m in two holes, through a layer of 3 to 10 m, 15 to 35 % slower."""
    apart = apart or float(random.integers(8, 26))
    step, bottom = random.choice([1, 1.5, 2]), random.uniform(26, 48)
    depths, dip = cover + np.arange(step, bottom, step), random.uniform(-0.2, 0.2)
    gradient = random.uniform(0, 20)
    velocity = SlowLayer(
        speed=random.uniform(1200, 3500) - gradient * cover,
        gradient=gradient,
        depth=cover + bottom * random.uniform(0.35, 0.65) - dip * apart / 2,
        thickness=random.uniform(3, 10),
        contrast=random.uniform(0.15, 0.35),
        dip=dip,
        edge=edge,
    )
    box = (0, apart), (-depths[-1], -depths[0])
    return pairs(hole(0, depths), hole(apart, depths)), velocity, box


def pocket(random):
    """A round body between the holes, 20 % slower or faster at its middle."""
    stations, layer, box = crosshole(random)
    x0, size = box[0][1] * random.uniform(0.3, 0.7), random.uniform(2.5, 5)
    change = random.choice([-0.2, 0.2])

    def velocity(x, z):
        bump = np.exp(-((x - x0) ** 2 + (z + layer.depth) ** 2) / size**2)
        return (layer.speed - layer.gradient * z) * (1 + change * bump)

    return stations, velocity, box


def bell(random):
    """Holes 15 m apart, through a layer with no edges that is 20 to 40 % slower at its middle."""
    stations, layer, box = crosshole(random, 15.0)
    size, change = random.uniform(2, 4.5), random.uniform(0.2, 0.4)

    def velocity(x, z):
        bump = np.exp(-((z + layer.depth + layer.dip * x) ** 2) / size**2)
        return (layer.speed - layer.gradient * z) * (1 - change * bump)

    return stations, velocity, box


def soil(random):
    """Velocity that grows several times over with depth, with a slow layer."""
    speed, gradient = random.uniform(400, 900), random.uniform(20, 70)
    layer = random.uniform(10, 18), random.uniform(3, 7), random.uniform(0.15, 0.35)
    return SlowLayer(speed, gradient, *layer)


def downhole(random):
    """One shot 0 to 3 m from the collar. The error is along the hole."""
    depths = np.arange(1, 31, random.choice([1, 2]))
    return pairs([random.integers(4) + 0j], hole(0, depths)), soil(random), ((0, 0), (-29, -1))


def walkaway(random):
    """Shots out to 24 m on both sides. The error is within 5 m of the hole."""
    stations = pairs(np.arange(-24, 25, 4) + 0j, hole(0, np.arange(2, 31, 2)))
    return stations, soil(random), ((-5, 5), (-26, -1))


def line_and_well(random):
    """24 geophones at 2 m and 12 in a well. The error is within 5 m of the well."""
    line, x = np.arange(0, 47, 2) + 0j, random.choice([15, 23, 31])
    stations = pairs(line[::3], np.r_[line, hole(x, np.arange(2, 25, 2))])
    return stations, soil(random), ((x - 5, x + 5), (-22, -1))


FAMILIES = {
    "Holes 15 m apart, sharp slow layer": lambda random: crosshole(random, 15.0),
    "Holes 15 m apart, bell-shaped slow layer": bell,
    "Holes 8 to 25 m apart, sharp slow layer": crosshole,
    "The same, with edges 3 m thick": lambda random: crosshole(random, edge=3.0),
    "The same, sharp, under 50 m of cover": lambda random: crosshole(random, cover=50.0),
    "A round body between holes": pocket,
    "Downhole, one shot": downhole,
    "Surface to borehole": walkaway,
    "A line with a well": line_and_well,
}


def survey(family, seed):
    """Picks with noise of 0.2 to 1.5 % of the median time, the truth, and where to judge it."""
    random = np.random.default_rng([seed, list(FAMILIES).index(family)])
    stations, velocity, box = FAMILIES[family](random)
    times = shortest_times(velocity, stations, below=10)
    return picks_of(stations, times, random.uniform(0.002, 0.015), seed), velocity, box


def main():
    rows = []
    for family in FAMILIES:
        errors, seconds = [], []
        for seed in SEEDS:
            picks, velocity, box = survey(family, seed)
            began = time.process_time()
            tomogram = wb.invert_velocity(picks, threads=1, warn=lambda _: None)
            seconds.append(time.process_time() - began)
            errors.append(100 * rms_error(tomogram, velocity, *box))
        within = f"{np.sum(np.less(errors, 4))} of {len(errors)}"
        figures = f"{np.median(errors):.1f}", f"{max(errors):.1f}", within
        rows.append([family, *figures, f"{np.median(seconds):.1f}"])
    print_table(["Survey", "Median error (%)", "Worst (%)", "Within 4 %", "CPU (s)"], rows)


if __name__ == "__main__":
    main()
