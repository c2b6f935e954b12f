"""Seismic records: SEG-Y, SU, SEG-2 and ObsPy streams."""
