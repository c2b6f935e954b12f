"""Readers and writers: the only code that converts units."""
