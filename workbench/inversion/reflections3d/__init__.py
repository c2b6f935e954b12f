"""3-D reflection tomography with multi-valued arrivals, after Clarke et al. (2001)."""
