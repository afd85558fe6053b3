"""Convert an answer of any form to a flat array of numbers, in the order that its key uses."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence, ValuesView
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from course_kit.homework.answer_checks import NotYet, as_numbers, evaluate_formula
from course_kit.languages import translate
from course_kit.messages import listing
from course_kit.practice.notation import UnknownName, evaluate_text

_MAX_ENTRIES = 200  # The longest right answer has 16.


def is_blank(answer: Any) -> bool:
    """Return whether an answer is only ``...``, None or empty text, or a list of these."""
    if answer is not None and not isinstance(answer, str | list | tuple):
        return answer is ...
    try:
        entries = _flatten(answer)
    except NotYet:
        return False
    return all(
        not x.strip(". ") if isinstance(x, str) else x is None or x is ... for x in entries
    )


def read_numbers(answer: Any, labels: Sequence[str] = ()) -> Any:
    """Return all the numbers of an answer. An entry that is not a real number becomes NaN."""
    answer = answer.squeeze() if isinstance(answer, pd.DataFrame) else answer
    if isinstance(answer, Mapping | pd.Series) and len(answer) == len(labels):
        answer = _in_order(list(answer.items()), labels) or answer
    return np.array([x for entry in _flatten(answer, labels) for x in _read_entry(entry)])


def _words(label: Any) -> set[Any]:
    text = unicodedata.normalize("NFKD", str(label)).casefold()
    return {*re.findall(r"[^\W\d_]+", text), *map(float, re.findall(r"\d+\.?\d*", text))}


def _in_order(items: list[tuple[Any, Any]], labels: Sequence[str]) -> list[Any]:
    """Order values by their labels. Return [] unless each of ``labels`` matches exactly one."""
    places = [
        [
            place
            for place, (given, _) in enumerate(items)
            if any(_words(spelling) <= _words(given) for spelling in label.split("|"))
        ]
        for label in labels
    ]
    is_one_to_one = sorted(places) == [[place] for place in range(len(items))]
    return [items[place][1] for [place] in places] if is_one_to_one else []


def _flatten(answer: Any, labels: Sequence[str] = ()) -> list[Any]:
    """List the entries of nested containers. Too many entries give a single NaN."""
    entries: list[Any] = []
    waiting = [answer]
    for _ in range(_MAX_ENTRIES):
        if not waiting:
            return entries
        x = waiting.pop()
        if isinstance(x, Mapping) and len(x) > 1:
            names = listing(label.split("|")[0] for label in labels)
            if not labels:
                raise NotYet(translate("Give a list, in the order that the exercise asks for."))
            raise NotYet(
                translate(
                    "Give a list, in the order that the exercise asks for, or a dictionary "
                    "with the keys {names}.",
                    names=names,
                )
            )
        x = x.tolist() if isinstance(x, np.ma.MaskedArray) else x  # a masked entry is None
        x = x.values() if isinstance(x, Mapping) else x
        if isinstance(x, list | tuple | range | ValuesView):
            if len(x) > _MAX_ENTRIES:
                break
            waiting += reversed(list(x))
        elif shape := getattr(x, "shape", ()):
            if math.prod(shape) > _MAX_ENTRIES:
                break
            waiting += reversed(np.asarray(x, dtype=object).ravel().tolist())
        else:
            entries.append(x)
    return [np.nan]


def _read_entry(entry: Any) -> Any:
    if isinstance(entry, str):
        try:
            entry = evaluate_text(entry, {})
        except UnknownName:
            return [np.nan]
    elif isinstance(entry, sp.Expr):
        entry = np.nan if entry.free_symbols else evaluate_closed_form(entry, {})
    numbers = as_numbers(getattr(entry, "estimate", entry))  # a simulated rate has an estimate
    return numbers if len(numbers) else [np.nan]


def evaluate_closed_form(formula: Any, at: Mapping[str, float]) -> Any:
    """Evaluate a SymPy expression. Refuse a sum or an integral, which may never finish."""
    if formula.has(sp.Sum, sp.Product, sp.Integral, sp.Limit):
        raise NotYet(
            translate("Work out the sum, product, integral or limit first, with .doit().")
        )
    return evaluate_formula(formula, at)
