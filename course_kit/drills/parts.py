"""The kinds of question that a generator can ask. With its numbers, each is a `Part`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, permutations
from random import Random
from string import ascii_uppercase as LETTERS
from typing import Any

import numpy as np

from course_kit.drills.drawing import require
from course_kit.drills.judging import Case, Rule
from course_kit.drills.tables import TableValue
from course_kit.drills.templates import as_tex, decimal
from course_kit.languages import sentences, translatable, translate

Fill = Callable[[str], str]
Intervals = tuple[tuple[float, float], ...]

# A statistic must differ from its critical value by this proportion.
DECISION_MARGIN = 0.05


@dataclass(frozen=True)
class Part:
    """One part of a problem, as a drill or an exam shows it. All its text is Markdown."""

    ask: str
    options: dict[str, str]  # by letter
    answer: str
    solution: list[str]
    points: int
    marking: str
    mistakes: list[tuple[str, str]]  # each wrong answer, with its hint
    rule: Rule


class Question(ABC):
    @abstractmethod
    def shown(self) -> list[str]:
        """Return the templates that the student sees before answering."""

    @abstractmethod
    def finish(self, fill: Fill, rng: Random) -> Part:
        """Put the numbers in, or raise `Redraw` if they do not make a fair question."""


def _entries(value: Any) -> list[Any]:
    return [x for row in value for x in _entries(row)] if np.ndim(value) else [value]


def _are_apart(first: Intervals, second: Intervals) -> bool:
    """Return whether some entry has at least an interval's width between the two."""
    return any(
        max(c - b, a - d) > max(b - a, d - c)
        for (a, b), (c, d) in zip(first, second, strict=True)
    )


@dataclass(frozen=True)
class Number(Question):
    """A number, a list or a matrix. Each of the ``steps`` of its solution earns one point.

    ``mistakes`` maps each hint to the answer that its mistake gives. An integer must be exact,
    and a table's entry must be the printed one. Any other number may have the relative error
    ``tolerance``, or the absolute error ``within``. Except for an integer, the rounding to
    three or four digits is right too.
    """

    ask: str
    value: Any
    steps: Sequence[str]
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    tolerance: float = 0.005
    within: float = 0

    def __post_init__(self) -> None:
        if isinstance(self.steps, str) or not self.steps:
            raise ValueError('Give the steps as a list, such as ["$z = @z$."].')
        if not all(isinstance(hint, str) for hint in self.mistakes):
            raise ValueError('Give each mistake as "its hint": its value.')

    def shown(self) -> list[str]:
        return [self.ask]

    def _intervals(self, value: Any) -> Intervals:
        intervals = []
        for entry, right in zip(_entries(value), _entries(self.value), strict=True):
            require(np.isfinite(x := float(entry)), "an answer or a mistake is not finite")
            roundings = [float(f"{x:.{digits}g}") for digits in (3, 4)]
            if isinstance(right, TableValue):
                error = 0.6 * 10.0**-right.decimals
            elif isinstance(right, int | np.integer) and x.is_integer():
                error, roundings = 0, []
            else:
                error = max(self.tolerance * abs(x), self.within) if abs(x) > 1e-11 else 0.001
            ends = [x - max(error, self.within), x + max(error, self.within), *roundings]
            intervals.append((min(ends) - 1e-9, max(ends) + 1e-9))
        return tuple(intervals)

    def _general_cases(self) -> list[Case]:
        right = np.array(_entries(self.value), dtype=float)
        cases = [Case(translate("Check the sign."), self._intervals(-right))]
        if any(isinstance(x, TableValue) for x in _entries(self.value)):
            hint = translate("That is close. Check the row and the column of the table.")
        elif np.asarray(self.value).dtype.kind == "i":
            hint = translate("That is close. Check your arithmetic.")
        else:
            hint = translate(
                "That is close. Keep four significant digits or more in every step."
            )
        errors = np.maximum(0.03 * np.abs(right), 0.001)
        ends = zip((right - errors).tolist(), (right + errors).tolist(), strict=True)
        return [*cases, Case(hint, tuple(ends))]

    def _marking(self, right: Intervals) -> str:
        points = (
            translate("1 point.")
            if len(self.steps) == 1
            else translate("1 point for each step.")
        )
        (low, high), first = right[0], _entries(self.value)[0]
        if isinstance(first, TableValue) or all(b - a < 1e-8 for a, b in right):
            return points
        if len(right) == 1:
            accept = translate(
                "Accept ${low}$ to ${high}$.", low=decimal(low), high=decimal(high)
            )
            return sentences(points, accept)
        accept = translatable("Accept an error of {relative}% in each number.")
        if self.within:
            accept = translatable(
                "Accept an error of {relative}% in each number, or of {absolute}."
            )
        errors = {"relative": f"{100 * self.tolerance:g}", "absolute": f"{self.within:g}"}
        return sentences(points, translate(accept, **errors))

    def finish(self, fill: Fill, rng: Random) -> Part:
        right, count = self._intervals(self.value), len(_entries(self.value))
        wrong = [Case(fill(hint), self._intervals(x)) for hint, x in self.mistakes.items()]
        for first, second in combinations([Case("", right), *wrong], 2):
            reason = f"the mistake {second.hint!r} gives nearly the same as another answer"
            require(_are_apart(first.intervals, second.intervals), reason)
        form = translatable("Give {count} numbers, with commas between them.")
        if np.ndim(self.value) == 2:
            form = translatable("Give {count} numbers, row by row, with commas between them.")
        if count == 1:
            form = translatable("Give one number, such as 2.75 or 11/4.")
        cases = (Case("", right), *wrong, *self._general_cases())
        return Part(
            fill(self.ask),
            {},
            f"${as_tex(self.value)}$",
            [fill(step) for step in self.steps],
            len(self.steps),
            self._marking(right),
            [(f"${as_tex(x)}$", fill(hint)) for hint, x in self.mistakes.items()],
            Rule(
                count,
                "",
                cases,
                translate(form, count=count),
                translate("Check each step of your working."),
            ),
        )


def _choice(
    ask: str, hints: list[tuple[str, str]], solution: str, points: int, marking: str
) -> Part:
    """Make a part from its options in order. Each has a hint, which is "" for the right one."""
    options = dict(zip(LETTERS, (text for text, _ in hints), strict=False))
    require(len(set(options.values())) == len(options), "two options are the same")
    cases = tuple(Case(hint, start=x) for x, (_, hint) in zip(options, hints, strict=True))
    (right,) = (case.start for case in cases if not case.hint)
    letters = "".join(options)
    form = translate("Give one letter, from A to {last}.", last=letters[-1])
    mistakes = [(case.start, case.hint) for case in cases if case.hint]
    rule = Rule(1, letters, cases, form, "")
    return Part(ask, options, right, [solution], points, marking, mistakes, rule)


@dataclass(frozen=True)
class Choice(Question):
    """Options in a random order. ``wrong`` maps each wrong option to its hint."""

    ask: str
    right: str
    wrong: Mapping[str, str]
    solution: str

    def shown(self) -> list[str]:
        return [self.ask, self.right, *self.wrong]

    def finish(self, fill: Fill, rng: Random) -> Part:
        hints = [(fill(self.right), ""), *((fill(x), fill(y)) for x, y in self.wrong.items())]
        rng.shuffle(hints)
        return _choice(fill(self.ask), hints, fill(self.solution), 1, translate("1 point."))


@dataclass(frozen=True)
class Decision(Question):
    """Whether to reject a hypothesis. It is rejected if ``statistic`` exceeds ``critical``.

    ``symbol`` is the TeX of the statistic, such as ``"|t|"``.
    """

    ask: str
    symbol: str
    statistic: float
    critical: float

    def __post_init__(self) -> None:
        if self.critical < 0 or self.symbol.strip("$").startswith("p"):
            raise ValueError(
                "A Decision rejects if the statistic is above the critical value. For a lower "
                "tail, change both signs. For a p-value, use a Choice."
            )

    def shown(self) -> list[str]:
        return [self.ask]

    def finish(self, fill: Fill, rng: Random) -> Part:
        distance = abs(self.statistic - self.critical)
        require(distance > DECISION_MARGIN * abs(self.critical), "the decision is too close")
        rule = translatable(
            "Reject $H_0$ only if ${symbol}$ is larger than the critical value."
        )
        hint = fill(translate(rule, symbol=self.symbol))
        rejects = self.statistic > self.critical
        hints = [
            (translate("Reject $H_0$."), "" if rejects else hint),
            (translate("Do not reject $H_0$."), hint if rejects else ""),
        ]
        sign, conclusion = ">", translatable("${comparison}$, so we reject $H_0$.")
        if not rejects:
            sign, conclusion = "<", translatable("${comparison}$, so we do not reject $H_0$.")
        comparison = f"{self.symbol} = {as_tex(self.statistic)} {sign} {as_tex(self.critical)}"
        marking = translate(
            "1 point, if the decision follows from the student's own two numbers."
        )
        solution = fill(translate(conclusion, comparison=comparison))
        return _choice(fill(self.ask), hints, solution, 1, marking)


@dataclass(frozen=True)
class FirstFlaw(Question):
    """An argument whose first wrong step has the index ``flawed``. The rest follow from it."""

    steps: Sequence[str]
    flawed: int
    solution: str
    ask: str = translatable("Which is the first step that is wrong?")

    def shown(self) -> list[str]:
        return [self.ask, *self.steps]

    def finish(self, fill: Fill, rng: Random) -> Part:
        hints = [translate("That step is right.")] * self.flawed + [""]
        hints += [translate("There is a mistake before that step.")] * (
            len(self.steps) - len(hints)
        )
        options = list(zip(map(fill, self.steps), hints, strict=True))
        return _choice(
            fill(self.ask), options, fill(self.solution), 2, translate("2 points, or none.")
        )


@dataclass(frozen=True)
class Order(Question):
    """The steps of a proof, in a right order. The student sees them in a random order.

    ``uses`` gives, for each step, the indices of the earlier steps that it needs. Every order
    that respects this is right.
    """

    steps: Sequence[str]
    uses: Sequence[Sequence[int]]
    ask: str = translatable(
        "Put the steps in order, so that each comes after every step that it uses."
    )

    def shown(self) -> list[str]:
        return [self.ask, *self.steps]

    def finish(self, fill: Fill, rng: Random) -> Part:
        letters = LETTERS[: len(self.steps)]
        names = rng.sample(letters, len(letters))
        needs = {x: [names[n] for n in used] for x, used in zip(names, self.uses, strict=True)}
        hints: dict[str, str] = {}
        too_early = translate("Step {early} comes too early, because it uses step {used}.")
        for order in map("".join, permutations(letters)):
            for place, x in enumerate(order):
                if missing := [y for y in needs[x] if y not in order[:place]]:
                    hints[order[: place + 1]] = too_early.format(early=x, used=missing[0])
                    break
            else:
                hints[order] = ""
        right = [order for order, hint in hints.items() if not hint]
        require(letters not in right, "the steps are already in order")
        options = dict(sorted(zip(names, map(fill, self.steps), strict=True)))
        cases = tuple(Case(hint, start=start) for start, hint in hints.items())
        form = translate("Give each of the letters A to {last} once.", last=letters[-1])
        return Part(
            fill(self.ask),
            options,
            f" {translate('or')} ".join(
                sorted(right, key=lambda order: order != "".join(names))
            ),
            [f"**{x}.** {options[x]}" for x in names],
            3,
            translate("3 points for a right order, or 2 if moving one step makes it right."),
            [],
            Rule(len(letters), letters, cases, form, ""),
        )
