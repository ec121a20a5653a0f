"""Small parts that the panels share. Whatever text they are given stays text."""
