"""Smooth velocity from first arrivals, after Improta et al. (2002)."""
