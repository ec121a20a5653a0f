"""The global search, the paper's algorithms and mode selection."""
