"""Models drawn by hand."""
