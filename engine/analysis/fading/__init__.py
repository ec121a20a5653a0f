"""Distributions of the fading: one Rician hop, and the sum Z over the elements of the surface."""
