"""Check answers to the chapters' exercises. A check gives a hint, but never the answer."""

import re
import runpy
from functools import cache
from pathlib import Path
from typing import Any

from course_kit.drills import problems
from course_kit.drills.widget import Drill
from course_kit.files import course_folder
from course_kit.inputs.options import check_choice
from course_kit.languages import sentences, translate
from course_kit.messages import listing, printable
from course_kit.practice.answers import Answer

__all__ = ["check", "drill"]


@cache
def keys(chapter: int) -> dict[int, dict[str, Answer]]:
    """Return the answer key of a chapter, indexed by exercise number and then by part name."""
    path = course_folder("keys") / f"chapter_{chapter:02}.py"
    return dict(runpy.run_path(str(path))["KEYS"]) if path.exists() else {}


def _own_file(name: str | Path) -> Path:
    """Find a lecturer's file beside the notebook, or in the course that they handed out."""
    wanted, course = Path(name).resolve(), course_folder("notebooks")
    # The file may be up to two subfolders deep in the learner's copy. Try the deepest first.
    for path in [wanted, *(course.joinpath(*wanted.parts[-n:]) for n in (3, 2, 1))]:
        if path.is_file():
            return path
    raise ValueError(f"There is no file {str(name)!r} in the notebook's folder.")


def _own_parts(exercise: object, key_file: str | Path) -> dict[str, Answer]:
    """Read a lecturer's key again at each call, so that an edit takes effect at once."""
    found = runpy.run_path(str(_own_file(key_file))).get("KEYS")
    if not isinstance(found, dict):
        raise ValueError(
            f"{key_file} needs a dictionary KEYS, with an entry for each exercise."
        )
    parts = {str(name): parts for name, parts in found.items()}.get(str(exercise))
    if not parts:
        raise ValueError(f"{key_file} has no exercise {exercise!r}. It has {listing(found)}.")
    if not (isinstance(parts, dict) and all(isinstance(x, Answer) for x in parts.values())):
        raise ValueError(
            f"In {key_file}, exercise {exercise} must be a dictionary of answers, such as "
            '{"mean": Number(4.5, "section 1")}.'
        )
    return parts


def _course_parts(exercise: object) -> dict[str, Answer]:
    match = re.fullmatch(r"(\d+)\.(\d+)", exercise) if isinstance(exercise, str) else None
    if not (parts := match and keys(int(match[1])).get(int(match[2]))):
        raise ValueError(
            translate(
                'There is no check for {exercise!r}. Use quotes, as in "2.1".',
                exercise=exercise,
            )
        )
    return parts


def check(exercise: str, key_file: str | Path | None = None, /, **answers: Any) -> None:
    """Print which of your answers to an exercise are right. Write ``...`` to skip a part.

    A number needs three significant digits. A formula is text, such as ``"k*(k - 1)/2"``, or a
    SymPy expression, in any equivalent form. A function is called with test data, and is
    stopped after ten seconds. Several numbers go in a list, in the order that is asked for.
    A wrong answer raises no error, so the rest of the notebook still runs.

    For a lecturer's own exercise, ``key_file`` is the name of the file with its answers.

    Examples
    --------
    >>> check("2.2", m=6, ss_a=40, ss_e=160)
    m: right.
    ss_a: not yet. That is the mean square. Reread section 5.
    ss_e: right.
    Still to do: p, eta_squared.
    """
    if not isinstance(key_file, str | Path | None):
        raise TypeError(translate('Give each answer with its name, as in check("2.2", m=6).'))
    parts = _course_parts(exercise) if key_file is None else _own_parts(exercise, key_file)
    if extra := [name for name in answers if name not in parts]:
        raise ValueError(
            translate(
                "Exercise {exercise} asks for {names}, not {given!r}.",
                exercise=exercise,
                names=listing(parts),
                given=extra[0],
            )
        )
    lines, blank = [], []
    for name, part in parts.items():
        hint = part.judge(answers.get(name, ...))
        if hint is None:
            blank.append(name)
        elif hint:
            lines.append(sentences(translate("{name}: not yet.", name=name), hint))
        else:
            lines.append(translate("{name}: right.", name=name))
    if not lines:
        lines = [
            translate(
                "Not answered yet. Put your answer in place of each ... and run this cell."
            )
        ]
    elif blank:
        lines.append(translate("Still to do: {names}.", names=", ".join(blank)))
    print(printable("\n".join(lines)))


def drill(chapter: int | str, kind: str | None = None, seed: int | None = None) -> Drill:
    """Show a problem with fresh numbers, to work on paper. Call this on a cell's last line.

    The drill checks your answers, names a likely mistake, and shows the worked solution when
    you ask for it. It does not save your answers.

    Parameters
    ----------
    chapter
        A chapter's number, or the name of a lecturer's own ``.py`` file of generators.
    kind, seed
        Give both to get a problem again. They are shown above each problem.

    Examples
    --------
    >>> drill(2, "anova_table", seed=7).problem.points
    6
    """
    if isinstance(chapter, str) and chapter.endswith(".py"):
        kinds = problems.load(_own_file(chapter))
    else:
        kinds = problems.kinds(int(chapter) if str(chapter).isdecimal() else chapter)
    if kind is not None:
        check_choice(kind, kinds, "kind")
    if not isinstance(seed, int | None):
        raise ValueError(f"seed must be a whole number, not {seed!r}.")
    return Drill(kinds, kind, seed)
