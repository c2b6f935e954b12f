"""A folder for each panel."""
