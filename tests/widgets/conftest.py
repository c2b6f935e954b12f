from tests.project.conftest import project, records  # noqa: F401
