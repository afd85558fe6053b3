"""Fitting the multivariate t law by ECME. Derived in chapter 11."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course_utils.core.checks import as_reals, check_choice, quote, warn
from course_utils.core.numbers import FloatArray
from course_utils.core.parameters import SINGULAR, smallest_eigenvalue
from course_utils.core.results import Report, number, parameter_table
from course_utils.core.rows import as_rows
from course_utils.multivariate import t_likelihood
from course_utils.multivariate.iteration import (
    IterativeFit,
    as_limits,
    becoming_singular,
    out_of_iterations,
)

_FIRST_DF = 4.0

# A squared scale this small, beside a typical squared deviation, has shrunk onto a point.
_COLLAPSED = 1e-20

_SPIKE = (
    "Not converged: the likelihood has no maximum here. The scale shrinks towards zero around "
    "one value, which is too large a share of the data for tails this heavy. Look for repeated "
    "values, or fix a larger df."
)


@dataclass(frozen=True, repr=False, eq=False)
class TFit(IterativeFit):
    """The result of `fit_t`. It also has the attributes of every `IterativeFit`.

    Attributes
    ----------
    loc, shape, df
        μ, Σ and ν, as SciPy's ``multivariate_t`` names them. Σ is not the covariance, which
        is νΣ/(ν − 2) if ν > 2. An infinite ν stands for the normal law.
    weights
        (ν + p)/(ν + δ) for each row that was used. A small weight marks an outlier.
    entropy
        The entropy of the fitted law. At the estimate, with ν free, it is −loglik/n.
    """

    loc: FloatArray
    shape: FloatArray
    df: float
    weights: FloatArray
    entropy: float

    def _report(self) -> Report:
        df = "∞, which is the normal law" if math.isinf(self.df) else number(self.df)
        return [
            "Student t fit by ECME: location and scale matrix",
            parameter_table(self.names, "location", self.loc, self.shape),
            f"ν = {df}; entropy {number(self.entropy)}",
            *self._ending(),
        ]


class _State(NamedTuple):
    """An iterate in standard units. ``loglik`` is the mean over the rows."""

    loc: FloatArray
    shape: FloatArray
    df: float
    delta: FloatArray
    loglik: float
    entropy: float


def fit_t(
    x: ArrayLike,
    df: float | None = None,
    stop: str = "loglik",
    tol: float = 1e-13,
    max_iter: int = 2000,
) -> TFit:
    """Fit a t law to one variable or several, by maximum likelihood.

    Parameters
    ----------
    x
        An array or a DataFrame, with a row for each observation. One dimension means one
        variable. Rows with a missing value are dropped.
    df
        A positive ν to hold fixed, which may be infinite. By default ν is estimated.
    stop, tol
        Stop when the mean log-likelihood (``"loglik"``) or the entropy (``"entropy"``) changes
        by no more than ``tol``, or when rounding allows no further gain.
    max_iter
        The most iterations. A fit that stops unconverged gives a `CourseWarning`.

    Notes
    -----
    The rows must be independent. As in chapter 11, each gets the weight (ν + p)/(ν + δ), where
    δ is its squared Mahalanobis distance; μ and Σ become the weighted mean and scatter; and ν
    climbs the observed likelihood. For speed, the size of Σ climbs together with ν.

    With ν free the likelihood always has narrow spikes near ν = 0, so the estimate is the
    local maximum that is reached from the column medians, or the normal fit if that is higher.

    Examples
    --------
    >>> fit = fit_t([-2, -1, 0, 1, 2, 50], df=3)
    >>> fit.loc.round(2).tolist(), fit.weights.round(2).tolist()
    ([0.09], [1.05, 1.24, 1.33, 1.27, 1.09, 0.01])
    >>> fit_t([-2, -1, 0, 1, 2]).df
    inf
    """
    check_choice(stop, ("loglik", "entropy"), "stop")
    tol, max_iter = as_limits(tol, max_iter)
    free, nu = df is None, _FIRST_DF if df is None else _as_df(df)
    rows = as_rows(x, complete=True)
    data, (n, p) = np.ascontiguousarray(rows.standard.T), rows.standard.shape

    state = _state(data, np.zeros(p), np.eye(p), nu, free=None)
    path, problem = [state.loglik], out_of_iterations(max_iter)
    while problem and len(path) <= max_iter:
        loc, shape = _weighted(data, t_likelihood.weights(state.delta, state.df, p))
        if np.diag(shape).min() < _COLLAPSED:
            problem = _SPIKE
            break
        if smallest_eigenvalue(shape) < SINGULAR:
            problem = becoming_singular(shape, rows.names)
            break
        new = _state(data, loc, shape, state.df, free)
        if new.loglik < state.loglik or abs(getattr(new, stop) - getattr(state, stop)) <= tol:
            problem = ""
        if new.loglik >= state.loglik:
            state = new
            path.append(state.loglik)

    if not problem and free and (normal := _normal(data)) and normal.loglik >= state.loglik:
        state = normal
        path[-1] = state.loglik  # the last step for ν goes all the way
    if not problem and _on_a_spike(data, state):
        problem = _SPIKE
    if problem:
        warn(problem)
    log_units = float(np.log(rows.unit).sum())
    logliks = n * (np.array(path) - log_units)
    rule = "likelihood" if stop == "loglik" else "entropy"
    return TFit(
        loglik=float(logliks[-1]),
        loglik_path=logliks,
        n_iter=len(path) - 1,
        converged=not problem,
        message=problem or f"Converged: the {rule} has stopped changing.",
        names=rows.names,
        n_dropped=rows.n_dropped,
        loc=rows.location(state.loc),
        shape=rows.scatter(state.shape),
        df=state.df,
        weights=t_likelihood.weights(state.delta, state.df, p),
        entropy=state.entropy + log_units,
    )


def _as_df(df: float) -> float:
    value = as_reals(df, "df")
    if value.ndim or not value > 0:
        raise ValueError(f"df must be a positive number, or None to fit it, not {quote(df)}.")
    return float(value)


def _weighted(data: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The weighted mean and scatter of the columns of ``data``."""
    # The divisor is Σw where EM has n. That converges sooner, to the same point (chapter 11).
    shares = weights / weights.sum()
    loc = data @ shares
    scaled = data - loc[:, None]
    scaled *= np.sqrt(shares)
    return loc, scaled @ scaled.T


def _state(
    data: FloatArray, loc: FloatArray, shape: FloatArray, df: float, free: bool | None
) -> _State:
    """Measure the distances. Then, unless ``free`` is None, let ν and the size of Σ climb."""
    p, root = len(loc), np.linalg.cholesky(shape)
    whitened = np.linalg.inv(root) @ (data - loc[:, None])
    delta = np.einsum("ij,ij->j", whitened, whitened)
    factor, df = (1.0, df) if free is None else t_likelihood.climb(delta, df, p, free)
    delta /= factor
    log_det = 2 * np.log(np.diag(root)).sum() + p * math.log(factor)
    loglik = t_likelihood.mean_loglik(delta, df, p, log_det)
    return _State(loc, factor * shape, df, delta, loglik, t_likelihood.entropy(df, p, log_det))


def _normal(data: FloatArray) -> _State | None:
    """The fit at ν = ∞, unless an outlier is so far out that it cannot be computed."""
    loc, cov = _weighted(data, np.ones(data.shape[1]))
    if smallest_eigenvalue(cov) < SINGULAR:
        return None
    return _state(data, loc, cov, math.inf, free=None)


def _on_a_spike(data: FloatArray, state: _State) -> bool:
    """Whether the central row makes up ν/(ν + p) of the data, so that no maximum is assured."""
    copies = (data == data[:, [state.delta.argmin()]]).all(axis=0)
    return bool(copies.mean() >= 1 / (1 + len(data) / state.df))
