"""Driving a notebook that is open in a browser."""

import ast
import json
import time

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
