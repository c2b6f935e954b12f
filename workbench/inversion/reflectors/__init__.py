"""Reflectors in a velocity that is held."""
