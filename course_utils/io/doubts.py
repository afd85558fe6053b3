"""Habits of spreadsheets that a reader understands at a glance, and an analysis would not."""

import re

import numpy as np
import pandas as pd

from course_utils.core.checks import quote, warn

_SUMMARY = re.compile(
    r"((grand )?total|sum|mean|average|avg|median|sd|sem|st(d|\.)? ?dev|summe|mittelwert|mw"
    r"|stabw|moyenne|promedio|итого|всего|сумма|среднее|ст\. ?откл)\b.*"
    r"|合计|总计|平均.?|均值|标准[差误]",
    re.IGNORECASE,
)
_ADVICE = "was read as one more observation. If it sums up the others, delete the row."


def warn_of_doubts(table: pd.DataFrame, lines: list[int]) -> None:
    words = table.select_dtypes(exclude="number")
    if not any(_has_summary_label(words[name], lines) for name in words):
        _look_for_unlabelled_summary(table.select_dtypes("number"), lines)
    first = table.iloc[:, 0]
    labels = first.dropna()
    is_sparse = 1 < len(labels) <= len(first) / 2 and pd.notna(first.iloc[0])
    if is_sparse and labels.is_unique and labels.index[-1] >= len(labels):
        warn(
            f"Column {quote(first.name)} is mostly empty. If each label is meant for the rows "
            "below it too, repeat it in every row, or those rows will be dropped."
        )


def _has_summary_label(column: pd.Series, lines: list[int]) -> bool:
    for label, count in column.value_counts(sort=False).items():
        if _SUMMARY.fullmatch(str(label)) and count <= max(1, len(column) / 3):
            warn(f"Line {lines[np.argmax(column == label)]} says {quote(label)}, and {_ADVICE}")
            return True
    return False


def _look_for_unlabelled_summary(numbers: pd.DataFrame, lines: list[int]) -> None:
    for i in range(max(3, len(numbers) - 6), len(numbers)):
        row = numbers.iloc[i].dropna()
        above = numbers.iloc[:i][row.index]
        row, above = row[varies := above.nunique() > 1], above.loc[:, varies]
        # After a blank line a rounded match will do. Without one, it must be beyond chance.
        set_apart = lines[i] > lines[i - 1] + 1
        for name, value in {"mean": above.mean(), "sum": above.sum()}.items():
            matches = np.isclose(row, value, rtol=1e-3 if set_apart else 1e-9, atol=0)
            if len(row) >= (1 if set_apart else 2) and matches.all():
                warn(f"Line {lines[i]} equals the {name} of those above it, and {_ADVICE}")
                return
