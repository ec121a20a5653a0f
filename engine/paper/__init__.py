"""The figures of Shafique, Tabassum and Hossain, computed from their captions."""
