"""The map and the side view."""
