"""A reader's own file as a DataFrame. ``docs/files.md`` gives the rules and the limits."""

import os
from pathlib import Path

import pandas as pd

from course_utils.core.checks import check_choice, listing, quote
from course_utils.io import columns, decoding, delimited, doubts, layout, workbooks

MOST_BYTES = 200 * 10**6


def read_table(
    path: str | os.PathLike[str],
    sheet: str | int | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a table from text, or from an .xlsx, .xls or .ods workbook, as it was saved.

    Each option is found from the file if it is not given. Where the file can be read in two
    ways, an error or a `CourseWarning` names the option that settles it.

    Parameters
    ----------
    path
        The file, of at most 200 MB. Its contents decide how it is read, and not its name.
    sheet
        For a workbook, the sheet's name or its position from 0.
    encoding
        For text, such as ``"utf-8"``, ``"gb18030"``, ``"cp1251"`` or ``"cp1252"``.
    sep
        For text, the character between cells. ``" "`` stands for any run of spaces.
    decimal
        ``"."`` or ``","``.

    Returns
    -------
    DataFrame
        Without its empty rows and unnamed empty columns. The lines above the header are kept
        in ``attrs["title"]``. A column of numbers with some text in it is left as text, so
        that an analysis of it stops at that row.

    Examples
    --------
    >>> from course_utils import example_file
    >>> read_table(example_file()).iloc[:2, 1:3]
       soil  height (cm)
    0  sand         11.0
    1  sand         12.4
    """
    if decimal is not None:
        check_choice(decimal, (".", ","), "decimal")
    raw = _read(path)
    if is_workbook := workbooks.is_workbook(raw):
        grid, sep = workbooks.read_sheet(raw, sheet, MOST_BYTES), ""
    elif sheet is not None:
        raise ValueError("This file is text, and has no sheets. Leave out sheet=.")
    else:
        grid, sep = delimited.split(decoding.decode(raw, encoding), sep)
    cells, lines, title = layout.to_columns(grid, ragged=not is_workbook)
    del raw, grid
    frame = columns.convert(
        [columns.Column(*item, lines) for item in cells.items()], decimal, sep
    )
    doubts.warn_of_doubts(frame, lines)
    frame.attrs["title"] = title
    return frame


def _read(path: str | os.PathLike[str]) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not a {type(path).__name__}.")
    file = Path(path).expanduser()
    if not file.is_file():
        folder = file if file.is_dir() else file.parent
        names = sorted(p.name for p in folder.glob("[!.]*") if p.is_file())
        others = f"The files in that folder are {listing(names, 20)}. " if names else ""
        raise FileNotFoundError(
            f"There is no file {quote(str(path))}. {others}A name without a folder is looked "
            "for beside the notebook."
        )
    if file.stat().st_size > MOST_BYTES:
        raise ValueError(
            f"The file is larger than {MOST_BYTES // 10**6} MB, which is the limit. Copy the "
            "columns that you need to a new file."
        )
    return file.read_bytes()
