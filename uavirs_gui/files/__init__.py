"""The File menu's work, and its dialogs."""
