"""What every panel has in common."""

import ipywidgets

from workbench.widgets.kit.closing import Closing
from workbench.widgets.kit.messages import Messages
from workbench.widgets.kit.status import StatusLine


class Panel(Closing, ipywidgets.VBox):
    """Fills the width that it is given, and has a `status` line for its `messages`."""

    def __init__(self, messages: Messages | None = None) -> None:
        super().__init__(layout={"width": "100%"})
        self.status: StatusLine = StatusLine(messages)
