"""Optimisers that know no seismology."""
