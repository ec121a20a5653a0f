"""Files out: plans, maps and numbers."""
