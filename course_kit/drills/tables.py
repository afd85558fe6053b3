"""The statistical tables. Problems read them here, so that a key has the printed rounding."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from scipy import stats

from course_kit.drills.drawing import Redraw, require
from course_kit.languages import translatable, translate
from course_kit.numerics.range_integral import NormalRangeTail, solve_for_q

DF = (*range(1, 41), 45, 48, 50, 60, 80, 100, 120)


class TableValue(float):
    """A number as a table prints it, with a fixed number of decimals."""

    decimals: int

    def __new__(cls, value: float, decimals: int) -> Self:
        number = super().__new__(cls, f"{value:.{decimals}f}")
        number.decimals = decimals
        return number


def _labels(values: Sequence[float]) -> list[str]:
    if values[0] == 0:  # the digits of z, as in 0.0, 0.1, ... or 0.00, 0.01, ...
        return [f"{x:.{len(str(values[1])) - 2}f}" for x in values]
    return ["∞" if x == math.inf else f"{x:g}" for x in values]


@dataclass(frozen=True)
class Table:
    """One printed table. ``compute`` takes an array of rows, and one column."""

    english_title: str
    english_explanation: str
    corner: str
    rows: Sequence[float]
    columns: Sequence[float]
    decimals: int
    compute: Callable[[Any, Any], Any]
    p: float | None = None  # for a table of one quantile

    @property
    def title(self) -> str:
        return translate(self.english_title, p=self.p)

    @property
    def explanation(self) -> str:
        return translate(self.english_explanation, p=self.p)

    def entry(self, row: float, column: float) -> TableValue:
        column = round(column, 9)  # 1 - 0.05 / 2 may differ from 0.975 in its last digit
        columns = ", ".join(_labels(self.columns))
        require(column in self.columns, f"a table has the columns {columns}, but not {column}")
        if row not in self.rows:
            raise Redraw(f"the table {self.title!r} has no row {row}")
        return self.values[self.rows.index(row)][self.columns.index(column)]

    @cached_property
    def values(self) -> list[list[TableValue]]:
        columns = [self.compute(np.array(self.rows), column) for column in self.columns]
        return [[TableValue(x, self.decimals) for x in row] for row in np.transpose(columns)]

    def as_text(self) -> list[list[str]]:
        """Return the header, and then each row with its label."""
        body = [
            [label, *(f"{x:.{self.decimals}f}" for x in row)]
            for label, row in zip(_labels(self.rows), self.values, strict=True)
        ]
        return [[self.corner, *_labels(self.columns)], *body]

    def as_markdown(self) -> str:
        header, *body = self.as_text()
        lines = [f"| {' | '.join(row)} |" for row in [header, ["--:"] * len(header), *body]]
        return "\n".join([self.explanation, "", *lines])


def _f_quantile(p: float, df2: Any, df1: int) -> Any:
    return stats.f.ppf(p, df1, df2)


def _range_quantile(p: float, df: Any, k: int) -> Any:
    return solve_for_q(NormalRangeTail(k, upper=False), np.array(p), df)


NORMAL = Table(
    translatable("The standard normal distribution"),
    translatable(
        "Each entry is Φ(z) = P(Z ≤ z), where z is the sum of the row and the column. For a "
        "negative z, use Φ(z) = 1 − Φ(−z)."
    ),
    "z",
    [n / 10 for n in range(35)],
    [n / 100 for n in range(10)],
    4,
    lambda z, hundredths: stats.norm.cdf(z + hundredths),
)
T = Table(
    translatable("Quantiles of the t distribution"),
    translatable(
        "Each entry has the probability p below it. The row is the degrees of freedom ν, and "
        "the column is p. The last row is the standard normal distribution."
    ),
    "ν",
    [*DF, math.inf],
    [0.8, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999],
    3,
    lambda df, p: stats.t.ppf(p, df),
)
BONFERRONI = Table(
    translatable("Bonferroni's quantiles of the t distribution"),
    translatable(
        "Each entry has the probability 1 − 0.05/(2h) below it. The row is the degrees of "
        "freedom ν, and the column is the number h of two-sided intervals or tests."
    ),
    "ν",
    DF,
    range(2, 11),
    3,
    lambda df, h: stats.t.isf(0.05 / (2 * h), df),
)
CHI_SQUARED = Table(
    translatable("Quantiles of the χ² distribution"),
    translatable(
        "Each entry has the probability p below it. The row is the degrees of freedom ν, and "
        "the column is p."
    ),
    "ν",
    DF,
    [0.01, 0.025, 0.05, 0.1, 0.2, 0.9, 0.95, 0.975, 0.99],
    3,
    lambda df, p: stats.chi2.ppf(p, df),
)
F = {
    p: Table(
        translatable("The {p} quantile of the F distribution"),
        translatable(
            "Each entry has the probability {p} below it. The column is the numerator's "
            "degrees of freedom ν₁, and the row is the denominator's degrees of freedom ν₂."
        ),
        "ν₂",
        DF,
        [*range(1, 11), 12, 15, 20, 24, 30],
        2,
        partial(_f_quantile, p),
        p,
    )
    for p in (0.95, 0.975, 0.99)
}
RANGE = {
    p: Table(
        translatable("The {p} quantile of the studentized range"),
        translatable(
            "Each entry has the probability {p} below it. The column is the number of means k, "
            "and the row is the error degrees of freedom ν."
        ),
        "ν",
        DF,
        range(2, 11),
        2,
        partial(_range_quantile, p),
        p,
    )
    for p in (0.95, 0.99)
}
ALL_TABLES = [NORMAL, T, BONFERRONI, CHI_SQUARED, *F.values(), *RANGE.values()]


def _of_probability(tables: dict[float, Table], p: float) -> Table:
    if round(p, 9) not in tables:
        raise ValueError(f"The tables have the quantiles {list(tables)}, but not {p}.")
    return tables[round(p, 9)]


class Tables:
    """Looks values up for one problem, which is drawn again if a value is in no table."""

    def __init__(self) -> None:
        self.used: list[Table] = []

    def _entry(self, table: Table, row: float, column: float) -> TableValue:
        self.used += [table] * (table not in self.used)
        return table.entry(row, column)

    def phi(self, z: float) -> TableValue:
        """Return Φ(z), with z rounded to two decimals. That rounding must not be in doubt."""
        hundredths = round(abs(z) * 100)
        require(abs(abs(z) * 100 - hundredths) < 0.3, "z is nearly halfway between two entries")
        p = self._entry(NORMAL, hundredths // 10 / 10, hundredths % 10 / 100)
        return p if z >= 0 else TableValue(1 - p, p.decimals)

    def z(self, p: float) -> TableValue:
        return self.t(p, math.inf)

    def t(self, p: float, df: float) -> TableValue:
        return self._entry(T, df, p)

    def bonferroni(self, count: int, df: float) -> TableValue:
        """Return the t quantile for ``count`` intervals with a joint level of 95%."""
        return self._entry(BONFERRONI, df, count)

    def chi2(self, p: float, df: float) -> TableValue:
        return self._entry(CHI_SQUARED, df, p)

    def f(self, p: float, df1: float, df2: float) -> TableValue:
        return self._entry(_of_probability(F, p), df2, df1)

    def q(self, p: float, k: int, df: float) -> TableValue:
        return self._entry(_of_probability(RANGE, p), df, k)
