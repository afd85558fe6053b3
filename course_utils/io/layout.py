"""Finding the table in a grid of cells: its header, its rows, and what stands around it."""

import re
from collections.abc import Iterable, Sequence
from statistics import median_high
from typing import Any, NamedTuple

from course_utils.core.checks import listing, quote, warn
from course_utils.io.columns import MISSING, as_text, is_number

Row = Sequence[Any]

MOST_CELLS = 20_000_000
SAMPLE_ROWS = 200
UNITS = {"g", "kg", "mg", "cm", "mm", "ml", "s", "%"}
UNITS |= {"г", "кг", "мг", "см", "мм", "м", "мл", "л", "с"}


class Grid(NamedTuple):
    """The rows that hold something, and the line of the file on which each starts."""

    rows: list[Row]
    lines: list[int]


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise ValueError(
            f"The table spans more than {MOST_CELLS:,} cells, which is the limit. Look for a "
            "stray value far below or beside the data, or copy the data to a new file."
        )


def filled(row: Row) -> int:
    return len(row) - row.count("")


def is_wordy(row: Row) -> bool:
    return not any(is_number(cell) or cell in MISSING for cell in row if cell != "")


def find_header(grid: Grid) -> int:
    """The first row of two or more cells, unless a later one is more like a header."""
    rows = grid.rows[:SAMPLE_ROWS]
    counts = [filled(row) for row in rows]
    wide = [i for i, n in enumerate(counts) if n > 1 and not _is_note(rows[i])]
    if not wide:  # one column
        return max(next((i for i, row in enumerate(rows) if not is_wordy(row)), 0) - 1, 0)
    best, above = wide[0], rows[wide[0] - 1]
    adjacent = grid.lines[best] == grid.lines[best - 1] + 1
    if adjacent and not is_wordy(rows[best]) and len(above) == 2 and filled(above) == 1:
        return best - 1  # one name, beside a column that has none
    usual = median_high(
        [n for n, row in zip(counts, rows, strict=True) if not is_wordy(row)] or [0]
    )
    in_data = False
    for i in wide[1:30]:
        if not is_wordy(rows[i]):
            in_data |= counts[i] >= usual
        elif not in_data and counts[i] > counts[best]:
            best = i
        elif counts[i] >= usual and _heads_numbers(rows, i):
            # Once data have begun, only a larger table after a blank line can take over.
            set_apart = grid.lines[i] > grid.lines[i - 1] + 1 and 2 * i < len(rows)
            if not in_data or (set_apart and rows[i] != rows[best]):
                best, in_data = i, False
    return best


def _is_note(row: Row) -> bool:
    """Whether a row reads like ``Date:, 3 May`` or ``# trial 2, June``."""
    first, *_, last = [str(cell) for cell in row if cell != ""]
    return first.startswith("# ") or (first[-1] in ":：" and last[-1] not in ":：")


def _heads_numbers(rows: list[Row], i: int) -> bool:
    """Whether a row of words stands on numbers, and is neither units nor an observation."""
    words, below = {cell for cell in rows[i] if cell != ""}, rows[i + 1 :]
    if not below or is_wordy(below[0]) or len(words) < filled(rows[i]):
        return False
    is_units = all(str(word).startswith(("(", "[")) or word in UNITS for word in words)
    return not is_units and not any(word in row for row in below for word in words)


def to_columns(grid: Grid, ragged: bool) -> tuple[dict[str, Row], list[int], list[str]]:
    """The named columns, the line of each of their rows, and the lines above the header.

    In a ``ragged`` grid, which comes from text, rows may differ in length.
    """
    if not grid.rows:
        raise ValueError("There are no data: the file is empty.")
    top = find_header(grid)
    header, rows, lines = grid.rows[top], grid.rows[top + 1 :], grid.lines[top + 1 :]
    if not rows:
        raise ValueError(f"There are no data below the header on line {grid.lines[top]}.")
    check_cells(len(header) * len(rows))
    if ragged:
        rows = _evened(rows, lines, len(header))
    above = [" ".join(str(cell) for cell in row if cell != "") for row in grid.rows[:top]]
    if not all(_is_plainly_a_title(grid, i, top) for i in range(top)):
        warn(
            f"Line {grid.lines[top]} was taken as the header, and what stands above it was "
            f"left out: {listing(above, 3)}. If that is data, give the table one row of names."
        )
    columns = _named(header, zip(*rows, strict=True))
    _warn_if_data(header, rows, grid.lines[top])
    return columns, lines, above


def _is_plainly_a_title(grid: Grid, i: int, top: int) -> bool:
    row, set_apart = grid.rows[i], grid.lines[top] - grid.lines[i] > top - i
    if filled(row) > 1:
        return _is_note(row) or (set_apart and is_wordy(row))
    return is_wordy(row) and (set_apart or filled(grid.rows[top]) > 1)


def _evened(rows: list[Row], lines: list[int], width: int) -> list[Row]:
    uneven = [i for i, row in enumerate(rows) if len(row) != width]
    for i in uneven:
        if filled(rows[i][width:]):
            raise ValueError(
                f"Line {lines[i]} has {len(rows[i])} cells, and the header has {width}. Look "
                "for a stray separator or a decimal comma, or pass the right sep=."
            )
    if short := [lines[i] for i in uneven if len(rows[i]) < width]:
        warn(
            f"These lines have fewer cells than the header: {listing(short, 5)}. Their last "
            "cells were taken to be missing. Check that they are data, and lack no separator."
        )
    for i in uneven:
        rows[i] = [*rows[i], *[""] * width][:width]
    return rows


def _named(header: Row, columns: Iterable[Row]) -> dict[str, Row]:
    named: dict[str, Row] = {}
    taken = set(map(_as_name, header))
    for place, (cell, column) in enumerate(zip(header, columns, strict=True), start=1):
        name = _as_name(cell)
        if not name and not filled(column):
            continue
        if not name or name in named:
            new = f"{name} (column {place})" if name else f"column {place}"
            while new in taken:
                new += "'"
            fault = f"repeats the name {quote(name)}" if name else "has no name"
            if place > 1:  # R and pandas write their row labels first, with no name
                warn(f"Column {place} {fault}, and is called {quote(new)} here.")
            name = new
        named[name] = column
    return named


def _as_name(cell: Any) -> str:
    return re.sub(r"\s*[\r\n]\s*", " ", str(as_text(cell)))


def _warn_if_data(header: Row, rows: list[Row], line: int) -> None:
    numeric = [j for j in range(len(header)) if any(is_number(row[j]) for row in rows[:20])]
    if not is_wordy(header) and all(
        is_number(header[j]) or header[j] in MISSING for j in numeric
    ):
        warn(
            f"Line {line} was taken as the header, although it holds numbers. If it is data, "
            "add a row of column names above it."
        )
