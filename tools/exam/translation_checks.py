"""Compare the papers in another language with the English papers of the same seed."""

import re
from collections.abc import Iterator

from course_kit.drills.problems import Problem
from course_kit.languages.cell_text import FORMULA
from tools.exam.plan import Paper


def _pairs(english: list[Paper], translated: list[Paper]) -> Iterator[tuple[Problem, Problem]]:
    for papers in zip(english, translated, strict=True):
        for first, second in zip(*(paper.questions for paper in papers), strict=True):
            if isinstance(first, Problem) and isinstance(second, Problem):
                yield first, second


def _answers(problem: Problem) -> list[object]:
    cases = (case for part in problem.parts for case in part.rule.cases)
    return [(case.intervals, case.start, not case.hint) for case in cases]


def _texts(problem: Problem) -> list[str]:
    texts = [problem.text]
    for part in problem.parts:
        texts += [part.ask, *part.options.values(), *part.solution]
        texts += [hint for _, hint in part.mistakes]
    return texts


def require_same_problems(english: list[Paper], translated: list[Paper]) -> None:
    """Refuse other numbers, which are drawn if two options have the same translation."""
    for first, second in _pairs(english, translated):
        if _answers(first) != _answers(second):
            raise ValueError(
                f"The translation of {first.kind.name} gives other answers than the English. "
                "Use --kinds to leave it out."
            )


def left_in_english(english: list[Paper], translated: list[Paper]) -> list[str]:
    """Return the names of the kinds of problem with a sentence that was not translated."""
    names = (
        first.kind.name
        for first, second in _pairs(english, translated)
        for text in set(_texts(first)) & set(_texts(second))
        if re.search("[A-Za-z]{2} [a-z]{2}", re.sub(FORMULA, "", text))
    )
    return list(dict.fromkeys(names))
