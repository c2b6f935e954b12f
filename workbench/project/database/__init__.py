"""The SQLite file, and its content in memory."""
