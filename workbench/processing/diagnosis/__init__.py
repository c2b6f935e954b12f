"""Finding what is wrong with records and picks before there is a model."""
