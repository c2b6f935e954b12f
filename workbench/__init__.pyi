from . import demos as demos, multipath as multipath
from ._version import __version__ as __version__
from .appraisal.bounds.ensemble import (
    Ensemble as Ensemble,
    ensemble as ensemble,
    iterate_ensemble as iterate_ensemble,
)
from .appraisal.resolution.checkerboard import (
    Checkerboard as Checkerboard,
    checkerboard as checkerboard,
    iterate_checkerboard as iterate_checkerboard,
)
from .appraisal.resolution.checkerboard_set import (
    CheckerboardSet as CheckerboardSet,
    checkerboard_set as checkerboard_set,
    iterate_checkerboard_set as iterate_checkerboard_set,
)
from .appraisal.resolution.comparison import Comparison as Comparison, compare as compare
from .appraisal.resolution.recovery import Recovery as Recovery
from .appraisal.sampling.column import column_problem as column_problem
from .appraisal.sampling.posterior import Posterior as Posterior
from .appraisal.sampling.reflector import reflector_problem as reflector_problem
from .appraisal.sampling.run import iterate_sampling as iterate_sampling, sample as sample
from .appraisal.sampling.velocity import velocity_problem as velocity_problem
from .appraisal.ties.moved_out import MovedOut as MovedOut, move_out as move_out
from .appraisal.ties.well_figures import plot_well_reflection as plot_well_reflection
from .appraisal.ties.well_tie import tie_well as tie_well
from .core.errors import InputError as InputError, InputWarning as InputWarning
from .demos.demo_project import open_demo as open_demo
from .demos.examples import fetch_example as fetch_example
from .export.folder import write_results as write_results
from .formats.models.rayinvr import read_layers as read_layers, write_layers as write_layers
from .formats.picks.files import read_picks as read_picks, write_picks as write_picks
from .formats.records.segy_writer import write_segy as write_segy
from .formats.records.traces import read_traces as read_traces
from .formats.topography import read_topography as read_topography
from .formats.wells.files import read_well as read_well
from .forward.eikonal.first_arrivals import first_arrival_times as first_arrival_times
from .forward.flat.column import well_reflection as well_reflection
from .forward.sketch_times import synthetic_picks as synthetic_picks
from .forward.waves.plan import plan_simulation as plan_simulation
from .forward.waves.simulation import (
    Simulation as Simulation,
    iterate_simulation as iterate_simulation,
    simulate as simulate,
)
from .inversion.common.result import resume as resume
from .inversion.first_arrivals.given import assume_velocity as assume_velocity
from .inversion.first_arrivals.inversion import (
    invert_velocity as invert_velocity,
    iterate_velocity as iterate_velocity,
)
from .inversion.first_arrivals.settings import Settings as Settings, Stage as Stage
from .inversion.first_arrivals.tomogram import Tomogram as Tomogram
from .inversion.joint.inversion import (
    JointModel as JointModel,
    iterate_joint as iterate_joint,
    refine_jointly as refine_jointly,
)
from .inversion.layered.fit import LayerFit as LayerFit, layer_times as layer_times
from .inversion.layered.inversion import (
    invert_layers as invert_layers,
    iterate_layers as iterate_layers,
)
from .inversion.layered.settings import WellControl as WellControl
from .inversion.reflectors.inversion import (
    invert_reflector as invert_reflector,
    iterate_reflector as iterate_reflector,
)
from .inversion.reflectors.reflector import Reflector as Reflector
from .inversion.reflectors.semblance import (
    iterate_semblance as iterate_semblance,
    refine_by_semblance as refine_by_semblance,
)
from .models.layered.flat import flat_model as flat_model
from .models.layered.model import LayeredModel as LayeredModel
from .models.layered.nodes import Layer as Layer, Nodes as Nodes
from .models.sketch.sketch import Sketch as Sketch
from .processing.autopick.line import (
    iterate_first_arrivals as iterate_first_arrivals,
    pick_first_arrivals as pick_first_arrivals,
)
from .processing.gathers.moveout import (
    constant_velocity_stacks as constant_velocity_stacks,
    correct_moveout as correct_moveout,
    tomo_statics as tomo_statics,
)
from .project.project import Project as Project, open_project as open_project
from .survey.ground import Ground as Ground
from .survey.well import Well as Well
from .widgets.app import App as App
from .widgets.explorer import Explorer as Explorer
from .widgets.panels.appraisal.checkerboard import CheckerboardPanel as CheckerboardPanel
from .widgets.panels.appraisal.compare import ComparePanel as ComparePanel
from .widgets.panels.appraisal.ensemble import EnsemblePanel as EnsemblePanel
from .widgets.panels.appraisal.moved_out import MovedOutPanel as MovedOutPanel
from .widgets.panels.data.panel import DataPanel as DataPanel
from .widgets.panels.invert.panel import InvertPanel as InvertPanel
from .widgets.panels.layers.panel import LayersPanel as LayersPanel
from .widgets.panels.multipath.panel import MultipathPanel as MultipathPanel
from .widgets.panels.picker.panel import Picker as Picker
from .widgets.panels.quality.panel import QualityPanel as QualityPanel
from .widgets.panels.reflectors.panel import ReflectorPanel as ReflectorPanel
from .widgets.panels.sampling.panel import SamplingPanel as SamplingPanel
from .widgets.panels.sandbox.panel import Sandbox as Sandbox
from .widgets.panels.wells.panel import WellPanel as WellPanel
