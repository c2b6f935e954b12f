"""The line in which a panel says what happened."""

from html import escape

import ipywidgets

from workbench.widgets.kit.messages import Messages

_BARS = {
    "info": "transparent",
    "warning": "var(--jp-warn-color1, orange)",
    "error": "var(--jp-error-color1, red)",
}


class StatusLine(ipywidgets.HTML):
    """Shows the latest of some `Messages` as plain text, and offers their methods as its own."""

    def __init__(self, messages: Messages | None = None) -> None:
        super().__init__(layout={"min_width": "0"})
        self._messages = messages = messages or Messages()
        self.info, self.warn, self.error = messages.info, messages.warn, messages.error
        self.report, self.catching, self.guard = messages.report, messages.catching, messages.guard
        self.warn_lastingly = messages.warn_lastingly
        messages.observe(self._show, ["latest", "lasting"])
        self._show()

    def _show(self, _change: object = None) -> None:
        self.text, self.level, details = text, level, _ = self._messages.latest
        if details:
            summary = "<summary>Details for a bug report</summary>"
            details = f"<details>{summary}<pre>{escape(details)}</pre></details>"
        lasting = self._messages.lasting
        below = _line(escape(lasting), "warning") if lasting else ""
        self.value = _line(escape(text) + details, level) + below


def _line(html: str, level: str) -> str:
    return (
        f'<div class="wb-status wb-{level} mathjax_ignore" style="min-height: 18px; '
        f"border-left: 4px solid {_BARS[level]}; padding: 2px 6px; line-height: 18px; "
        f'white-space: pre-wrap; overflow-wrap: anywhere">{html}</div>'
    )
