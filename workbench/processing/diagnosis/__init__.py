"""Finding what is wrong with picks before there is a model."""
