"""Methods for several responses at once."""
