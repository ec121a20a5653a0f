"""Results as charts, tables and sentences, which the window, the report and the terminal all draw on."""
