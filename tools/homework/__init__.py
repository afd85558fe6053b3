"""A thin front on nbgrader: ``python run.py homework``."""
