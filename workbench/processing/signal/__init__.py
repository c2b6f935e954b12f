"""Filters, gains and measures of waveforms."""
