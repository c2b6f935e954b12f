import os
import socket
import subprocess
import sys
import time

import pytest
from notebook_page import PATIENCE, Notebook

from workbench.core.bundled import bundled_folder

pytestmark = pytest.mark.browser
SECTION = ".wb-sketch"


@pytest.fixture
def voila(chromium, missing, tmp_path):
    """`voila(name)` opens a bundled notebook from a server on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    options = ["--no-browser", "--Voila.ip=127.0.0.1", f"--port={port}", "--show_tracebacks=True"]
    log, errors = tmp_path / "voila.log", []
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "voila", str(bundled_folder("notebooks")), *options],
            env=os.environ | {name: str(tmp_path / name) for name in folders},
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE * 1000)

    def open_notebook(name):
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack or str(error)))
        page.goto(f"http://127.0.0.1:{port}/voila/render/{name}", wait_until="commit")
        return Notebook(page)

    try:
        deadline = time.monotonic() + PATIENCE
        while "running at" not in log.read_text():
            if server.poll() is not None or time.monotonic() > deadline:
                missing(f"Voila did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield open_notebook
    finally:
        context.close()
        server.terminate()
        server.wait(PATIENCE)
    assert not errors, errors[0]


def test_the_first_lesson_answers_the_mouse(voila):
    book = voila("lesson_1_head_waves.ipynb")
    page = book.page

    def changes(selector, attribute, action):
        read = f"[...document.querySelectorAll('{selector}')].at(-1).getAttribute('{attribute}')"
        before = page.evaluate(read)
        action()
        page.wait_for_function(f"(before) => {read} !== before", arg=before)

    page.wait_for_selector(".wb-times path.line[d]", state="attached")
    changes(".wb-times path.line", "d", lambda: book.drag([(35, -15), (35, -8)], SECTION))
    page.wait_for_selector("button:has-text('Undo'):enabled")
    assert float(page.get_by_label("Elevation (m)").input_value()) == pytest.approx(-8, abs=0.3)
    page.keyboard.press("Control+z")
    page.wait_for_selector("button:has-text('Undo'):disabled")

    slider = page.locator(".wb-explorer .noUi-handle").first
    changes(".wb-explorer img", "src", lambda: slider.press("ArrowRight"))
    assert page.locator(".wb-error").count() == 0
