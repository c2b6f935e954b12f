"""Where stations are."""
