"""Run a student's notebook in a temporary folder and a temporary Python environment.

This protects against accidents, but not against malicious code: see ``docs/teaching.md``.
"""

import os
import re
import shutil
import site
import subprocess
import sys
import sysconfig
import tempfile
import venv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode
from nbgrader import preprocessors, utils

from course_kit import languages
from course_kit.homework.student_data import ID_VARIABLE
from tools.homework.in_kernel import MAX_CHARACTERS, TRUNCATED
from tools.homework.safe_markup import sanitise_output

_IN_KERNEL = "__import__('_grading')"  # in_kernel.py, under its name in a student's kernel


class _Kernel(AsyncKernelManager):
    python = sys.executable

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        launch = [self.python, "-m", "ipykernel_launcher", "-f", self.connection_file]
        return launch + (extra_arguments or [])


def _create_environment(folder: Path) -> dict[str, str]:
    """Create a virtual environment in ``folder``, and return its environment variables.

    It can import the course's packages. Anything that a student installs stays in ``folder``.
    """
    venv.create(venv_folder := folder / "python", symlinks=os.name != "nt")
    paths = sysconfig.get_paths(
        "venv", {"base": str(venv_folder), "platbase": str(venv_folder)}
    )
    sites = [x for x in (*site.getsitepackages(), site.getusersitepackages()) if x in sys.path]
    Path(paths["purelib"], "course.pth").write_text(
        "".join(f"import site; site.addsitedir({x!a})\n" for x in sites), encoding="ascii"
    )
    shutil.copy(Path(__file__).with_name("in_kernel.py"), Path(paths["purelib"], "_grading.py"))
    for name in ("pip", "pip3", f"pip3.{sys.version_info.minor}"):
        command = (
            "@python -m pip %*" if os.name == "nt" else '#!/bin/sh\nexec python -m pip "$@"'
        )
        (script := Path(paths["scripts"], name + ".bat" * (os.name == "nt"))).write_text(
            command
        )
        script.chmod(0o755)
    (home := folder / "home").mkdir()
    for fonts in Path(matplotlib.get_cachedir()).glob("fontlist*.json"):
        shutil.copy(fonts, home)  # otherwise each kernel takes seconds to list the fonts
    return {
        **{k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "CONDA_"))},
        **dict.fromkeys(["HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP"], str(home)),
        **dict.fromkeys(["IPYTHONDIR", "MPLCONFIGDIR"], str(home)),
        "PATH": os.pathsep.join([paths["scripts"], os.environ.get("PATH", os.defpath)]),
        "VIRTUAL_ENV": str(venv_folder),
        "OPENBLAS_NUM_THREADS": "1",
        "NBGRADER_EXECUTION": "autograde",
    }


class Execute(preprocessors.Execute):  # type: ignore[misc]
    """nbgrader's preprocessor that runs a notebook, extended to pass in the student's ID."""

    def preprocess(self, nb: Any, resources: Any = None, km: Any = None) -> Any:
        self.student = resources["nbgrader"]["student"]
        self.language = resources["nbgrader"].get("language", languages.ENGLISH)
        locked = (c for c in nb.cells if c.cell_type == "code" and utils.is_locked(c))
        lines = (line for cell in locked for line in cell.source.splitlines())
        self.imports = "\n".join(x for x in lines if re.match(r"(import|from) \w", x))
        self.iopub_timeout = 30  # seconds for a cell's output to arrive, on a busy computer
        super().preprocess(nb, resources)
        nb.metadata.pop("widgets", None)
        for output in (x for cell in nb.cells for x in cell.get("outputs", []) if "data" in x):
            output.update(data=sanitise_output(output.data), metadata={})
            if len(text := output.data.get("text/plain", "")) > MAX_CHARACTERS:
                output.data["text/plain"] = f"{text[:MAX_CHARACTERS]}\n{TRUNCATED}"
        return nb, resources

    @contextmanager
    def setup_kernel(self, **_: Any) -> Iterator[None]:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            environment = {**_create_environment(Path(name)), ID_VARIABLE: self.student}
            environment[languages.VARIABLE] = self.language
            # Copy the files next to the source notebook, such as data, so that the code can
            # read them.
            source, work = self.resources["metadata"]["path"], Path(name, "work")
            shutil.copytree(source, work, ignore=shutil.ignore_patterns("*.ipynb", ".*"))
            self.km = _Kernel(kernel_name="python3", config=self.config, log=self.log)
            self.km.python = str(shutil.which("python", path=environment["PATH"]))
            self.resources["metadata"]["path"] = str(work)
            self.shutdown_kernel, discard = "immediate", subprocess.DEVNULL
            options = {"env": environment, "stdout": discard, "stderr": discard}
            with super().setup_kernel(cleanup_kc=True, **options):
                self._run_silently(f"input = lambda *_: {self.student!r}")
                self._run_silently(
                    f"get_ipython().events.register('pre_run_cell', {_IN_KERNEL}.limit_output)"
                )
                yield

    def _run_silently(self, code: str) -> None:
        self.kc.execute(code, silent=True, stop_on_error=False)

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> Any:
        if cell.cell_type != "code":
            return cell, resources
        source, is_test = cell.source, utils.is_grade(cell) and not utils.is_solution(cell)
        arguments = f"{source!r}, {self.imports!r}, get_ipython().user_ns"
        if is_test:
            cell.source = f"{_IN_KERNEL}.run_test({arguments}, {self.student!r})"
        else:
            self._run_silently(f"{_IN_KERNEL}.saved = {_IN_KERNEL}.use_imports({arguments})")
        super().preprocess_cell(cell, resources, index)
        cell.source = source
        cell.metadata.pop("execution", None)
        if is_test:  # nbgrader gives no marks to a test that prints a warning
            cell.outputs = [x for x in cell.outputs if x.get("name") != "stderr"]
        else:
            self._run_silently(
                f"{_IN_KERNEL}.restore_variables({_IN_KERNEL}.saved, get_ipython().user_ns)"
            )
        return cell, resources


def run(
    notebook: NotebookNode, student: str, source: Path, config: Any, log: Any, language: str
) -> None:
    """Run a notebook with a student's data. The checks reply in the given language."""
    resources = {
        "nbgrader": {"student": student, "language": language},
        "metadata": {"path": str(source)},
    }
    Execute(config=config, log=log).preprocess(notebook, resources)
    preprocessors.LimitOutput(config=config, log=log).preprocess(notebook, resources)


def error_notes(notebook: NotebookNode) -> list[str]:
    """Return a note on each timeout, syntax error, failed import or very long output.

    The notes are stored in the gradebook, and compared with new ones to avoid repeating them.
    """
    patterns = {
        "A time limit stopped": ("ename", "Timeout"),
        "There is a syntax error in": ("ename", "Syntax|Indent|Tab"),
        "A module is missing in": ("ename", "ModuleNotFound"),
        "An import fails in": ("ename", "ImportError"),
        "A very long output was shortened in": ("text", re.escape(TRUNCATED)),
    }
    notes = []
    for message, (field, pattern) in patterns.items():
        cells = [
            cell.metadata.get("nbgrader", {}).get("grade_id", "an added cell")
            for cell in notebook.cells
            if any(re.search(pattern, o.get(field, "")) for o in cell.get("outputs", []))
        ]
        notes += [f"{message} {', '.join(cells)}."] if cells else []
    return notes
