"""Geometry, propagation and the mean signal-to-noise ratios of the link."""
