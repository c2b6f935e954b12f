"""JupyterLab in headless Chromium. Tests ask for `notebook` and are marked `browser`."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import nbformat
import pytest
from notebook_page import PATIENCE, Notebook

_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
}
_CLOSE_NOTEBOOKS = """async () => {
    const {shell, serviceManager} = window.jupyterapp;
    [...shell.widgets("main")].filter((tab) => tab.context).forEach((tab) => tab.dispose());
    await serviceManager.sessions.shutdownAll();
}"""


@dataclass
class Lab:
    root: Path
    url: str
    token: str


@pytest.fixture(scope="package")
def chromium(missing):
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright is not installed")
    with sync_playwright() as playwright:
        program = shutil.which("chromium") or playwright.chromium.executable_path
        if not Path(program).exists():
            missing("Chromium is not installed")
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture(scope="package")
def lab(chromium, tmp_path_factory):
    """A server on loopback that touches none of the user's own settings."""
    home, root = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("notebooks")
    for plugin, values in _SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    token = secrets.token_hex()
    environment = {
        **os.environ,
        "JUPYTER_TOKEN": token,
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
        "IPYTHONDIR": str(home / "ipython"),
    }
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        f"--ServerApp.root_dir={root}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
    ]
    log = home / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *options],
            env=environment,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        yield Lab(root, _address(server, home / "runtime", log), token)
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


def _address(server, runtime, log):
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        for path in runtime.glob("jpserver-*.json"):
            if (text := path.read_text()).rstrip().endswith("}"):
                return json.loads(text)["url"]
        time.sleep(0.1)
    pytest.fail(f"JupyterLab did not start:\n{log.read_text()}")


@pytest.fixture(scope="package")
def lab_page(chromium, lab):
    """Lab on a laptop's screen. It is loaded once, because that takes longer than most tests."""
    page = chromium.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(PATIENCE * 1000)
    errors = []
    page.on("pageerror", lambda error: errors.append(error.stack or str(error)))
    page.goto(f"{lab.url}lab?token={lab.token}")
    page.wait_for_function("window.jupyterapp")
    page.evaluate("async () => { await window.jupyterapp.restored; }")
    page.evaluate("window.jupyterapp.shell.collapseLeft()")
    page.wait_for_selector("#jupyterlab-splash", state="detached")
    yield page, errors
    page.close()


@pytest.fixture
def notebook(lab_page, lab):
    """`notebook(*cells)` opens and runs them in a new kernel. A page error fails the test."""
    page, errors = lab_page

    def open_notebook(*cells):
        name = f"{secrets.token_hex(4)}.ipynb"
        document = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(cell) for cell in cells],
            metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        )
        nbformat.write(document, lab.root / name)
        opened = Notebook(page)
        opened.command("docmanager:open", path=name)
        opened.run_all()
        return opened

    yield open_notebook
    seen = list(errors)
    page.evaluate(_CLOSE_NOTEBOOKS)
    errors.clear()
    assert not seen, seen[0]
