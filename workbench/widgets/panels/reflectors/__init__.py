"""The Reflectors panel."""
