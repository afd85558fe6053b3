"""Text to a grid of cells: finding the separator, and splitting on it."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise

from course_utils.core.checks import quote
from course_utils.io.columns import is_number
from course_utils.io.layout import SAMPLE_ROWS, UNITS, Grid, check_cells, find_header, is_wordy

Splitter = Callable[[str], Iterator[tuple[int, list[str]]]]

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_ALIGNED_CELL = re.compile(r"\S+(?: \S+)*")


def split(text: str, sep: str | None) -> tuple[Grid, str]:
    """The grid, and the separator. That is a space for columns that are set apart by spaces."""
    text = re.sub(r"\r\r?\n|\r", "\n", text)
    if re.match(r"\s*<(!doctype|html|table|\?xml|meta)", text, re.IGNORECASE):
        raise ValueError("This is a web page or XML. Open it in Excel, and save it as .xlsx.")
    if declared := _DECLARED.match(text):
        sep, text = sep or declared[1], text[declared.end() :]
    sep = " " if sep == r"\s+" else "\t" if sep == r"\t" else sep
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\n\r'):
        raise ValueError(f"sep must be one character, such as ';' or ' ', not {quote(sep)}.")

    # In order of preference. A comma is late, since it also occurs in numbers and in names.
    spaced: list[Splitter] = [_by_gaps, partial(_by_separator, " "), _by_position]
    candidates = [
        (mark, splitter)
        for mark in sep or "\t;|,， "
        for splitter in (spaced if mark == " " else [partial(_by_separator, mark)])
    ]
    head = "\n".join(islice(text[:2_000_000].split("\n", 1000), 1000))
    merits = [_merit(head, *candidate) for candidate in candidates]
    chosen, splitter = candidates[merits.index(max(merits))]
    if not max(merits) and sep is None:
        chosen, splitter = "\0", partial(_by_separator, "\0")  # one column
    elif (
        sep is None
        and chosen == ","
        and _commas_may_be_decimal(sample := _grid(splitter(head)))
    ):
        if merits[gaps := candidates.index((" ", _by_gaps))][1:2] == (1,):
            chosen, splitter = candidates[gaps]
        elif _has_a_unit(sample, head):
            raise ValueError(
                "The commas may part two columns, or be decimal marks. Pass sep=',' for the "
                "first, and otherwise the true separator, or sep=';' for one column."
            )
    grid = _grid(splitter(text), sep=chosen)
    if chosen == " " and grid.rows:
        _require_full_rows(grid)
    return grid, chosen


def _commas_may_be_decimal(grid: Grid) -> bool:
    """Whether every comma below the header stands between two digits."""
    body = grid.rows[find_header(grid) + 1 :]
    return all(a[-1:].isdigit() and b[:1].isdigit() for row in body for a, b in pairwise(row))


def _has_a_unit(grid: Grid, text: str) -> bool:
    """Whether the header reads like ``mass, g``."""
    header = grid.rows[find_header(grid)]
    is_name_and_unit = len(header) == 2 and (header[1] in UNITS or ", ".join(header) in text)
    return is_name_and_unit and not re.search(r"\d, \d", text)


def _grid(rows: Iterator[tuple[int, list[str]]], sep: str = ",", most: int = 0) -> Grid:
    grid, cells = Grid([], []), 0
    for line, row in rows:
        if any(stripped := tuple(map(str.strip, row))) and not _is_a_rule(stripped):
            grid.rows.append(stripped)
            grid.lines.append(line)
            check_cells(cells := cells + len(row))
            if len(grid.rows) == most:
                break
    # R numbers its rows, and leaves that column out of the header.
    if sep != "," and len(grid.rows) > 2 and len(grid.rows[0]) > 1:
        width = len(grid.rows[0]) + 1
        numbered = enumerate(islice(grid.rows, 1, None), start=1)
        if all(len(row) == width and row[0] == str(i) for i, row in numbered):
            grid.rows[0] = ("", *grid.rows[0])
    return grid


def _is_a_rule(row: tuple[str, ...]) -> bool:
    """Whether this is only a line drawn under the header."""
    return row[0].startswith(("---", "===")) and not "".join(row).strip("-=+ ")


def _merit(head: str, sep: str, splitter: Splitter) -> tuple[float, ...]:
    """How much the start of the file looks like a table when it is split so. Empty if not."""
    try:
        grid = _grid(splitter(head), sep, SAMPLE_ROWS)
    except ValueError:
        # The fault is reported, with its line, if this separator wins.
        return (0.5,) if sep != " " and sep in head else ()
    top = find_header(grid) if grid.rows else 0
    if len(grid.rows) < top + 2 or len(grid.rows[top]) < 2:
        return ()
    header, body = grid.rows[top], grid.rows[top + 1 :]
    if not any(len(row) > 1 for row in body):
        return ()
    even = sum(len(row) == len(header) for row in body) / len(body)
    digits = sum(len(cell) for row in body for cell in row if is_number(cell))
    if sep in ", ":
        # These two also occur inside the cells of a single column, below its header.
        cut_numbers = all(is_number(sep.join(row)) for row in [header, *body] if len(row) > 1)
        if top and (cut_numbers and not is_wordy(header)):
            return ()
        if sep == " " and (even <= 0.5 or (top and not digits)):
            return ()
    if top and not is_wordy(header) and sep in ", ":
        return (0, even)
    # Spaces split titles and labels too, so they win only where no true separator does.
    return (1 + (sep != " " and even >= 0.5), even, digits, -top)


def _by_separator(sep: str, text: str) -> Iterator[tuple[int, list[str]]]:
    # Spaces after a closing quote would be an error to the csv module.
    blank = " " if sep == "\t" else " \t"
    if sep != " ":
        text = re.sub(
            f'(?<![{re.escape(sep)}\n ])"[{blank}]+(?={re.escape(sep)}|\n|$)', '"', text
        )
    lines = io.StringIO(text) if sep != " " else map(str.strip, io.StringIO(text))
    reader, line = csv.reader(lines, delimiter=sep, skipinitialspace=True, strict=True), 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"Line {line} has a quotation mark that is not closed at the end of its cell. "
            "Remove it, or pass the right sep=."
        ) from None


def _by_gaps(text: str) -> Iterator[tuple[int, list[str]]]:
    """Two spaces or more part the cells, so that a cell may hold single ones."""
    for line, words in enumerate(io.StringIO(text), start=1):
        yield line, [cell.strip('"') for cell in _ALIGNED_CELL.findall(words)]


def _by_position(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each cell belongs to the name that it stands under, so that a cell may be blank."""
    names: list[tuple[int, int]] = []
    for line, words in enumerate(io.StringIO(text), start=1):
        cells = list(_ALIGNED_CELL.finditer(words))
        names = names or ([cell.span() for cell in cells] if len(cells) > 1 else [])
        row = [""] * len(names) if names else [words]
        for cell in cells if names else []:
            over = [j for j, (a, b) in enumerate(names) if cell.start() < b and a < cell.end()]
            if len(over) != 1 or row[over[0]]:
                raise ValueError(f"On line {line}, {quote(cell[0])} is not under one name.")
            row[over[0]] = cell[0]
        yield line, row


def _require_full_rows(grid: Grid) -> None:
    top = find_header(grid)
    for row, line in zip(grid.rows[top:], grid.lines[top:], strict=True):
        if len(row) < len(grid.rows[top]):
            raise ValueError(
                f"Line {line} has too few cells, and with spaces between them one cannot tell "
                "which is missing. Write NA for it, or pass the right sep=."
            )
