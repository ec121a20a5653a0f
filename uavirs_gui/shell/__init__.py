"""The main window, its menus, and how it is started."""
