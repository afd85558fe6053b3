"""The notebooks really are regression tests."""

import os
import shutil
import subprocess
import sys

from tools.refresh import NOTEBOOKS


def test_a_wrong_formula_for_ss_a_fails_chapter_02(tmp_path):
    for name in ("course_utils", "data"):
        shutil.copytree(NOTEBOOKS.parent / name, tmp_path / name)
    shutil.copy(NOTEBOOKS.parent / "pyproject.toml", tmp_path)
    shutil.copy(NOTEBOOKS / "02_one_way_anova.ipynb", tmp_path)
    module = tmp_path / "course_utils" / "univariate" / "one_way.py"
    right, source = "groups.sizes * groups.effects**2", module.read_text(encoding="utf-8")
    assert right in source
    # The mean size gives the right answer for equal groups, so only the chicks can tell.
    wrong = source.replace(right, "groups.sizes.mean() * groups.effects**2")
    module.write_text(wrong, encoding="utf-8")

    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--exitfirst", "02_one_way_anova.ipynb"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 1
    assert "Cell outputs differ" in done.stdout and "chick_anova" in done.stdout
