"""Matplotlib figures and the report."""
