"""Stations, ground, traces and picks."""
