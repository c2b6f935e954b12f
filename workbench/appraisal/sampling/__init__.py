"""Metropolis sampling of flat layers, of a reflector and of a coarse velocity model."""
