"""A small project that holds one of every kind of file."""

import numpy as np
import obspy
from analytic import gradient_line
from layered import basin

import workbench as wb
from tests.project.small_line import picks_at, stations, write_records
from workbench.appraisal.sampling.posterior import Posterior
from workbench.numerics.metropolis import start_chains
from workbench.project.stores.chains import ChainStore, Kept
from workbench.project.stores.layered import LayerStore
from workbench.project.stores.sketchbook import write_sketch
from workbench.project.stores.wells import WellStore

WELL = wb.Well("W", 50, [0, 30, 70], [1100, 2100], tops={"A": 30})


def fill(folder):
    project, table = wb.open_project(folder), stations(receivers=[5.0, 45.0, 105.0])
    ground = wb.Ground([0, 110], [0, 1])
    project.add_traces(write_records(folder / "shots.sgy", table, samples=20), ground)
    project.add_stream(obspy.Stream([obspy.Trace(np.ones(9))]), source_x=20, receiver_x=45)
    project.import_picks(picks_at(table))
    project.set_picks([1], 0.04, 0.05, "A")
    project.geometry.set_shots([1], x=1, time_shift=0.001)
    project.set_water(-5)

    picks = gradient_line(shots=3, receivers=8)[0]
    tomogram = wb.invert_velocity(picks, stages=[wb.Stage(2, 2)], warn=[].append)
    project.runs.add(tomogram)
    problem = wb.velocity_problem(tomogram, nodes=(2, 2))
    start, *bounds = problem.box
    chains = start_chains(np.array([start, start]), np.eye(start.size), 100, 25, 0, bounds)
    ChainStore(folder).put("velocity", Kept(Posterior(problem, chains, 0), {}, ""))
    write_sketch(wb.Sketch(basin()), folder / "sandbox.json")
    LayerStore(folder).set_model(basin())
    WellStore(folder).add(WELL)
    return folder
