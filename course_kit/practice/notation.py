"""Evaluate a formula that is typed as text, such as 2σ⁴/(ν₁ + ν₂).

The text is never run as Python code. All the arithmetic is in floats, so 9**9**9 is infinite
and takes no time.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from course_kit.homework.answer_checks import NotYet
from course_kit.languages import translate

MAX_LENGTH = 500  # characters

_CONSTANTS = {"pi": np.pi, "e": np.e, "E": np.e}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    # Each of NumPy's functions would take an extra argument as the place for its result.
    "sqrt": lambda x: np.sqrt(x),
    "exp": lambda x: np.exp(x),
    "log": lambda x, base=np.e: np.log(x) / np.log(base),
    "ln": lambda x: np.log(x),
    "abs": lambda x: np.abs(x),
    "Abs": lambda x: np.abs(x),
    "pow": lambda x, y: x**y,
    "Rational": lambda x, y: x / y,
    "factorial": lambda x: special.gamma(x + 1),
    "binomial": lambda n, k: special.binom(n, k),
    "comb": lambda n, k: special.binom(n, k),
}
_SIGNS = str.maketrans("−–—×·⋅∗÷⁄∕′’[]{}【】", "---****///''()()()")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


class UnknownName(NotYet):
    """A formula has a name that is neither one of its symbols nor a known function."""


def plain_name(text: str) -> str:
    """Spell the names in a text in one way, so that ν₁, nu_1 and nu_{1} all become nu1."""
    # A bar is part of a name. A hat is dropped, since an estimate has no separate symbol.
    text = unicodedata.normalize("NFKD", text).replace("\u0302", "")
    text = re.sub("[\u0304\u0305]", "bar", re.sub(r"_\{(\w+)\}", r"\1", text))
    text = re.sub("[α-ω]", lambda x: unicodedata.name(x[0]).split()[-1].lower(), text)
    return re.sub(r"[_\\]", "", re.sub("lamb?da", "lam", text))


def _tokens(text: str, names: Mapping[str, Any]) -> list[str]:
    """Split text into numbers, names and signs. If k and m are symbols, km is two names."""
    text = re.sub("[⁺⁻⁰¹²³⁴-⁹ⁿ]+", r"^(\g<0>)", re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", text))
    text = re.sub(r"(\^\(\w+\)|\^\d)(_\w+|[₀-₉ₑᵢⱼ]+)", r"\2\1", text)  # σ²_b is σ_b²
    text = re.sub(r"\b(np|numpy|sp|sympy|math)\.", "", plain_name(text).translate(_SIGNS))
    text = text.replace("**", "^").replace("√", " sqrt ")
    known = "|".join(map(re.escape, sorted([*names, *_FUNCTIONS], key=len, reverse=True)))
    tokens = []
    for word in re.findall(rf"{_NUMBER}|[^\W\d]\w*|\S", text):
        parts = re.findall(known, word) if word.isidentifier() else [word]
        if "".join(parts) != word:
            raise UnknownName(word)
        tokens += parts
    return tokens


class _Parser:
    """Evaluate tokens by the usual order of operations, with one method for each level."""

    def __init__(self, tokens: list[str], values: Mapping[str, Any]):
        self.rest, self.values = ["", *reversed(tokens)], values  # "" marks the end

    def take(self, *tokens: str) -> str:
        return self.rest.pop() if self.rest[-1] in tokens else ""

    def entries(self, end: str) -> Any:
        """Read one expression, or a list of expressions that are separated by commas."""
        entries = [self.sum()]
        while self.take(","):
            entries.append(self.sum())
        if self.rest.pop() != end:
            raise SyntaxError
        return entries[0] if len(entries) == 1 else np.array(entries)

    def sum(self) -> Any:
        value = self.product()
        while sign := self.take("+", "-"):
            value = value + self.product() if sign == "+" else value - self.product()
        return value

    def product(self) -> Any:
        value = self.signed()
        while (
            (sign := self.take("*", "/"))
            or self.rest[-1] == "("
            or self.rest[-1].isidentifier()
        ):
            value = value / self.signed() if sign == "/" else value * self.signed()
        return value

    def signed(self) -> Any:
        if sign := self.take("+", "-"):
            return self.signed() if sign == "+" else -self.signed()
        value = self.operand()
        while sign := self.take("%", "!", "'"):  # the transpose of a number is that number
            value = {"%": value / 100, "!": special.gamma(value + 1), "'": value}[sign]
        return value ** self.signed() if self.take("^") else value

    def operand(self) -> Any:
        token = self.rest.pop()
        if token == "(":
            return self.entries(")")
        if token in self.values:
            return np.float64(self.values[token])
        if token not in _FUNCTIONS:
            return np.float64(token)
        power = self.operand() if self.take("^") else 1  # as in ln²y
        argument = self.entries(")") if self.take("(") else self.signed()
        return _FUNCTIONS[token](*np.atleast_1d(argument)) ** power


def evaluate_text(text: str, at: Mapping[str, float]) -> Any:
    """Return the value of a formula at one point, or an array if the text is a list.

    Examples
    --------
    >>> float(evaluate_text("2σ⁴/[ν₁ + 1]", {"sigma": 2, "nu_1": 3}))
    8.0
    """
    if len(text) > MAX_LENGTH:
        raise NotYet(
            translate(
                "That text is too long. The limit is {limit} characters.", limit=MAX_LENGTH
            )
        )
    values = _CONSTANTS | {plain_name(name): x for name, x in at.items()}
    try:
        with np.errstate(all="ignore"):
            return _Parser(_tokens(text, values), values).entries("")
    except (SyntaxError, TypeError, ValueError, RecursionError):
        raise NotYet(
            translate(
                "{text!r} cannot be read. Write it as in {example!r}.",
                text=text,
                example="2*(a + 1)**2/3",
            )
        ) from None
