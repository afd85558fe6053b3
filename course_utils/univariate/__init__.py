"""Methods for one response variable."""
