"""The parts of a flight plan: its mission, its fences, and the check of the written file."""
