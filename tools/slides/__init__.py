"""A chapter as a lecture: its slide marks, and JupyterLab set up to present them."""
