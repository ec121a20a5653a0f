"""The form that edits the scenario."""
