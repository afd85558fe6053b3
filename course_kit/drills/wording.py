"""The text around a problem, which the notebooks, the website and the exams share."""

from string import ascii_lowercase

import numpy as np

from course_kit.drills.parts import Number, Part
from course_kit.drills.problems import Problem
from course_kit.languages import translatable, translate, translate_place

HOW_TO_ANSWER = translatable(
    "Work on paper, with a calculator. Keep four significant digits in your working, and give "
    "at least three in an answer."
)
RIGHT, BLANK = translatable("Right."), translatable("Not answered yet.")


def label(place: int) -> str:
    return f"({ascii_lowercase[place]})"


def question(place: int, part: Part) -> str:
    options = (f"**{letter}.** {text}" for letter, text in part.options.items())
    return "\n\n".join([f"**{label(place)}** {part.ask}", *options])


def placeholder(problem: Problem, place: int) -> str:
    """Say in a few words what to type."""
    count, asked = problem.parts[place].rule.count, problem.draft.questions[place]
    if not isinstance(asked, Number):
        several = translate("{count} letters, in order", count=count)
        return translate("one letter") if count == 1 else several
    if np.ndim(asked.value) == 2:
        return translate("{count} numbers, row by row, with commas", count=count)
    several = translate("{count} numbers, with commas", count=count)
    return translate("a number") if count == 1 else several


def not_yet(problem: Problem) -> str:
    """Return the feedback for a wrong answer, with HINT in the place of its hint."""
    if not problem.kind.section:
        return translate("Not yet. {hint}", hint="HINT")
    place = translate_place(f"section {problem.kind.section}")
    return translate("Not yet. {hint} Reread {place}.", hint="HINT", place=place)


def feedback(problem: Problem, place: int, typed: str) -> str:
    hint = (rule := problem.parts[place].rule).judge(typed)
    if not hint:
        return translate(BLANK if hint is None else RIGHT)
    return hint if hint == rule.wrong_form else not_yet(problem).replace("HINT", hint)


def solution(problem: Problem) -> str:
    paragraphs = []
    for place, part in enumerate(problem.parts):
        answer = translate("Answer: {answer}", answer=part.answer)
        paragraphs += [f"**{label(place)}** {answer}", *part.solution]
    return "\n\n".join(paragraphs)
