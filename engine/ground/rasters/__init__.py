"""Grids of heights in files. Only the part that is asked for is read."""
