"""The open scenario, the results that follow it, and what outlasts the window."""
