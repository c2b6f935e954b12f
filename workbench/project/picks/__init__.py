"""A project's picks and their history."""
