"""Finding the table in a grid of cells: its header, its rows, and what stands around it."""

import re
from collections.abc import Iterable, Sequence
from statistics import median_high
from typing import Any, NamedTuple

from course_utils.core.checks import listing, quote, warn
from course_utils.io.columns import MISSING, is_number

Row = Sequence[Any]

MOST_CELLS = 20_000_000
SAMPLE_ROWS = 200

_SUMMARY = re.compile(
    r"(grand )?total|sum|mean|average|avg|sd|std ?dev|summe|mittelwert|moyenne|promedio"
    r"|итого|всего|сумма|среднее|合计|总计|平均值?|均值|标准差"
)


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
    """The first row of two or more cells, unless a fuller row of words precedes the data."""
    rows = grid.rows[:SAMPLE_ROWS]
    counts = [filled(row) for row in rows]
    numeric = [n for n, row in zip(counts, rows, strict=True) if not is_wordy(row)]
    usual = median_high(numeric or counts)
    wide = [i for i, n in enumerate(counts) if n > 1]
    # A header with one name stands over one column, or over that and a column of row labels.
    if not wide or (wide[0] > 0 and not is_wordy(rows[wide[0]]) and rows[wide[0] - 1][0] == ""):
        first_number = next((i for i, row in enumerate(rows) if is_number(row[-1])), 0)
        apart = [i for i in range(1, first_number) if grid.lines[i] > grid.lines[i - 1] + 1]
        return wide[0] - 1 if wide else apart[0] if apart else 0
    best = wide[0]
    for i in wide[1:]:
        if not is_wordy(rows[i]):
            if counts[i] >= usual and (is_wordy(rows[best]) or i > wide[0] + 5):
                break
        elif counts[i] > counts[best] or (counts[i] == counts[best] and _is_note(grid, best)):
            best = i
    return best


def _is_note(grid: Grid, i: int) -> bool:
    """Whether a row reads like ``Date:, 3 May`` or ``# trial 2, June``."""
    first = str(next(cell for cell in grid.rows[i] if cell != ""))
    set_apart = grid.lines[i + 1] > grid.lines[i] + 1
    return set_apart or first.endswith((":", "：")) or first.startswith("# ")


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
    if any(filled(row) > 1 or any(map(is_number, row)) for row in grid.rows[:top]):
        warn(
            f"Line {grid.lines[top]} was taken as the header, and what stands above it was "
            f"left out: {listing(above, 3)}. If that is data, give the table one row of names."
        )
    columns = _named(header, zip(*rows, strict=True))
    _warn_of_rows_that_are_no_data(header, rows, [grid.lines[top], *lines])
    return columns, lines, above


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
    taken = set(map(as_label, header))
    for place, (cell, column) in enumerate(zip(header, columns, strict=True), start=1):
        name = as_label(cell)
        if not name and not filled(column):
            continue
        if not name or name in named:
            new = f"{name} (column {place})" if name else f"column {place}"
            while new in taken:
                new += "'"
            fault = f"repeats the name {quote(name)}" if name else "has no name"
            warn(f"Column {place} {fault}, and is called {quote(new)} here.")
            name = new
        named[name] = column
    return named


def as_label(cell: Any) -> str:
    whole = isinstance(cell, float) and cell.is_integer()
    return str(int(cell)) if whole else re.sub(r"\s*[\r\n]\s*", " ", str(cell))


def _warn_of_rows_that_are_no_data(header: Row, rows: list[Row], lines: list[int]) -> None:
    numeric = [j for j in range(len(header)) if any(is_number(row[j]) for row in rows[:20])]
    if numeric and all(is_number(header[j]) or header[j] in MISSING for j in numeric):
        warn(
            f"Line {lines[0]} was taken as the header, although it holds numbers. If it is "
            "data, add a row of column names above it."
        )
    for row, line in zip(rows[-4:], lines[1:][-4:], strict=True):
        for j, cell in enumerate(row):
            is_summary = isinstance(cell, str) and _SUMMARY.fullmatch(cell.lower().rstrip(":"))
            if is_summary and sum(other[j] == cell for other in rows) == 1:
                warn(
                    f"Line {line} says {quote(cell)}, and was read as one more observation. If "
                    "it sums up the others, delete it."
                )
