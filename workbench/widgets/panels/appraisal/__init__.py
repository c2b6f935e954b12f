"""The panels that judge a run."""
