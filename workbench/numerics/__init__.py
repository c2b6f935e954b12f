"""Splines, linear algebra, optimisers and samplers that know no seismology."""
