"""Seismic traveltime picking and inversion. Units are metres and seconds; z is elevation."""

from importlib import import_module
from typing import Any

from workbench._version import __version__

# Names load on first use, so that a script pays only for what it touches.
_HOMES = {
    "InputError": "errors",
    "InputWarning": "errors",
    "Ground": "survey.ground",
    "read_traces": "formats.traces",
    "read_picks": "formats.picks",
    "write_picks": "formats.picks",
    "read_topography": "formats.topography",
    "first_arrival_times": "forward.first_arrivals",
    "Simulation": "forward.waves.simulation",
    "simulate": "forward.waves.simulation",
    "iterate_simulation": "forward.waves.simulation",
    "plan_simulation": "forward.waves.plan",
    "write_segy": "formats.segy_writer",
    "pick_first_arrivals": "processing.autopick.line",
    "iterate_first_arrivals": "processing.autopick.line",
    "correct_moveout": "processing.moveout",
    "constant_velocity_stacks": "processing.moveout",
    "tomo_statics": "processing.moveout",
    "Settings": "inversion.settings",
    "Stage": "inversion.settings",
    "Tomogram": "inversion.tomogram",
    "invert_velocity": "inversion.velocity",
    "iterate_velocity": "inversion.velocity",
    "resume_velocity": "inversion.velocity",
    "Well": "survey.well",
    "read_well": "formats.wells",
    "tie_well": "appraisal.well_tie",
    "well_reflection": "forward.column",
    "plot_well_reflection": "figures.wells",
    "Reflector": "inversion.reflector",
    "invert_reflector": "inversion.interface_search",
    "iterate_reflector": "inversion.interface_search",
    "resume_reflector": "inversion.interface_search",
    "refine_by_semblance": "inversion.semblance_search",
    "iterate_semblance": "inversion.semblance_search",
    "assume_velocity": "inversion.given",
    "JointModel": "inversion.joint",
    "refine_jointly": "inversion.joint",
    "iterate_joint": "inversion.joint",
    "LayeredModel": "models.layered_model",
    "Layer": "models.layered_model",
    "Nodes": "models.layered_model",
    "LayerFit": "inversion.layered.fit",
    "layer_times": "inversion.layered.fit",
    "invert_layers": "inversion.layered.inversion",
    "iterate_layers": "inversion.layered.inversion",
    "WellControl": "inversion.layered.settings",
    "write_layer_results": "project.layered_results",
    "LayersPanel": "widgets.layers_panel",
    "read_layers": "formats.rayinvr_model",
    "write_layers": "formats.rayinvr_model",
    "Checkerboard": "appraisal.checkerboard",
    "checkerboard": "appraisal.checkerboard",
    "iterate_checkerboard": "appraisal.checkerboard",
    "CheckerboardSet": "appraisal.checkerboard_set",
    "checkerboard_set": "appraisal.checkerboard_set",
    "iterate_checkerboard_set": "appraisal.checkerboard_set",
    "Ensemble": "appraisal.ensemble",
    "ensemble": "appraisal.ensemble",
    "iterate_ensemble": "appraisal.ensemble",
    "resume_ensemble": "appraisal.ensemble",
    "MovedOut": "appraisal.moved_out",
    "move_out": "appraisal.moved_out",
    "Comparison": "appraisal.comparison",
    "compare": "appraisal.comparison",
    "Sketch": "models.sketch",
    "synthetic_picks": "forward.sketch_times",
    "Recovery": "appraisal.recovery",
    "flat_model": "models.flat_model",
    "column_problem": "appraisal.sampling.column",
    "reflector_problem": "appraisal.sampling.reflector",
    "velocity_problem": "appraisal.sampling.velocity",
    "Posterior": "appraisal.sampling.posterior",
    "sample": "appraisal.sampling.run",
    "iterate_sampling": "appraisal.sampling.run",
    "resume_sampling": "appraisal.sampling.run",
    "write_results": "project.results",
    "open_demo": "demos.demo_project",
    "fetch_example": "demos.examples",
    "Project": "project.project",
    "open_project": "project.project",
    "App": "widgets.app",
    "DataPanel": "widgets.data_panel",
    "Picker": "widgets.picker",
    "WellPanel": "widgets.well_panel",
    "ReflectorPanel": "widgets.reflector_panel",
    "CheckerboardPanel": "widgets.checkerboard_panel",
    "SamplingPanel": "widgets.sampling_panel",
    "EnsemblePanel": "widgets.ensemble_panel",
    "MovedOutPanel": "widgets.moved_out_panel",
    "ComparePanel": "widgets.compare_panel",
    "InvertPanel": "widgets.invert_panel",
    "QualityPanel": "widgets.quality_panel",
    "Sandbox": "widgets.sandbox",
    "Explorer": "widgets.explorer",
    "MultipathPanel": "widgets.multipath_panel",
    "salt_ridge": "demos.salt_ridge",
}

__all__ = ["__version__", "multipath"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name == "multipath":
        return import_module("workbench.multipath")
    if name not in _HOMES:
        raise AttributeError(f"module 'workbench' has no attribute {name!r}")
    return getattr(import_module(f"workbench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
