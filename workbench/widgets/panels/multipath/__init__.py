"""The 3-D panel."""
