"""Exact times in flat layers."""
