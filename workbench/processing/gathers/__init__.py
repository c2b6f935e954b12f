"""Sorting, correcting and picturing gathers."""
