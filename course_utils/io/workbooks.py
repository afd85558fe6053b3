"""One sheet of an .xlsx, .xls or .ods workbook, as a grid of cells."""

import io
import re
import zipfile
import zlib
from functools import reduce
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from course_utils.core.checks import listing, quote, warn
from course_utils.io.layout import Grid, check_cells, filled

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)[ >/][^>]*")


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLD_EXCEL))


def read_sheet(raw: bytes, sheet: str | int | None, most_bytes: int) -> Grid:
    try:
        if raw.startswith(_ZIP):
            _check_size(zipfile.ZipFile(io.BytesIO(raw)), most_bytes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        return _grid(book.get_sheet_by_name(_choose(book, names, sheet)))
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as problem:
        raise ValueError(
            f"This cannot be read as a workbook ({problem}). It may be damaged, protected by a "
            "password, or another kind of file. Save it again as .xlsx or CSV."
        ) from None


def _check_size(archive: zipfile.ZipFile, most_bytes: int) -> None:
    if sum(part.file_size for part in archive.infolist()) > most_bytes:
        raise ValueError(
            f"The workbook unpacks to more than {most_bytes // 10**6} MB, which is the limit. "
            "Copy the columns that you need to a new file."
        )
    # Reading each part also proves its stated size. And since a sheet is loaded as a full
    # rectangle, one value in a far corner would take all the memory there is.
    for part in archive.infolist():
        xml = archive.read(part)
        if part.filename == "content.xml":
            _check_ods(xml)
        elif "worksheets/" in part.filename:
            _check_xlsx(xml)


def _check_xlsx(xml: bytes) -> None:
    if error := re.search(rb"<v>(#(?:DIV/0|VALUE|REF|NUM|NULL)!|#NAME\?)</v>", xml):
        warn(f"The workbook has errors such as {error[1].decode()}. They count as missing.")
    letters, row = set(), 0
    for cell in _XLSX_CELL.finditer(xml):
        letters.add(cell[1])
        row = max(row, int(cell[2]))
    columns = [reduce(lambda n, letter: 26 * n + letter - 64, name, 0) for name in letters]
    check_cells(row * max(columns, default=0))


def _check_ods(xml: bytes) -> None:
    rows = columns = widest = 0
    for tag in _ODS_TAG.finditer(xml):
        repeated = re.search(rb'-repeated="(\d+)"', tag[0])
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            rows = widest = 0
        elif tag[1] == b"table-row":
            rows, columns = rows + count, 0
        else:
            columns += count
            if b"value-type" in tag[0]:
                widest = max(widest, columns)
                check_cells(rows * widest)


def _choose(book: CalamineWorkbook, names: list[str], sheet: Any) -> str:
    if sheet is None:
        used = names
        if len(names) > 1:
            used = [name for name in names if _grid(book.get_sheet_by_name(name)).rows]
        if len(used) > 1:
            raise ValueError(
                f"Several sheets hold data: {listing(used)}. Choose one, as in "
                f"sheet={quote(used[0])}."
            )
        sheet = used[0] if used else 0
    if sheet in names:
        return str(sheet)
    if type(sheet) is int and 0 <= sheet < len(names):
        return names[sheet]
    raise ValueError(
        f"There is no sheet {quote(sheet)}. The sheets are {listing(names)}. Give sheet= a "
        "name, or a position from 0."
    )


def _grid(sheet: CalamineSheet) -> Grid:
    cells = sheet.to_python(skip_empty_area=False)
    # A label that is merged down several rows belongs to each.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        label = cells[top][left] if top < len(cells) and left < len(cells[top]) else ""
        below = [row for row in cells[top + 1 : bottom + 1] if filled(row) and label != ""]
        for row in below:
            row[left] = label
        if below and left and not isinstance(label, str):
            warn(
                f"The number {label} on line {top + 1} is merged down several rows, and was "
                "copied to each. If it is one measurement, it must not count several times."
            )
    grid = Grid([], [])
    for line, row in enumerate(cells, start=1):
        stripped = tuple(cell.strip() if isinstance(cell, str) else cell for cell in row)
        if filled(stripped):
            grid.rows.append(stripped)
            grid.lines.append(line)
    return grid
