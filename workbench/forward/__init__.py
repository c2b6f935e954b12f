"""Traveltimes and rays in a given model."""
