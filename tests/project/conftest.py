import pytest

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
