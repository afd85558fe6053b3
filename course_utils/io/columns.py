"""Columns of cells to columns of numbers or labels, whichever way the numbers were written."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from course_utils.core.checks import listing, quote, warn

_SURELY_MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "#N/A", "#NA", "<NA>", "#Н/Д", "#NV"}
MISSING = _SURELY_MISSING | {"", ".", "-", "–", "—", "−", "na", "NULL", "null"}

_OTHER = {".": ",", ",": "."}
_SPACES = " \xa0\u202f\u2009'’"
_SIGNS = {ord(sign): "-" for sign in "−–－‐‑"}
# Digits as a Chinese keyboard types them.
_WIDE = str.maketrans("０１２３４５６７８９．", "0123456789.")
_TO_PLAIN = {
    mark: {**_SIGNS, **_WIDE, **dict.fromkeys(map(ord, _SPACES + other)), ord(mark): "."}
    for mark, other in _OTHER.items()
}
_NUMERAL = {
    mark: re.compile(
        rf"[-+−–－‐‑]?(?:(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+−]?[0-9]{{1,3}})?|[Ii]nf)"
    )
    for mark, other in _OTHER.items()
}
_TWO_WAYS = re.compile(r"[-+−–－‐‑]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_CODE = re.compile(r"0[0-9]+")
_ONE_OF_A_KIND = str.maketrans("23456789１２３４５６７８９０．", "1" * 17 + "0.")


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return any(numeral.fullmatch(_shape(cell)) for numeral in _NUMERAL.values())
    return type(cell) in (int, float)


class Column:
    """The cells of one column, and what they show of the decimal mark."""

    def __init__(self, name: str, cells: Sequence[Any], lines: list[int]):
        self.name, self.cells, self.lines = name, cells, lines
        # Cells that differ only in their digits are read alike, so each shape is judged once.
        self.shapes = Counter(map(_shape, cells))
        counts = {shape: n for shape, n in self.shapes.items() if shape not in MISSING}
        numbers = {shape: n for shape, n in counts.items() if is_number(shape)}
        self.size = sum(counts.values())
        self.is_numeric = 2 * sum(numbers.values()) > self.size or not self.size
        self.two_ways = {s for s in numbers if isinstance(s, str) and _TWO_WAYS.fullmatch(s)}
        self.marks: Counter[str] = Counter()
        for shape, n in numbers.items() if self.is_numeric else []:
            valid = [m for m in ".," if isinstance(shape, str) and _NUMERAL[m].fullmatch(shape)]
            if len(valid) == 1:
                self.marks[valid[0]] += n

    def first(self, shapes: Any) -> str:
        """Where a cell of one of these shapes first occurs, for a message."""
        i = next(i for i, cell in enumerate(self.cells) if _shape(cell) in shapes)
        return f"{quote(self.cells[i])} on line {self.lines[i]} of column {quote(self.name)}"

    def as_labels(self) -> pd.Series:
        if marked := _SURELY_MISSING & set(self.shapes):
            warn(
                f"{self.first(marked)} was kept as a label, since the column is not one of "
                "numbers. If it means a missing value, leave such cells empty."
            )
        return pd.Series([as_text(cell) if cell != "" else np.nan for cell in self.cells])

    def as_numbers(self, mark: str) -> pd.Series:
        texts = {shape for shape in self.shapes if isinstance(shape, str)} - MISSING
        strays = {
            shape
            for shape in self.shapes
            if shape not in MISSING
            and not (_NUMERAL[mark].fullmatch(shape) if shape in texts else is_number(shape))
        }
        table = _TO_PLAIN[mark]

        def make_plain(cell: Any) -> Any:
            if cell in MISSING:
                return np.nan
            if not isinstance(cell, str) or (strays and _shape(cell) in strays):
                return cell
            return cell.translate(table)

        plain = [make_plain(cell) for cell in self.cells]
        count = sum(self.shapes[shape] for shape in strays)
        if strays and count <= max(2, self.size / 10):
            warn(
                f"{self.first(strays)} is not a number like the rest, so the column was left "
                "as text. Correct it or empty the cell; if the row is not data, delete it."
            )
        # A code such as 007 would lose its zeros.
        if strays or any(map(_CODE.fullmatch, texts)):
            return pd.Series([cell if cell is np.nan else as_text(cell) for cell in plain])
        floats = np.array(plain, dtype=float)
        if not all(re.fullmatch(r"[-+]?\d+", s.translate(table)) for s in texts):
            return pd.Series(floats)
        return _whole(plain, floats, from_text=bool(texts))


def _shape(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.translate(_ONE_OF_A_KIND)
    return 1.0 if type(cell) in (int, float) else type(cell)


def as_text(cell: Any) -> Any:
    """A workbook's number as it was typed: 10, and not 10.0. Other cells are unchanged."""
    if type(cell) in (int, float):
        return str(int(cell)) if float(cell).is_integer() else repr(cell)
    return cell


def _whole(plain: list[Any], floats: Any, from_text: bool) -> pd.Series:
    """Integers if all are whole and present. Long ones are kept exact, whatever is missing."""
    seen = floats[~np.isnan(floats)]
    if np.any(seen != np.round(seen)):
        return pd.Series(floats)
    if np.any(np.abs(seen) >= 2**53):
        exact = (
            [cell if cell is np.nan else int(cell) for cell in plain] if from_text else floats
        )
        return pd.Series(exact, dtype=object if from_text and len(seen) < len(floats) else None)
    return pd.Series(floats.astype(np.int64) if len(seen) == len(floats) else floats)


def convert(columns: list[Column], decimal: str | None, sep: str) -> pd.DataFrame:
    shown = {max(".,", key=lambda m: c.marks[m]) for c in columns if c.marks}
    return pd.DataFrame(
        {
            c.name: c.as_numbers(decimal or _mark(c, shown, sep))
            if c.is_numeric
            else c.as_labels()
            for c in columns
        }
    )


def _mark(column: Column, shown: set[str], sep: str) -> str:
    """The decimal mark: what the column shows, or else what the rest of the file does."""
    own = {mark for mark, n in column.marks.items() if n == max(column.marks.values())}
    known = own if len(own) == 1 else shown
    mark = "," if known == {","} else "."
    thousands = {shape for shape in column.two_ways if _OTHER[mark] in shape}
    if len(known) != 1 and thousands:
        raise ValueError(
            f"{column.first(thousands)} can be read in two ways, and nothing else in the file "
            "says which. Pass decimal=',' if the comma is a decimal mark, or decimal='.' if it "
            "separates thousands."
        )
    beside_hundreds = any(re.fullmatch(r"1\d\d", str(shape)) for shape in column.shapes)
    if len(known) != 1 and column.two_ways and (sep == ";" or beside_hundreds):
        warn(
            f"In {column.first(column.two_ways)}, the point was taken as a decimal mark. Pass "
            "decimal='.' to settle that, or decimal=',' if it separates thousands."
        )
    # Among 4.12 and 3.95, the cell 4,125 is more likely a slip than four thousand. Only a cell
    # such as 1,234.5 shows that a column has separators.
    sure = [s for s in column.shapes if isinstance(s, str) and s not in column.two_ways]
    if thousands and not any(_OTHER[mark] in s and _NUMERAL[mark].fullmatch(s) for s in sure):
        warn(
            f"{column.first(thousands)} was read as thousands, since other cells have the "
            f"decimal mark {listing(mark)}. Correct it, or pass decimal='{mark}' to settle it."
        )
    return mark
