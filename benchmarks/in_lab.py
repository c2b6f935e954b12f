"""A cell run in `workbench lab`, in headless Chromium."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/support"))
from notebook_page import Notebook


@contextmanager
def opened_in_lab(folder: Path, cell: str) -> Iterator[Notebook]:
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)], metadata=kernel)
    nbformat.write(notebook, folder / "project.ipynb")
    options = ["--port=0", "--no-browser", "--LabApp.expose_app_in_browser=True"]
    options += ["--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    homes = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"]
    server = subprocess.Popen(
        [sys.executable, "-m", "workbench", "lab", str(folder), *options],
        env=os.environ | dict.fromkeys(homes, str(folder / ".jupyter")),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )
    try:
        address = next(line.strip() for line in server.stdout if "http://" in line)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(120_000)
            page.goto(address)
            lab = Notebook(page)
            lab.wait_for_kernel()
            page.wait_for_selector("#jupyterlab-splash", state="detached")
            lab.run_all()
            yield lab
    finally:
        server.terminate()
        server.wait(30)
