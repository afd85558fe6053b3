"""Load the problem generators, and draw a problem from one."""

import inspect
import runpy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from course_kit.drills.drawing import Redraw
from course_kit.drills.parts import Part, Question
from course_kit.drills.tables import Table, Tables
from course_kit.drills.templates import fill, names_in
from course_kit.files import course_folder
from course_kit.languages import current, look_up, set_phrases, using

MAX_DRAWS = 2000


@dataclass(frozen=True)
class Draft:
    """What a generator returns: templates and their ``values``, usually ``locals()``."""

    text: str
    questions: Sequence[Question]
    values: Mapping[str, Any]

    def given(self) -> dict[str, Any]:
        """Return the values that the student is shown."""
        shown = [self.text, *(x for question in self.questions for x in question.shown())]
        return {name: self.values[name] for x in shown for name in names_in(x)}


@dataclass(frozen=True)
class Problem:
    """A problem with its numbers in, and the statistical tables that it needs."""

    kind: "Kind"
    text: str
    parts: list[Part]
    tables: list[Table]
    draft: Draft

    @property
    def points(self) -> int:
        return sum(part.points for part in self.parts)

    @property
    def minutes(self) -> int:
        return self.kind.minutes


@dataclass(frozen=True)
class Kind:
    """A generator of problems. ``minutes`` is the estimated time to work one on paper."""

    generate: Callable[[Random, Tables], Draft]
    section: int
    minutes: int

    @property
    def name(self) -> str:
        return self.generate.__name__

    @property
    def title(self) -> str:
        """The first line of the generator's docstring."""
        title = (inspect.getdoc(self.generate) or self.name).splitlines()[0].rstrip(".")
        return self._translate(title)

    def _translate(self, text: str) -> str:
        """Return a text in the reader's language. A lecturer's own text stays as it is."""
        english = inspect.cleandoc(text)
        if (found := look_up(english, *self._translations)) != english:
            return found
        return set_phrases.replace(text, current(), "formula_alone")

    @cached_property
    def _translations(self) -> list[str]:
        file = Path(inspect.getfile(self.generate))
        return [f"drills/{file.stem}"] if file.parent == course_folder("drills") else []

    def _fill(self, template: str, values: Mapping[str, Any]) -> str:
        words = {
            x: self._translate(y)
            for x, y in values.items()
            if isinstance(y, str) and x in template
        }
        return fill(self._translate(template), {**values, **words})

    def draw(self, seed: int | str) -> Problem:
        """Return the problem of a seed. Unsuitable numbers are drawn again."""
        rng, reason = Random(f"{self.name} {seed}"), ""
        for _ in range(MAX_DRAWS):
            try:
                # A zero divisor gives an answer that is not finite, which is then refused.
                with np.errstate(all="ignore"):
                    draft = self.generate(rng, tables := Tables())
                if not isinstance(draft, Draft):
                    raise TypeError(f"{self.name} must end with: return Draft(...)")
                put_in = partial(self._fill, values=draft.values)
                with using(current()):  # find the language once, and not for each text
                    parts = [question.finish(put_in, rng) for question in draft.questions]
                    return Problem(self, put_in(draft.text), parts, tables.used, draft)
            except Redraw as redraw:
                reason = str(redraw)
        raise ValueError(f"{self.name} gave no problem in {MAX_DRAWS} draws, because {reason}.")


def kind(*, section: int = 0, minutes: int) -> Callable[[Callable[..., Draft]], Kind]:
    """Mark a function as a generator, with the section of its chapter that explains it."""
    return partial(Kind, section=section, minutes=minutes)


def load(path: Path) -> dict[str, Kind]:
    """Return the generators of a file by their names, in the file's order."""
    found = {x.name: x for x in runpy.run_path(str(path)).values() if isinstance(x, Kind)}
    if not found:
        raise ValueError(
            f"{path.name} has no generator. Mark each one with @kind(minutes=...)."
        )
    return found


def chapters() -> list[int]:
    """Return the numbers of the chapters that have generators."""
    return [int(x.stem[-2:]) for x in sorted(course_folder("drills").glob("chapter_??.py"))]


@cache
def kinds(chapter: object) -> dict[str, Kind]:
    """Return the generators of the chapter with this number."""
    if chapter not in (known := chapters()):
        raise ValueError(
            f"There are no problems for chapter {chapter!r}. "
            f"The chapters with problems are {known[0]} to {known[-1]}."
        )
    return load(course_folder("drills") / f"chapter_{chapter:02}.py")
