"""The ground under a link."""
