"""Synthetic example surveys."""
