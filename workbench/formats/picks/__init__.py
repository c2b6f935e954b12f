"""Files of picks."""
