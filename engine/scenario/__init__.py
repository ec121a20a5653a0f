"""The frozen, validated scenario, its file format and its presets."""
