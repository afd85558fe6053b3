"""The gradebook as a table. nbgrader's own export quotes nothing, and omits the split."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook

Notes = Mapping[tuple[str, str], list[str]]

COLUMNS = [
    "student",
    "assignment",
    "automatic",
    "written",
    "total",
    "out_of",
    "to_mark",
    "notes",
]


def rows(database: str, notes: Notes) -> list[dict[str, Any]]:
    """One row for each submission. One that was never graded has no marks, and not zeros."""
    table: dict[tuple[str, str], dict[str, Any]] = {key: {} for key in notes}
    with Gradebook(database) as book:
        for work in (
            work for assignment in book.assignments for work in assignment.submissions
        ):
            grades = [grade for notebook in work.notebooks for grade in notebook.grades]
            if all(g.auto_score is None and g.manual_score is None for g in grades):
                continue
            table[work.student_id, work.assignment.name] = {
                "automatic": round(work.code_score, 2),
                "written": round(work.written_score, 2),
                "total": round(work.score, 2),
                "out_of": work.max_score,
                "to_mark": sum(grade.needs_manual_grade for grade in grades),
            }
    return [
        {
            "student": key[0],
            "assignment": key[1],
            **marks,
            "notes": " ".join(notes.get(key, [])),
        }
        for key, marks in sorted(table.items())
    ]


def as_text(value: Any) -> Any:
    """Keep a spreadsheet from reading text as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{value}" if risky else value


def write(path: Path, table: list[dict[str, Any]]) -> None:
    # The mark at the start tells Excel that this is UTF-8. Every text is quoted, since a
    # spreadsheet that splits on semicolons would otherwise start a new cell inside an ID.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, quoting=csv.QUOTE_NONNUMERIC)
        writer.writeheader()
        writer.writerows({name: as_text(value) for name, value in row.items()} for row in table)
