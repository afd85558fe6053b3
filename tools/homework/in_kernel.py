"""Helpers that run inside a student's kernel, without changing the student's variables."""

import ast
import builtins
import re
import sys
from typing import Any

from course_kit.languages import translate

MAX_CHARACTERS = 100_000  # of each kind of text output, in one cell
TRUNCATED = "... Output truncated ..."  # nbgrader ends an output of too many lines in this way
_STREAMS = sys.stdout, sys.stderr  # the kernel's own, even if a student replaces them


class Unanswered(Exception):
    """A test could not run, usually because the student has not written the answer yet."""

    def _render_traceback_(self) -> list[str]:
        # A traceback would show the test's source code.
        return [translate("Not yet. The test could not run: {error}", error=self)]


def limit_output(_cell: object) -> None:
    """Discard what a cell prints after its first `MAX_CHARACTERS` characters."""
    for stream in _STREAMS:
        _limit_stream(stream)


def _limit_stream(stream: Any) -> None:
    remaining = MAX_CHARACTERS

    def write(text: str) -> int:
        nonlocal remaining
        remaining -= len(text)
        if remaining < 0:
            stream.write = len  # the fastest function that returns what `write` must return
        type(stream).write(
            stream, text if remaining >= 0 else f"{text[:remaining]}\n{TRUNCATED}\n"
        )
        return len(text)

    stream.write = write


def _run_imports(imports: str) -> dict[str, Any]:
    names: dict[str, Any] = {}
    exec(imports, names)
    return names


def run_test(source: str, imports: str, variables: dict[str, Any], student: str) -> Any:
    """Run a test cell on a copy of the student's variables, and return its last value.

    Built-in names such as ``sum`` and the assignment's imports such as ``sp`` have their usual
    meaning, even if the student has redefined them.
    """
    # Import the checks again, because the student's code may have modified them.
    for package in ("course_utils", "course_kit"):
        for name in [name for name in sys.modules if name.startswith(f"{package}.homework")]:
            del sys.modules[name]
        vars(sys.modules.get(package, sys)).pop("homework", None)
    names = {name: x for name, x in variables.items() if not hasattr(builtins, name)}
    names |= {**_run_imports(imports), "STUDENT_ID": student}
    last_visible_line = source.partition("BEGIN HIDDEN TESTS")[0].count("\n") + 1
    value = None
    for statement in ast.parse(source).body:
        mode = "eval" if isinstance(statement, ast.Expr) else "exec"
        try:
            value = eval(compile(ast.unparse(statement), "<test>", mode), names)
        except BaseException as error:
            if not hasattr(error, "_render_traceback_"):
                raise Unanswered(f"{type(error).__name__}: {error}") from None
            if statement.lineno > last_visible_line:
                error.args = (
                    translate(
                        "Grading also tried another input, in a hidden test. {error}",
                        error=error,
                    ),
                )
            raise
    return value


def use_imports(
    source: str, imports: str, variables: dict[str, Any]
) -> dict[str, tuple[Any, Any]]:
    """Restore the imported names that a cell needs and that the student has redefined.

    For example, the cell calls ``sp.symbols``, but an earlier cell has redefined ``sp``. This
    worked for the student, who ran the cells in another order. Returns the student's value and
    the imported value for each name that was replaced.
    """
    saved = {}
    for name, imported in _run_imports(imports).items():
        attributes = re.findall(rf"(?<![\w.]){name}\.(\w+)", source)
        if name in variables and any(
            hasattr(imported, x) > hasattr(variables[name], x) for x in attributes
        ):
            saved[name], variables[name] = (variables[name], imported), imported
    return saved


def restore_variables(saved: dict[str, tuple[Any, Any]], variables: dict[str, Any]) -> None:
    """Undo `use_imports`, except for names that the cell itself has assigned."""
    variables |= {
        name: original
        for name, (original, imported) in saved.items()
        if variables.get(name) is imported
    }
