"""JupyterLab in headless Chromium. Tests ask for `notebook` and are marked `browser`."""

import ast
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

PATIENCE = 90  # seconds; the first use of a kernel compiles it

_PANEL = "window.jupyterapp.shell.currentWidget"
_EVALUATE = f"""async (expression) => {{
    const request = {{code: "", silent: true, user_expressions: {{value: expression}}}};
    const reply = await {_PANEL}.sessionContext.session.kernel.requestExecute(request).done;
    return reply.content.user_expressions.value;
}}"""
_LAID_OUT = """(box) => {
    const area = box.querySelector(".plotarea_background[width]")?.getBoundingClientRect();
    const margins = box.getBoundingClientRect().width - (area?.width ?? 0);
    return area?.width > 0 && margins > 0 && margins < 100;
}"""
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
}


@dataclass
class Lab:
    root: Path
    url: str
    token: str


class Notebook:
    """One open notebook. `page` is playwright's; a `plot` is a CSS selector of a Plot's box."""

    def __init__(self, page):
        self.page = page

    def command(self, name, **arguments):
        self.page.evaluate(
            "async ([name, args]) => { await window.jupyterapp.commands.execute(name, args); }",
            [name, arguments],
        )

    def wait_for_kernel(self):
        self.page.wait_for_function(
            f"""() => {{
                const kernel = window.jupyterapp && {_PANEL}?.sessionContext?.session?.kernel;
                return kernel?.status === "idle" && kernel.connectionStatus === "connected";
            }}"""
        )

    def run_all(self):
        """Run every cell, and fail if one raises."""
        self.wait_for_kernel()
        self.command("notebook:run-all-cells")
        errors = self.page.evaluate(
            f"""() => {_PANEL}.model.toJSON().cells.flatMap((cell) => cell.outputs ?? [])
                .filter((output) => output.output_type === "error")
                .map((output) => output.traceback.join("\\n"))"""
        )
        assert not errors, errors[0]

    def restart(self):
        """Restart the kernel and clear the outputs. Follow it with `run_all`."""
        self.command("notebook:clear-all-cell-outputs")
        self.page.evaluate(f"async () => {{ await {_PANEL}.sessionContext.restartKernel(); }}")
        self.wait_for_kernel()

    def evaluate(self, expression):
        """The value of a Python expression in the kernel. It must print as a literal."""
        reply = self.page.evaluate(_EVALUATE, f"repr({expression})")
        assert reply["status"] == "ok", f"{reply['ename']}: {reply['evalue']}"
        return ast.literal_eval(ast.literal_eval(reply["data"]["text/plain"]))

    def wait_until(self, expression):
        """Wait for a Python expression to be true in the kernel."""
        deadline = time.monotonic() + PATIENCE
        while not self.evaluate(f"bool({expression})"):
            assert time.monotonic() < deadline, f"never true: {expression}"
            self.page.wait_for_timeout(50)

    def pixel(self, x, y, plot=".wb-plot"):
        """The page pixel of a point in data coordinates, in the first such plot that is visible."""
        box = self.page.locator(f"{plot}[data-edges]:visible").first
        area = box.locator(".plotarea_background[width]")
        box.scroll_into_view_if_needed()
        # bqplot lays a figure out a moment after its tab comes into view.
        self.page.wait_for_function(_LAID_OUT, arg=box.element_handle())
        rect = area.evaluate("(element) => element.getBoundingClientRect().toJSON()")
        left, right, bottom, top = json.loads(box.get_attribute("data-edges"))
        return (
            rect["x"] + rect["width"] * (x - left) / (right - left),
            rect["y"] + rect["height"] * (y - top) / (bottom - top),
        )

    def click(self, x, y, plot=".wb-plot", button="left"):
        self.page.mouse.click(*self.pixel(x, y, plot), button=button)

    def drag(self, points, plot=".wb-plot", button="left"):
        """Press at the first (x, y), move through the rest, and release."""
        first, *rest = [self.pixel(x, y, plot) for x, y in points]
        self.page.mouse.move(*first)
        self.page.mouse.down(button=button)
        for pixel in rest:
            self.page.mouse.move(*pixel, steps=5)
        self.page.mouse.up(button=button)

    def set_theme(self, name):
        """Switch to "JupyterLab Dark" or "JupyterLab Light". Later tests keep it."""
        self.command("apputils:change-theme", theme=name)
        self.page.wait_for_selector(f"body[data-jp-theme-name='{name}']", state="attached")
        self.page.wait_for_selector("#jupyterlab-splash", state="detached")

    def screenshot(self, path, selector=None):
        (self.page.locator(selector).first if selector else self.page).screenshot(path=path)


@pytest.fixture(scope="session")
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


@pytest.fixture(scope="session")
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


@pytest.fixture
def notebook(chromium, lab):
    """`notebook(*cells)` opens and runs them on a laptop's screen. A page error fails the test."""
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE * 1000)
    errors = []

    def open_notebook(*cells):
        name = secrets.token_hex(4)
        document = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(cell) for cell in cells],
            metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        )
        nbformat.write(document, lab.root / f"{name}.ipynb")
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack or str(error)))
        page.goto(f"{lab.url}lab/workspaces/{name}/tree/{name}.ipynb?token={lab.token}")
        opened = Notebook(page)
        opened.wait_for_kernel()
        page.evaluate("window.jupyterapp.restored")
        page.evaluate("window.jupyterapp.shell.collapseLeft()")
        page.wait_for_selector("#jupyterlab-splash", state="detached")
        opened.run_all()
        return opened

    yield open_notebook
    seen = list(errors)
    for page in context.pages:
        page.close()
    authorised = {"Authorization": f"token {lab.token}"}
    for session in context.request.get(f"{lab.url}api/sessions", headers=authorised).json():
        context.request.delete(f"{lab.url}api/sessions/{session['id']}", headers=authorised)
    context.close()
    assert not seen, seen[0]
