"""Compilation. No other package imports numba, and only `tuned` and `cache` use its internals."""
