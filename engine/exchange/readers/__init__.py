"""Files in: sites, zones, ground and tiles."""
