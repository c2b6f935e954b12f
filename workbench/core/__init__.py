"""Errors, argument checks, array types, threads and jobs, which every package may use."""
