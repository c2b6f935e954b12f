"""Models from picks."""
