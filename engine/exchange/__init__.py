"""Sites in; tables, maps and flight plans out."""
