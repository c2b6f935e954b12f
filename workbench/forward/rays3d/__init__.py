"""Reflected rays in three dimensions."""
