"""The window. Widgets show results and edit the scenario; they hold no formula."""
