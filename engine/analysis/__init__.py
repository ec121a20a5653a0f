"""Outage, capacity, power and efficiency by analysis."""
