"""A velocity in three dimensions, over one reflector."""
