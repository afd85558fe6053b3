"""Check homework answers. A message names the likely mistake and the section to reread."""

import contextlib
import copy
import io
import math
import traceback
import warnings
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import sympy as sp

from course_kit.homework.library_calls import call_and_watch
from course_kit.languages import look_up, sentences, translatable, translate, translate_place
from course_kit.symbolic.work_limits import apply_within_limits

Mistakes = Mapping[str, Any] | None

_MAX_NUMBERS = 10_000_000


class NotYet(AssertionError):
    """An answer is missing or wrong."""

    def _render_traceback_(self) -> list[str]:
        # A notebook shows this instead of a traceback, which would quote the hidden tests.
        return [sentences(translate("Not yet."), str(self))]


def translate_hint(hint: str) -> str:
    """Translate a hint of an answer key or an assignment. A lecturer's own stays as it is."""
    return look_up(hint, "keys/*")


def advise_rereading(place: str) -> str:
    return translate("Reread {place}.", place=translate_place(place))


def not_allowed(name: object, allowed: Collection[str]) -> NotYet:
    message = translate(
        "The formula may use only {allowed}, but it has {name}.",
        allowed=", ".join(allowed),
        name=name,
    )
    return NotYet(message)


def as_numbers(value: Any) -> Any:
    """Flatten a value to an array of floats. The array is empty if that is not possible."""
    try:
        parts = value if isinstance(value, tuple | list) else [value]
        if any(math.prod(getattr(part, "shape", ())) > _MAX_NUMBERS for part in parts):
            return np.array([])  # such as a symbolic matrix, which would fill the memory
        numbers = np.concatenate([np.asarray(part, dtype=complex).ravel() for part in parts])
    except (OverflowError, TypeError, ValueError):
        return np.array([])
    # An eigenvalue can have a rounding error as its imaginary part. A larger part is a mistake.
    is_complex = np.abs(numbers.imag) > 1e-6 * np.abs(numbers.real).max(initial=1)
    return np.where(is_complex, np.nan, numbers.real)


def is_close(value: Any, expected: Any, tolerance: float) -> bool:
    actual, wanted = as_numbers(value), as_numbers(expected)
    # The tolerance is relative, so 0 is not close to a tiny p-value. An exact 0 allows 1e-9.
    allowed = tolerance * np.abs(wanted) + 1e-9 * (wanted == 0)
    return bool(actual.shape == wanted.shape and np.all(np.abs(actual - wanted) <= allowed))


def _format_numbers(value: Any) -> str:
    numbers = as_numbers(value)
    text = ", ".join(f"{x:.6g}" for x in numbers[:8]) + ", …" * (len(numbers) > 8)
    return text or translate("a {kind}", kind=type(value).__name__)


def _describe_difference(value: Any, expected: Any, tolerance: float) -> str:
    """Describe how two long results differ, because a message shows only 8 numbers of each."""
    actual, wanted = as_numbers(value), as_numbers(expected)
    if len(actual) != len(wanted):
        return translate(
            "That is {actual} numbers instead of {wanted}.",
            actual=len(actual),
            wanted=len(wanted),
        )
    i = next(i for i in range(len(actual)) if not is_close(actual[i], wanted[i], tolerance))
    return translate(
        "Number {place} is {actual}, and should be {wanted}.",
        place=i + 1,
        actual=f"{actual[i]:.6g}",
        wanted=f"{wanted[i]:.6g}",
    )


def _compare(
    name: str, value: Any, expected: Any, mistakes: Mistakes, reread: str, tolerance: float
) -> None:
    """Raise `NotYet` if the value is wrong. Add the hint for the first mistake that matches."""
    if is_close(value, expected, tolerance):
        return
    actual, wanted = _format_numbers(value), _format_numbers(expected)
    parts = [
        translate(
            "{name} gives {actual}, and should give {wanted}.",
            name=name,
            actual=actual,
            wanted=wanted,
        )
    ]
    if min(len(as_numbers(value)), len(as_numbers(expected))) > 8:
        parts.append(_describe_difference(value, expected, tolerance))
    hints = [hint for hint, x in (mistakes or {}).items() if is_close(value, x, tolerance)]
    parts += map(translate_hint, hints[:1])
    raise NotYet(sentences(*parts, advise_rereading(reread) if reread else ""))


def call_student_function(
    function: Callable[..., Any], arguments: tuple[Any, ...], forbid: Collection[str] = ()
) -> tuple[Any, list[str]]:
    """Return the function's result and its forbidden calls. Raise `NotYet` if it fails."""
    name = getattr(function, "__name__", translate("The function"))
    # nbgrader gives no marks to a cell that prints a warning, even for a right answer.
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
        try:
            return call_and_watch(function, copy.deepcopy(arguments), forbid)
        except KeyboardInterrupt:
            raise NotYet(
                translate("{name} was stopped. Does it have an infinite loop?", name=name)
            ) from None
        except BaseException as error:
            frames = traceback.extract_tb(error.__traceback__)
            line = next((f.line for f in reversed(frames) if f.name == name), "")
            message = translatable("{name} fails with {error}")
            if line:
                message = translatable("{name} fails at `{line}` with {error}")
            cause = f"{type(error).__name__}: {error}"
            raise NotYet(translate(message, name=name, line=line, error=cause)) from None


def evaluate_formula(formula: Any, at: Mapping[str, Any]) -> Any:
    """Evaluate a student's formula at one point. Its symbols are matched by name."""
    if isinstance(formula, sp.MatrixBase) and formula.shape == (1, 1):
        formula = formula[0]
    if not isinstance(formula, sp.Expr):
        raise NotYet(translate("Set formula to a SymPy expression."))
    if formula.has(sp.Order):
        raise NotYet(translate("Remove the O(…) term from the formula, with .removeO()."))
    if extra := {str(symbol) for symbol in formula.free_symbols} - set(at):
        raise not_allowed(min(extra), at)
    values = {s: sp.nsimplify(at[str(s)]) for s in formula.free_symbols}
    try:
        return _substitute(formula, values).doit().evalf()
    except OverflowError:
        raise NotYet(
            translate("A power or a function in the formula is too large to evaluate.")
        ) from None
    except (ArithmeticError, TypeError, ValueError):  # such as a comparison with 1/0
        return sp.nan


def _substitute(x: Any, values: Mapping[Any, Any]) -> Any:
    """Do what ``subs`` does, but raise OverflowError for a value such as 9**9**9."""
    if x.is_Add or x.is_Mul or x.is_Pow or (x.is_Function and not x.is_Piecewise):
        return apply_within_limits(x.func, [_substitute(part, values) for part in x.args])
    return x.subs(values)


def check(
    function: Callable[..., Any],
    *arguments: Any,
    expected: Any,
    mistakes: Mistakes = None,
    reread: str = "",
    forbid: Collection[str] = (),
    tolerance: float = 1e-4,
) -> None:
    """Raise `NotYet` unless a function returns the expected numbers without a ready-made test.

    ``mistakes`` maps each hint to a wrong result. ``forbid`` names distributions that may not
    be used. If ``reread`` names a section, the check also prints a message when it passes.

    Examples
    --------
    >>> check(np.var, [1, 3], expected=2, mistakes={"This divides by n.": 1})
    Traceback (most recent call last):
    course_kit.homework.answer_checks.NotYet: var gives 1, and should give 2. This divides by n.
    """
    name = getattr(function, "__name__", translate("The function"))
    value, forbidden_calls = call_student_function(function, arguments, forbid)
    if value is None:
        raise NotYet(
            translate(
                "{name} returns nothing. Write your code in it, and end with return.", name=name
            )
        )
    if forbidden_calls:
        raise NotYet(
            translate(
                "{name} calls a ready-made routine ({routine}). Write the formula "
                "yourself, as the rules at the top describe.",
                name=name,
                routine=forbidden_calls[0],
            )
        )
    _compare(name, value, expected, mistakes, reread, tolerance)
    if reread:
        print(translate("{name} passes this check.", name=name))


def check_formula(
    formula: Any,
    at: Mapping[str, Any],
    *,
    expected: float,
    mistakes: Mistakes = None,
    reread: str = "",
) -> None:
    """Raise `NotYet` unless a SymPy expression has the expected value at one point.

    Symbols are matched by name, so any equivalent form passes.

    Examples
    --------
    >>> check_formula(sp.sympify("n*(n + 1)/2"), {"n": 4}, expected=10, reread="chapter 02")
    The formula passes this check.
    """
    value = evaluate_formula(formula, at)
    point = ", ".join(f"{name} = {number}" for name, number in at.items())
    subject = translate("At {point}, the formula", point=point)
    _compare(subject, value, expected, mistakes, reread, 1e-5)
    if reread:
        print(translate("The formula passes this check."))


def check_report(report: Any, names: Collection[str]) -> None:
    """Check that the results are typed in as numbers. Their values are checked in grading.

    Examples
    --------
    >>> check_report({"F": 4.846}, ["F"])
    The report has the right form. Its numbers are checked when it is graded.
    """
    if not isinstance(report, Mapping) or set(report) != set(names):
        raise NotYet(
            translate("report must be a dictionary with the keys {names}.", names=list(names))
        )
    filled = {name: value for name, value in report.items() if value is not None}
    for name, value in filled.items():
        if as_numbers(value).shape != (1,) or float(f"{as_numbers(value)[0]:.6g}") != value:
            raise NotYet(
                translate(
                    "Type {name!r} as one number, rounded to four significant digits.",
                    name=name,
                )
            )
    if not filled:
        raise NotYet(translate("Replace each None in the report by your number."))
    print(
        translate("The report has the right form. Its numbers are checked when it is graded.")
    )
    if blank := [repr(name) for name in report if name not in filled]:
        print(
            translate(
                "These results are still None, and get no points: {names}.",
                names=", ".join(blank),
            )
        )


def score_report(report: Mapping[str, Any], truth: Mapping[str, float], points: float) -> float:
    """Return the score. Each result that is right to about three digits gets equal points.

    Examples
    --------
    >>> score_report({"F": 4.846, "p": 0.5}, {"F": 4.84609, "p": 0.01591}, points=10)
    Wrong or missing: 'p' should be 0.01591.
    5.0
    """
    wrong = [name for name in truth if not is_close(report.get(name), truth[name], 1e-3)]
    for name in wrong:
        print(
            translate(
                "Wrong or missing: {name!r} should be {value}.",
                name=name,
                value=f"{truth[name]:.4g}",
            )
        )
    return points * (len(truth) - len(wrong)) / len(truth)
