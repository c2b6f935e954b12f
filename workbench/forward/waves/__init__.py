"""Synthetic seismograms by 2-D velocity-stress finite differences."""
