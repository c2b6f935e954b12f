import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings
from xdist.scheduler import LoadFileScheduling

import workbench as wb

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
# The slowest go first, so that no process is left alone with a long test at the end.
FIRST_FOLDERS = [
    "browser",
    "cli",
    "demos",
    "multipath",
    "cluster",
    "inversion",
    "appraisal",
    "widgets",
    "forward",
]
# The tests that share each costly fixture. Spread over two processes, they would build it twice.
SHARERS = {
    "lab_page": ("tests/browser/",),
    "demo_tomogram": (
        "tests/appraisal/test_checks.py",
        "tests/appraisal/test_well_tie.py",
        "tests/demos/test_demo.py",
        "tests/models/test_layered_model.py",
        "tests/widgets/test_layers_panel.py",
    ),
}


class SharersTogether(LoadFileScheduling):
    """Gives a process whole files, or all the sharers of a fixture."""

    def _split_scope(self, nodeid):
        shared = (fixture for fixture, paths in SHARERS.items() if nodeid.startswith(paths))
        return next(shared, super()._split_scope(nodeid))


def pytest_xdist_make_scheduler(config, log):
    config.option.loadscopereorder = False
    return SharersTogether(config, log) if config.getvalue("dist") == "loadfile" else None


def pytest_xdist_setupnodes():
    # The processes already fill the cores, where BLAS's threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    ranks = {f"tests/{folder}/": rank for rank, folder in enumerate(FIRST_FOLDERS)}
    items.sort(
        key=lambda item: next(
            (rank for start, rank in ranks.items() if item.nodeid.startswith(start)), len(ranks)
        )
    )
    # What collecting imported lives to the end, and need not be searched for cycles again.
    gc.freeze()


@pytest.fixture(scope="session")
def missing():
    """Skip for want of something outside the repository; in CI, where it must exist, fail."""

    def give_up(reason):
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)

    return give_up


@pytest.fixture(scope="session")
def shared(missing):
    if not SHARED.is_dir():
        missing("the public test data are not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo project, shared by many tests. None may change it."""
    return wb.open_demo(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="session")
def demo_tomogram(demo):
    return wb.invert_velocity(demo.picks, topography=demo.topography)


@pytest.fixture(scope="session")
def demo_joint(demo, demo_tomogram):
    reflector = wb.invert_reflector(demo_tomogram, demo.picks, "A", nodes=[2, 5, 9], warn=print)
    return wb.refine_jointly(reflector)
