"""Keep a translation in step with the English: ``python run.py translate``."""
