"""First arrivals and their rays on a mesh."""
