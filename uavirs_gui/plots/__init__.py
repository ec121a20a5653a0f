"""Drawing and exporting charts."""
