"""The automatic first-arrival picker. Its times count in periods of the first arrival."""
