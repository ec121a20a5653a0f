"""Tables of sites and zones, from CSV or a workbook. What could be read two ways is named, not guessed."""
