"""Monte Carlo of the physical channel. It shares no distribution with the analysis."""
