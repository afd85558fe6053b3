"""What the tests and the examples in the docstrings both need."""

import matplotlib
import matplotlib.pyplot as plt
import pytest

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def no_figure_or_style_is_left_behind():
    with plt.rc_context():
        yield
    plt.close("all")
