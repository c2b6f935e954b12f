"""The project folder, its edit history and its background jobs."""
