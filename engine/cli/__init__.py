"""The `uavirs` command."""
