"""The notebooks really are regression tests. `-m faults` plants every mistake in turn."""

import ast
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.notebooks.faults import FAULTS
from tools.refresh import NOTEBOOKS, chapters

ROOT = NOTEBOOKS.parent
PACKAGE = ROOT / "course_utils"

# These read arguments, refuse data, or word a result.
COMPUTES_NOTHING = re.compile(
    r"_report|_ending|holds|__|_?as_|_require|_warn|_read_given|_exactly|_per_group"
    r"|_estimate$|_shown|is_reversed|_any_of|restore|_tokens|read_formula|_check_shape"
    r"|terms|read_design|_is_factor|_sorted|_evaluate|_values|_triangle|_none|_errors"
    r"|progress_bar|write|out_of_iterations|becoming_singular|weakest_columns|_collapsing|_on_a_spike"
)

# No chapter prints a β for λ above 1,000. The unit tests hold this one to mpmath.
BEYOND_THE_CHAPTERS = {"_lower_tail"}

METHOD_TESTS = ["tests/univariate", "tests/linear", "tests/multivariate", "tests/simulation"]
USED_BY = {
    "core/groups.py": "univariate/one_way.py",
    "core/matrices.py": "univariate/quadratic_forms.py",
    "core/sums.py": "univariate/one_way.py",
    "core/tails.py": "univariate/one_way.py",
    "core/pairs.py": "univariate/one_sample.py",
    "univariate/anova_table.py": "univariate/one_way.py",
    "univariate/normal_range.py": "univariate/studentized_range.py",
    "univariate/welch.py": "univariate/variances.py",
    **{f"linear/{x}.py": "linear/model.py" for x in ("design", "fit", "least_squares")},
    "multivariate/scatter.py": "multivariate/manova.py",
    "multivariate/iteration.py": "multivariate/information.py",
    "multivariate/patterns.py": "multivariate/em.py",
    "multivariate/t_likelihood.py": "multivariate/student_t.py",
    "multivariate/ecme.py": "multivariate/student_t.py",
}

# The one that is planted in every run. Only groups of unequal size can reveal it.
ALWAYS = "self.sizes * self.effects**2"


def cases():
    for file, faults in FAULTS.items():
        for chapter, right, wrong in faults:
            marks = [] if right == ALWAYS else [pytest.mark.faults]
            yield pytest.param(file, chapter, right, wrong, marks=marks, id=f"{file}: {wrong}")


def source(file):
    return (PACKAGE / file).read_text(encoding="utf-8")


def test_every_fault_has_one_place():
    counts = {right: source(f).count(right) for f in FAULTS for _, right, _ in FAULTS[f]}
    assert {right: count for right, count in counts.items() if count != 1} == {}


@pytest.mark.parametrize("folder", ["univariate", "linear", "multivariate", "simulation"])
def test_every_function_that_computes_has_a_fault(folder):
    spared = []
    for file in (f"{folder}/{path.name}" for path in (PACKAGE / folder).glob("*.py")):
        nodes, rights = ast.parse(source(file)).body, [f[1] for f in FAULTS.get(file, [])]
        nodes += [inner for n in nodes if isinstance(n, ast.ClassDef) for inner in n.body]
        for node in (n for n in nodes if isinstance(n, ast.FunctionDef)):
            code = ast.get_source_segment(source(file), node)
            if not any(right in code for right in rights):
                spared.append(node.name)
    assert {n for n in spared if not COMPUTES_NOTHING.match(n)} <= BEYOND_THE_CHAPTERS


def unit_tests(file):
    """The module's own tests, or those of the method that it serves."""
    folder, name = USED_BY.get(file, file).split("/")
    return f"tests/{folder}/test_{name}"


def first_failure(folder, *arguments):
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--exitfirst", *arguments],
        cwd=folder,
        env={**os.environ, "PYTHONUTF8": "1", "PYTHONPATH": str(folder)},
        capture_output=True,
        encoding="utf-8",
    )
    return done.stdout if done.returncode == 1 else ""


@pytest.mark.parametrize(("file", "chapter", "right", "wrong"), list(cases()))
def test_a_fault_fails_its_chapter_and_a_unit_test(tmp_path, file, chapter, right, wrong):
    for name in ("benchmarks", "course_utils", "data", "keys", "tests"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("*.pyc"))
    for name in ("conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    notebook = shutil.copy(chapters()[int(chapter)], tmp_path)
    (tmp_path / "course_utils" / file).write_text(source(file).replace(right, wrong), "utf-8")

    # A crash would prove nothing, so each must fail on a value.
    shown = first_failure(tmp_path, notebook)
    units = first_failure(tmp_path, unit_tests(file)) or first_failure(tmp_path, *METHOD_TESTS)
    assert {
        "chapter": "Cell outputs differ" in shown or "AssertionError" in shown,
        "unit test": bool(re.search(r"\nE +(AssertionError|assert|Failed: DID NOT)", units)),
    } == {"chapter": True, "unit test": True}, shown[-1500:] + units[-1500:]
