"""nbgrader's way of running a notebook, told whose it is. ``nbgrader_config.py`` selects it."""

from typing import Any

from nbgrader import preprocessors, utils

from course_utils.homework.data import ID_VARIABLE
from tools.homework.submissions import without_tags

_HARMLESS = {"text/plain", "text/latex", "image/png", "image/jpeg"}

# A student's code may have changed the checks, or given one of these names to something else.
_RESET = """
import sys
for _name in [name for name in sys.modules if name.startswith("course_utils.homework")]:
    del sys.modules[_name]
import course_utils.homework as homework
import course_utils as cu, numpy as np, sympy as sp
from scipy import stats
"""


class Execute(preprocessors.Execute):  # type: ignore[misc]
    def preprocess(self, nb: Any, resources: Any = None, km: Any = None) -> Any:
        with utils.setenv(**{ID_VARIABLE: resources["nbgrader"]["student"]}):
            return super().preprocess(nb, resources)

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> Any:
        if cell.cell_type == "code" and utils.is_grade(cell):
            self.kc.execute(_RESET, silent=True, stop_on_error=False)
        cell, resources = super().preprocess_cell(cell, resources, index)
        # The marker's browser must not run what a student's code displays.
        for output in (output for output in cell.get("outputs", []) if "data" in output):
            output.data = {kind: x for kind, x in output.data.items() if kind in _HARMLESS}
            for kind in output.data.keys() - {"text/plain"}:
                output.data[kind] = without_tags(str(output.data[kind]))
        return cell, resources
