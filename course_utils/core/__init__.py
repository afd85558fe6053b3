"""Input handling and result display, shared by every method."""
