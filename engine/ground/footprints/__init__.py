"""Buildings as outlines with heights."""
