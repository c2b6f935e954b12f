"""A model against what was not inverted: waveforms and wells."""
