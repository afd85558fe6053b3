"""Speed, as a ratio to peers in one run: ``python run.py bench``."""
