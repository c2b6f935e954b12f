import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from http.client import HTTPConnection

import pytest

from workbench.cli.lab import split_folder
from workbench.cli.lab_server import FLAGS, jupyter_arguments
from workbench.cli.notebook_copies import copy_notebooks


@pytest.mark.parametrize(
    ("words", "folder", "options"),
    [
        ("--port 8890", None, "--port 8890"),
        ("line --port 8890", "line", "--port 8890"),
        ("--port 8890 line", "line", "--port 8890"),
        ("--no-browser line --port=0", "line", "--no-browser --port=0"),
        ("--debug -- line", "line", "--debug"),
    ],
)
def test_the_folder_is_told_from_option_values(words, folder, options):
    assert split_folder(words.split(), FLAGS) == (folder, options.split())


def test_the_users_options_replace_ours(tmp_path):
    options = ["--ip", "localhost", "--allow-root", "--no-browser", "--ServerApp.token=mine"]
    arguments = " ".join(jupyter_arguments(tmp_path, "start.ipynb", options))
    assert "127.0.0.1" not in arguments
    assert [arguments.count(word) for word in ("--no-browser", "allow", "token=")] == [1, 1, 1]


def test_only_untouched_copies_are_refreshed(tmp_path):
    bundle, folder = tmp_path / "bundle", tmp_path / "line"
    bundle.mkdir()
    folder.mkdir()
    names = ["edited.ipynb", "own.ipynb", "untouched.ipynb"]

    def release(content):
        for name in names:
            (bundle / name).write_text(content)
        copy_notebooks(bundle.iterdir(), folder)
        return [(folder / name).read_text() for name in names]

    (folder / "own.ipynb").write_text("mine")
    assert release("first") == ["first", "mine", "first"]
    (folder / "edited.ipynb").write_text("edit")
    assert release("second") == ["edit", "mine", "second"]
    (folder / ".workbench-notebooks.json").write_text("{damaged")
    assert release("third") == ["edit", "mine", "second"]


@contextmanager
def running_lab(home, *words):
    """Start Lab under settings that move its address, drop its token and replace its kernel."""
    (home / "kernels/python3").mkdir(parents=True)
    foreign = {"argv": ["another-python"], "display_name": "Another", "language": "python"}
    (home / "kernels/python3/kernel.json").write_text(json.dumps(foreign))
    loose = {"ip": "127.0.0.2", "token": "", "root_dir": str(home)}
    settings = {"ServerApp": loose, "NotebookApp": loose, "IdentityProvider": {"token": ""}}
    (home / "jupyter_server_config.json").write_text(json.dumps(settings))
    folders = ["JUPYTER_PATH", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"]
    log = home / "log"
    with log.open("w") as stream:
        process = subprocess.Popen(
            [sys.executable, "-m", "workbench", "lab", *words, "--no-browser", "--port", "0"],
            cwd=home,
            env=os.environ | dict.fromkeys(folders, str(home)),
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=stream,
        )
    try:
        deadline = time.monotonic() + 90
        announcement = r"is at\s+http://([\d.]+):(\d+)(\S+)\?token=(\w+)\s"
        while not (address := re.search(announcement, log.read_text(errors="replace"))):
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield address.groups()
    finally:
        process.terminate()
        try:
            process.wait(20)
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("words", "folder", "opened", "absent"),
    [
        ([], "workbench-demo", "start.ipynb", "project.ipynb"),
        (["my line"], "my line", "project.ipynb", "start.ipynb"),
    ],
)
def test_lab_serves_the_folder_on_loopback_behind_a_token(tmp_path, words, folder, opened, absent):
    with running_lab(tmp_path, *words) as (host, port, page, token):

        def get(path):
            connection = HTTPConnection("127.0.0.1", int(port), timeout=30)
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read()

        assert (host, page) == ("127.0.0.1", f"/lab/tree/{opened}")
        assert get("/api/contents")[0] == 403
        assert get(f"{page}?token={token}")[0] == 200
        listing = json.loads(get(f"/api/contents?token={token}")[1])["content"]
        assert {entry["name"] for entry in listing} & {opened, absent} == {opened}
        kernels = json.loads(get(f"/api/kernelspecs?token={token}")[1])["kernelspecs"]
        assert kernels["python3"]["spec"]["argv"][0] == sys.executable
    assert (tmp_path / folder / opened).is_file()
