"""The published examples, from a server on loopback."""

import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import nbformat
import pytest
from nbclient import NotebookClient

from workbench import InputError, fetch_example
from workbench.cli import lab_server, main
from workbench.demos.examples import MIRROR_VARIABLE


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    """`mirror(folder)` serves it, and returns the list of the paths asked for."""
    servers, asked = [], []
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    def serve(folder):
        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder))
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        servers.append(server)
        monkeypatch.setenv(MIRROR_VARIABLE, f"http://127.0.0.1:{server.server_port}")
        return asked

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()


def test_lab_fetches_the_hill_once_and_its_notebook_runs(mirror, shared, monkeypatch, capsys):
    asked, opened = mirror(shared / "field"), []
    monkeypatch.setattr(lab_server, "serve", lambda *arguments: opened.extend(arguments))
    assert main(["lab", "--example", "hill", "--port", "0"]) == 0
    assert "Guedes" in capsys.readouterr().out
    folder, name, options = opened
    assert (folder.name, options) == ("workbench-hill", ["--port", "0"])

    notebook = nbformat.read(folder / name, 4)
    check = "assert (len(project.traces), len(project.picks)) == (216, 207)\n"
    notebook.cells.append(nbformat.v4.new_code_cell(check + "assert len(tomogram.picks) > 200"))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    assert len(asked) == len(set(asked)) == 12
    assert "image/png" in notebook.cells[-2].outputs[-1].data
    assert (folder / "hill-project/results/report.html").exists()


def test_a_wrong_or_absent_file_is_not_kept(mirror, tmp_path):
    (tmp_path / "served/hill/data").mkdir(parents=True)
    mirror(tmp_path / "served")
    with pytest.raises(InputError, match="answered 404"):
        fetch_example("hill")
    (tmp_path / "served/hill/data/1.dat").write_text("Please log in")
    with pytest.raises(InputError, match="checksum differs"):
        fetch_example("hill")
    assert not any(path.is_file() for path in (tmp_path / "hill").rglob("*"))


def test_no_network_is_said_plainly(mirror, monkeypatch, capsys):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv(MIRROR_VARIABLE, f"http://127.0.0.1:{closed.getsockname()[1]}")
        assert main(["lab", "--example", "hill"]) == 2
    assert "there is no network" in capsys.readouterr().err
    assert main(["lab", "--example", "dale"]) == 2
    assert "Choose hill" in capsys.readouterr().err
