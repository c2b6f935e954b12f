"""What size of feature a line can show, and how two models differ."""
