"""The analysis under shadowing, a shared fade, pointing error and a real modem."""
