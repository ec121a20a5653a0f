"""No-fly zones as authorities publish them."""
