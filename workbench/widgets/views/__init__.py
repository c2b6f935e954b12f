"""Plots that several panels show."""
