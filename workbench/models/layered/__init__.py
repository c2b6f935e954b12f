"""Layers given at nodes."""
