"""Named phases in a layered model, by ray shooting."""
