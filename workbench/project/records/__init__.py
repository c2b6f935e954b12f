"""The raw files that a project refers to."""
