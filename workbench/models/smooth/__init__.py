"""Velocity as splines, alone or in layers."""
