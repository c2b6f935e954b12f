"""The panels. Every click is also a Python call."""
