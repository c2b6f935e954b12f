"""Velocity and reflectors refined together."""
