"""The Invert panel."""
