"""The library under *Statistics, Derived*.

The statistical methods are here. ``plots``, ``simulation``, ``sliders`` and ``symbolic``
are imported by name, so that a script that only wants a test does not load matplotlib,
ipywidgets or SymPy.
"""

from course_utils.core.checks import CourseWarning
from course_utils.io.datasets import list_datasets, load_dataset
from course_utils.univariate.one_way import one_way_anova
from course_utils.univariate.quadratic_forms import cochran
from course_utils.univariate.t_test import two_sample_t

__all__ = [
    "CourseWarning",
    "cochran",
    "list_datasets",
    "load_dataset",
    "one_way_anova",
    "two_sample_t",
]
