"""Corrected positions, and picks placed on their traces."""
