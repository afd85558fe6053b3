"""Checks on a method's options, and the warning that goes with a doubtful result."""

import inspect
import warnings
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray


class CourseWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


def warn(message: str) -> None:
    """Give a `CourseWarning` that points to the caller's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("course_utils."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CourseWarning, stacklevel=level)


def quote(label: object) -> str:
    """Write a label for a message: text in quotes and as typed, anything else bare."""
    return f"'{label}'" if isinstance(label, str) else str(label)


def listing(labels: Iterable[object], most: int = 40) -> str:
    names = [quote(label) for label in labels]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def check_choice(value: object, choices: Iterable[str], name: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {listing(choices)}, not {quote(value)}.")


def check_flag(value: object, name: str) -> None:
    # The text "False" is true in Python, and would silently choose the other method.
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {quote(value)}.")


def as_probability(value: Any, name: str = "alpha") -> float:
    try:
        if 0 < value < 1:
            return float(value)
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise ValueError(
        f"{name} must be a number strictly between 0 and 1, not {quote(value)}. "
        "Write 5% as 0.05."
    )


def as_sizes(sizes: Any, least: int = 1) -> list[int]:
    """Check a list of group sizes."""
    array = np.asarray(sizes)
    if array.ndim == 1 and array.size and array.dtype.kind in "iuf":
        whole = np.isfinite(array) & (array == np.floor(array))
        if np.all(whole & (array >= least)):
            return [int(size) for size in array]
    raise ValueError(
        f"sizes must list one whole number for each group, each at least {least}, "
        f"not {quote(sizes)}."
    )


def as_finite(values: Any, name: str) -> NDArray[np.float64]:
    """Check a number or an array of numbers in which nothing may be missing."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must hold real numbers only, in rows of one length."
        ) from None
    if not array.size:
        raise ValueError(f"{name} is empty.")
    if not np.isfinite(array).all():
        position = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        where = f" at position {listing(position)}" if array.ndim else ""
        raise ValueError(f"{name} is missing or infinite{where}. It must be finite.")
    return array


def as_count(value: Any, name: str, least: int = 1) -> int:
    if isinstance(value, Real) and float(value).is_integer() and float(value) >= least:
        return int(float(value))
    raise ValueError(f"{name} must be a whole number, at least {least}, not {quote(value)}.")
