"""The changes that can be made to a project's data."""
