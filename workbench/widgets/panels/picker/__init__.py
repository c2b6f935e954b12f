"""The Pick panel."""
