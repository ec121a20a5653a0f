"""Where the UAV may be, the way there and back, and the energy for it."""
