"""Compilation. All use of numba's internals is here."""
