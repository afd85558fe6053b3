"""The kinds of answer in an answer key, and how a student's answer is compared with each."""

import re
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp

from course_kit.homework.answer_checks import (
    NotYet,
    advise_rereading,
    as_numbers,
    call_student_function,
    is_close,
    not_allowed,
    translate_hint,
)
from course_kit.languages import sentences, translate
from course_kit.practice.entries import evaluate_closed_form, is_blank, read_numbers
from course_kit.practice.notation import MAX_LENGTH, UnknownName, evaluate_text, plain_name

MAX_SECONDS = 10.0  # for one call of a student's function


def _with_time_limit(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function stop after `MAX_SECONDS`. Windows has no alarm signal to do this."""

    @wraps(function)
    def limited(*arguments: Any) -> Any:
        deadline, previous = time.monotonic() + MAX_SECONDS, sys.gettrace()

        def at_each_line(*_: Any) -> Any:
            if time.monotonic() > deadline:
                raise KeyboardInterrupt  # a loop with `except Exception` does not catch this
            return at_each_line

        sys.settrace(at_each_line)
        try:
            return function(*arguments)
        finally:
            sys.settrace(previous)

    return limited


@dataclass(frozen=True)
class Answer(ABC):
    """The key to one part of an exercise. ``mistakes`` maps each hint to a wrong answer.

    ``labels`` names the entries of an answer, so that a dictionary or a Series can give them in
    any order. A bar separates the spellings of one label, as in ``"lower|low"``.
    """

    right: Any
    reread: str
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    labels: Sequence[str] = field(default=(), kw_only=True)

    @abstractmethod
    def _agrees(self, given: Any, answer: Any) -> bool: ...

    @abstractmethod
    def _read(self, given: Any) -> Any:
        """Return the values to compare, or None if blank. Raise `NotYet` for a wrong form."""

    def _general_hint(self, given: Any) -> str:
        """Return a hint for a wrong answer that is not listed in ``mistakes``."""
        return ""

    def judge(self, given: Any) -> str | None:
        """Return a hint if the answer is wrong, "" if it is right, and None if it is blank."""
        try:
            with np.errstate(all="ignore"):
                return None if is_blank(given) else self._compare(self._read(given))
        except NotYet as problem:
            return str(problem)
        except Exception:  # an answer can be any object, so reading it can fail in any way
            return translate(
                "The check cannot read this {kind} as an answer.", kind=type(given).__name__
            )

    def _compare(self, given: Any) -> str | None:
        if given is None:
            return None
        if self._agrees(given, self.right):
            return ""
        hints = (hint for hint, wrong in self.mistakes.items() if self._agrees(given, wrong))
        return sentences(
            translate_hint(next(hints, self._general_hint(given))),
            advise_rereading(self.reread),
        )


@dataclass(frozen=True, kw_only=True)
class Number(Answer):
    """A number, a vector or a matrix. If the right answer is an ``int``, it must match exactly.

    Otherwise three significant digits are enough, or the absolute error ``within`` if given.
    """

    within: float = 0

    def _read(self, given: Any) -> Any:
        numbers, count = read_numbers(given, self.labels), len(as_numbers(self.right))
        if len(numbers) != count or np.isnan(numbers).any():
            raise NotYet(
                translate("Give one number.")
                if count == 1
                else translate("Give {count} numbers, in a list.", count=count)
            )
        return numbers

    def _agrees(self, given: Any, answer: Any) -> bool:
        wanted = as_numbers(answer)
        if self.within:
            return bool(np.all(np.abs(given - wanted) <= self.within))
        if isinstance(answer, int):
            return is_close(given, answer, 1e-9)
        return all(
            is_close(x, y, 0.005) or self._is_rounding(x, y)
            for x, y in zip(given, wanted, strict=True)
        )

    @staticmethod
    def _is_rounding(given: float, wanted: float) -> bool:
        """Return whether ``wanted`` is below 1 and ``given`` is it rounded to two digits."""
        return bool(abs(wanted) < 1 and given == float(f"{wanted:.2g}"))

    def _general_hint(self, given: Any) -> str:
        if self._agrees(given / 100, self.right):
            return translate("Give a proportion, not a percentage.")
        if self._agrees(-given, self.right):
            return translate("Check the signs.")
        if self._agrees(np.sort(given), np.sort(as_numbers(self.right))) and len(given) > 1:
            return translate("Check the order of the numbers.")
        if not isinstance(self.right, int) and is_close(given, self.right, 0.03):
            if self.within:
                return translate("Your answer is close. Did you use too few simulations?")
            return translate("Your answer is close. Did you round too early?")
        return ""


@dataclass(frozen=True, kw_only=True)
class Formula(Answer):
    """A formula, written as text. ``at`` gives three or more test values for each symbol.

    The values satisfy relations such as N = km, so that every equivalent formula is accepted.
    ``aliases`` maps other names that the exercise uses, such as e_i, to their symbols.
    """

    at: Mapping[str, Sequence[float]]
    aliases: Mapping[str, str] = field(default_factory=dict)

    def _read(self, given: Any) -> Any:
        names = {name: name for name in self.at} | dict(self.aliases)
        points = [
            {plain_name(name): self.at[symbol][n] for name, symbol in names.items()}
            for n in range(min(map(len, self.at.values())))
        ]
        try:
            return [self._evaluate(given, point) for point in points]
        except UnknownName as name:
            raise not_allowed(name, self.at) from None

    def _evaluate(self, formula: Any, point: Mapping[str, float]) -> Any:
        if isinstance(formula, str):
            if "=" in formula:
                raise NotYet(
                    translate("Give only the right side of the equation, with no = sign.")
                )
            return evaluate_text(formula, point)
        if isinstance(formula, sp.Expr | sp.MatrixBase):
            names = sorted(map(str, formula.free_symbols))
            if unknown := [name for name in names if plain_name(name) not in point]:
                raise UnknownName(unknown[0])
            return evaluate_closed_form(formula, {x: point[plain_name(x)] for x in names})
        if not isinstance(formula, Real):
            raise NotYet(
                translate("Give a formula in {names}, in quotes.", names=", ".join(self.at))
            )
        return formula

    def judge(self, given: Any) -> str | None:
        hint = super().judge(given)
        if hint and isinstance(given, str) and len(given) <= MAX_LENGTH:
            bracketed = re.sub(r"/\s*(\w+(\([^()]*\))?)", r"/(\1)", given)
            if super().judge(bracketed) == "":
                return translate(
                    "Put brackets around the whole divisor: a/bc is read as (a/b)*c."
                )
        return hint

    def _agrees(self, given: Any, answer: Any) -> bool:
        return is_close(given, self._read(answer), 1e-8)


@dataclass(frozen=True, kw_only=True)
class Function(Answer):
    """A function. It must agree with the right function for each tuple of ``cases``."""

    cases: Sequence[tuple[Any, ...]]
    tolerance: float = 1e-4

    def _read(self, given: Any) -> Any:
        if not callable(given):
            raise NotYet(
                translate("Give the function itself: its name, with no brackets after it.")
            )
        function = _with_time_limit(given)
        results = [call_student_function(function, case)[0] for case in self.cases]
        if all(result is ... for result in results):
            return None
        if any(result is None for result in results):
            raise NotYet(
                translate("Your function returns nothing. End it with a return statement.")
            )
        return [read_numbers(result, self.labels) for result in results]

    def _results(self, function: Callable[..., Any]) -> list[Any]:
        """Call one of the key's own functions, which needs no protection."""
        return [as_numbers(function(*case)) for case in self.cases]

    def _agrees(self, given: Any, answer: Any) -> bool:
        pairs = zip(given, self._results(answer), strict=True)
        return all(is_close(x, y, self.tolerance) for x, y in pairs)

    def _general_hint(self, given: Any) -> str:
        pairs = list(zip(given, self._results(self.right), strict=True))
        if counts := [len(y) for x, y in pairs if len(x) != len(y) or np.isnan(x).all()]:
            return translate(
                "For the test data, your function should return {count} number(s).",
                count=counts[0],
            )
        if any(is_close(x, y, self.tolerance) for x, y in pairs):
            return translate(
                "Your function is right for some of the test data, but not for all."
            )
        return ""


@dataclass(frozen=True, kw_only=True)
class Example(Answer):
    """An array that the student chooses. ``conditions`` maps each hint to a test it must pass.

    ``right`` is one correct example. The student's array must have the same shape.
    """

    conditions: Mapping[str, Callable[[Any], Any]]

    def _read(self, given: Any) -> Any:
        numbers, shape = read_numbers(given, self.labels), np.shape(self.right)
        if len(numbers) != np.size(self.right) or not np.isfinite(numbers).all():
            raise NotYet(
                translate("Give {size} numbers.", size=" × ".join(map(str, shape or [1])))
            )
        if np.abs(numbers).max() > 1e50:  # an overflow could make a condition hold
            raise NotYet(translate("Choose smaller numbers."))
        return numbers.reshape(shape)

    def _agrees(self, given: Any, answer: Any) -> bool:
        return answer is self.right and not self._general_hint(given)

    def _general_hint(self, given: Any) -> str:
        return next((hint for hint, holds in self.conditions.items() if not holds(given)), "")
