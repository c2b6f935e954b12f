import shutil

import pytest

from tests.project.kept_files import fill
from tests.project.small_line import write_line
from workbench.project.project import open_project


@pytest.fixture
def records(tmp_path):
    return write_line(tmp_path / "survey" / "raw")


@pytest.fixture
def project(tmp_path, records):
    project = open_project(tmp_path / "survey" / "line")
    project.add_traces(records)
    return project


@pytest.fixture(scope="session")
def _filled(tmp_path_factory):
    return fill(tmp_path_factory.mktemp("filled"))


@pytest.fixture
def folder(tmp_path, _filled):
    """A project with one of every kind of file, for a test to spoil."""
    return shutil.copytree(_filled, tmp_path / "line")
