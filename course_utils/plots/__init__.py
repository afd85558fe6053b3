"""The figures of the course.

Each drawing function takes ``ax=None``, draws there or on a new figure, and returns the
Axes, so that ``plots.histogram(...).set(xlabel="...")`` finishes a picture. Labels given to
these functions are shown as typed, and never read as formulas.
"""

from course_utils.plots.charts import (
    comparisons,
    curves,
    heatmap,
    interaction,
    intervals,
    rates,
    scatter,
)
from course_utils.plots.clouds import clouds, ellipses
from course_utils.plots.geometry import projections, rotation
from course_utils.plots.laws import densities, histogram, qq, rejection_region
from course_utils.plots.observations import deviations, groups, residuals
from course_utils.plots.power import contours, error_regions, surface
from course_utils.plots.style import panels, use_style

__all__ = [
    "clouds",
    "comparisons",
    "contours",
    "curves",
    "densities",
    "deviations",
    "ellipses",
    "error_regions",
    "groups",
    "heatmap",
    "histogram",
    "interaction",
    "intervals",
    "panels",
    "projections",
    "qq",
    "rates",
    "rejection_region",
    "residuals",
    "rotation",
    "scatter",
    "surface",
    "use_style",
]
