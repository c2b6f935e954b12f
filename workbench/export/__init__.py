"""Result folders and reports."""
