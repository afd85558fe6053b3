"""The functions that a chapter defines, so that a test of its advice runs the reader's code."""

import ast
from types import SimpleNamespace

import nbformat
import numpy as np
from scipy import stats

import course_utils as cu
from course_utils import simulation
from tools.refresh import NOTEBOOKS


def functions_of(name, seed=0):
    scope = {"np": np, "stats": stats, "cu": cu, "simulation": simulation}
    scope["rng"] = np.random.default_rng(seed)
    for cell in nbformat.read(NOTEBOOKS / name, as_version=4).cells:
        if cell.cell_type == "code":
            found = [n for n in ast.parse(cell.source).body if isinstance(n, ast.FunctionDef)]
            exec(compile(ast.Module(found, []), name, "exec"), scope)
    return SimpleNamespace(**scope)


def compare(happened, rate):
    """-1, 0 or 1 as the simulated rate is below, within or above 3.5 standard errors of it."""
    z = (np.mean(happened) - rate) / np.sqrt(rate * (1 - rate) / len(happened))
    return 0 if abs(z) <= 3.5 else int(np.sign(z))
