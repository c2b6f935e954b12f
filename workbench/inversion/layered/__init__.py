"""Layered models fitted to many phases at once, after Zelt & Smith (1992)."""
