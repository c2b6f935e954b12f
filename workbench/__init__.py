"""Seismic traveltime picking and inversion. Units are metres and seconds; z is elevation.

The examples in the docstrings use synthetic data, and assume ``import workbench as wb``.
"""

import lazy_loader

# The stub beside this file lists the public names. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
