"""Tying panels and controls to the traits of a state object, which alone holds their values."""

from collections.abc import Sequence
from typing import Any, TypeVar

import ipywidgets
import traitlets

from workbench.widgets.kit.fields import Menu
from workbench.widgets.kit.status import StatusLine

Control = TypeVar("Control", bound=ipywidgets.Widget)

_OFF = object()  # Stands for a trait's None, which to a dropdown means that nothing is chosen.


class StateTrait(traitlets.TraitType):
    """A panel's trait that reads and sets the attribute of the same name on its `state`."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return getattr(obj.state, str(self.name))

    def set(self, obj: Any, value: Any) -> None:
        setattr(obj.state, str(self.name), value)


def relay_changes(panel: Any) -> None:
    """Tell those who observe a panel's `StateTrait` when the trait of its state changes."""
    names = [name for name, trait in panel.traits().items() if isinstance(trait, StateTrait)]
    panel.state.observe(lambda was: panel.notify_change(traitlets.Bunch(was, owner=panel)), names)


def linked(state: traitlets.HasTraits, name: str, control: Control) -> Control:
    """Keep a control's value the same as a trait."""
    traitlets.link((state, name), (control, "value"))
    return control.add_class(f"wb-{name}")


class StateMenu(Menu):
    """A menu of (label, value) pairs for a trait. The pairs may change, and a value may be None."""

    def __init__(
        self,
        state: traitlets.HasTraits,
        status: StatusLine,
        name: str,
        tooltip: str,
        width: int,
        options: Sequence[tuple[str, Any]] = (),
    ) -> None:
        self._state, self._name = state, name
        choose = status.guard(lambda value: setattr(state, name, None if value is _OFF else value))
        super().__init__("", tooltip, width, choose)
        self.add_class(f"wb-{name}")
        self.offer(options)
        state.observe(lambda _: self.offer(self.options), name)

    def offer(self, options: Sequence[tuple[str, Any]], value: Any = None) -> None:
        """Show these pairs, with the trait's value chosen."""
        value = getattr(self._state, self._name)
        pairs = [(label, _OFF if each is None else each) for label, each in options]
        super().offer(pairs, _OFF if value is None else value)
