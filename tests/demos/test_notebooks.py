import nbclient
import nbformat
import pytest

from workbench.core.bundled import bundled_folder

# That one downloads its line, and is run against a server on loopback in test_examples.py.
NOTEBOOKS = sorted(
    path for path in bundled_folder("notebooks").glob("*.ipynb") if path.stem != "your_own_line"
)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_notebook_runs_and_shows_something(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600, store_widget_state=False)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = {kind for output in outputs for kind in output.get("data", ())}
    assert shown & {"application/vnd.jupyter.widget-view+json", "image/png"}
