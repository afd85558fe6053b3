"""The website and the static slides, built from the stored notebooks."""
