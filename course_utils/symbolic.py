"""SymPy checks: data made of symbols, and identities that are shown once they are confirmed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from course_utils.core.checks import as_count, as_sizes
from course_utils.core.text import printable

# Beyond this many characters an expression is a wall of terms that nobody reads.
_LONGEST_SHOWN = 170

_DOUBT = (
    "Either the identity is false, or SymPy cannot cancel this. Give an inverted sum a symbol "
    "of its own, or try numbers."
)


@dataclass(frozen=True, repr=False)
class Identity:
    """Two expressions that `confirm` has found to be equal."""

    left: Any
    right: Any

    def _show(self, write: Callable[[Any], str], words: str, maths: str) -> str:
        if len(f"{self.left}{self.right}") <= _LONGEST_SHOWN:
            return maths.format(f"{write(self.left)} = {write(self.right)}")
        expanded = sp.expand(self.left)
        if not expanded.is_Add or expanded != sp.expand(self.right):
            return maths.format(words.format("Left side minus right side simplifies to 0."))
        terms = expanded.as_ordered_terms()
        opening = words.format(f"Both sides expand to the same {len(terms)} terms: ")
        rest = words.format(" + …") if len(terms) > 3 else ""
        return maths.format(f"{opening}{write(sp.Add(*terms[:3]))}{rest}")

    def __repr__(self) -> str:
        return printable(self._show(str, "{}", "{}"))

    def _repr_latex_(self) -> str:
        return self._show(sp.latex, r"\text{{{}}}", r"$\displaystyle {}$")


class MatrixIdentity(Identity):
    """An identity of symbolic matrices, shown as what both sides multiply out to."""

    def _show(self, write: Callable[[Any], str], words: str, maths: str) -> str:
        common = multiply_out(self.right)
        if common.is_MatAdd and len(common.args) > 3:
            count = f"Both sides multiply out to the same {len(common.args)} terms."
            return maths.format(words.format(count))
        return maths.format(words.format("Both sides multiply out to ") + write(common))


def confirm(left: Any, right: Any) -> Identity:
    """Check that two expressions or matrices are equal for all values of their symbols.

    The matrices may be made of `MatrixSymbol` and `BlockMatrix`, with symbols for their sizes.
    Both sides must then be split into blocks alike, and are compared block by block.

    Raises
    ------
    ValueError
        If their difference does not simplify to zero. The message gives what is left.

    Examples
    --------
    >>> a, b = sp.symbols("a b")
    >>> confirm((a + b) * (a - b), a**2 - b**2)
    (a - b)*(a + b) = a**2 - b**2
    """
    left, right = sp.sympify(left, strict=True), sp.sympify(right, strict=True)
    if getattr(left, "shape", None) != getattr(right, "shape", None):
        raise ValueError("The two sides must both be scalars, or be matrices of one shape.")
    if left.is_Matrix and (left.has(sp.MatrixSymbol) or right.has(sp.MatrixSymbol)):
        return _confirm_blocks(left, right)
    left, right = (
        x.as_explicit() if isinstance(x, sp.MatrixExpr) else x for x in (left, right)
    )
    difference = sp.expand(left - right)
    if not _is_zero(difference):
        difference = sp.simplify(difference)
    if not _is_zero(difference) and difference.has(sp.MatrixSymbol):
        raise ValueError(f"The two sides still differ by {difference}. {_DOUBT}")
    if not _is_zero(difference):
        raise ValueError(f"The two sides differ. Left minus right simplifies to {difference}.")
    return Identity(left, right)


def multiply_out(expression: Any) -> Any:
    """Carry out the products of block matrices, and expand and cancel in each block.

    Examples
    --------
    >>> n = sp.Symbol("n", integer=True, positive=True)
    >>> A, B = sp.MatrixSymbol("A", n, n), sp.MatrixSymbol("B", n, n)
    >>> multiply_out(sp.BlockMatrix([[A, B]]) * sp.BlockMatrix([[A.I * B], [-sp.Identity(n)]]))
    0
    """
    collapsed = sp.block_collapse(expression)
    if not isinstance(collapsed, sp.BlockMatrix):
        return sp.expand(collapsed.doit()).doit()
    return sp.BlockMatrix([list(map(multiply_out, row)) for row in collapsed.blocks.tolist()])


def _confirm_blocks(left: Any, right: Any) -> Identity:
    sides = multiply_out(left), multiply_out(right)
    if isinstance(sides[0], sp.BlockMatrix) and sides[1].is_Identity:
        sides = sides[0], sp.BlockDiagMatrix(*map(sp.Identity, sides[0].rowblocksizes))
    blocks = [list(x.blocks) if isinstance(x, sp.BlockMatrix) else [x] for x in sides]
    if [x.shape for x in blocks[0]] != [x.shape for x in blocks[1]]:
        raise ValueError("The two sides must be split into blocks of the same sizes.")
    for place, (a, b) in enumerate(zip(*blocks, strict=True), start=1):
        if not (rest := multiply_out(a - b)).is_ZeroMatrix:
            where = f" in block {place}, reading by rows" if len(blocks[0]) > 1 else ""
            raise ValueError(f"The two sides still differ{where}, by {rest}. {_DOUBT}")
    return MatrixIdentity(left, right)


def _is_zero(expression: Any) -> bool:
    return bool(expression.is_zero_matrix if expression.is_Matrix else expression.is_zero)


def observations(sizes: Sequence[int]) -> list[list[sp.Symbol]]:
    """Make a real symbol y_ij for each observation, in groups of the given sizes.

    Examples
    --------
    >>> observations([2, 1])
    [[y_11, y_12], [y_21]]
    """
    counts = as_sizes(sizes)
    # Without a separator, y_111 could be in group 1 or in group 11.
    gap = "_" if max(len(counts), *counts) > 9 else ""
    return [
        [sp.Symbol(f"y_{i}{gap}{j}", real=True) for j in range(1, n + 1)]
        for i, n in enumerate(counts, start=1)
    ]


def mean(values: Sequence[Any]) -> Any:
    """The exact mean of symbols or numbers.

    Examples
    --------
    >>> mean([1, 2])
    3/2
    """
    if not len(values):
        raise ValueError("There are no values to average.")
    return sp.Add(*values) / len(values)


def helmert(n: int) -> sp.Matrix:
    """The n × n Helmert matrix of chapter 01, with exact entries.

    Its first row is constant. Each later row sets one coordinate against those before it.

    Examples
    --------
    >>> helmert(2) * sp.sqrt(2)
    Matrix([
    [1,  1],
    [1, -1]])
    """
    n = as_count(n, "n")
    rows = [[1] * n] + [[1] * j + [-j] + [0] * (n - j - 1) for j in range(1, n)]
    return sp.Matrix([sp.Matrix([row]).normalized() for row in rows])


def averaging_matrix(sizes: Sequence[int]) -> sp.Matrix:
    """The exact matrix that replaces each observation by the mean of its group.

    Examples
    --------
    >>> averaging_matrix([2, 1])
    Matrix([
    [1/2, 1/2, 0],
    [1/2, 1/2, 0],
    [  0,   0, 1]])
    """
    return sp.diag(*[sp.ones(n) / n for n in as_sizes(sizes)])
