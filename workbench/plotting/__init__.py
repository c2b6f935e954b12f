"""What is to be drawn, its style, and its rendering by Matplotlib. It imports no result."""
