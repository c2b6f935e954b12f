"""Grids and splines that describe the rock."""
