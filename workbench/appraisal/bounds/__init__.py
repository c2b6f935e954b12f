"""How far a model could be from the truth."""
