import os
from pathlib import Path

import pytest
from hypothesis import settings

import workbench as wb

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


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
    reflector = wb.invert_reflector(demo.picks, "A", demo_tomogram, nodes=[2, 5, 9], warn=print)
    return wb.refine_jointly(reflector)
