import numpy as np
import pytest
from scipy import stats

from tests.drills.checks import check


def test_selection_criteria():
    def solve(N, m, larger, most, ss_a, ss_b, ss_full):
        ss, p = np.array([ss_a, ss_b]), np.array([m, larger]) + 1
        extra = most + 1 - p
        f = (ss - ss_full) / extra / (ss_full / (N - most - 1))
        loglik = N * stats.norm.logpdf(np.sqrt(ss / N), scale=np.sqrt(ss / N))
        aic, bic = (np.diff(weight * p - 2 * loglik)[0] for weight in (2, np.log(N)))
        choice = "Both prefer A" if aic > 0 else "Both prefer B" if bic < 0 else "AIC prefers B"
        return p + extra * (f - 1), [aic, bic], choice

    check(20, "selection_criteria", solve)


def test_ridge_two_predictors():
    def solve(A, k, b1, b2):
        Z = np.linalg.cholesky(A).T
        y = np.linalg.solve(Z.T, [b1, b2])
        weights = np.linalg.pinv(np.vstack([Z, np.sqrt(k) * np.eye(2)]))[:, :2]
        S = Z @ weights
        return weights @ y, np.linalg.eigvalsh(S)[::-1], 1 + S.trace()

    check(20, "ridge_two_predictors", solve)


def test_press_of_a_line():
    def solve(x, e):
        h = np.array([np.polyval(np.polyfit(x, unit, 1), x) @ unit for unit in np.eye(5)])
        factors = []
        for i, unit in enumerate(np.eye(5)):
            y = np.exp(x / 3) + 50 * unit
            without = np.polyfit(np.delete(x, i), np.delete(y, i), 1)
            errors = [y[i] - np.polyval(b, x[i]) for b in (without, np.polyfit(x, y, 1))]
            factors.append(errors[0] / errors[1])
        return h, np.sum((e * factors) ** 2)

    check(20, "press_of_a_line", solve)


def test_optimism_proof():
    def solve(N, p, df, more, twice):
        X = np.random.default_rng(0).normal(size=(N, p))
        H = X @ np.linalg.pinv(X)
        training, test = np.sum((np.eye(N) - H) ** 2), np.sum(np.hstack([np.eye(N), -H]) ** 2)
        assert (df, more, twice) == pytest.approx((training, test, test - training))
        return [["Write", "the residuals", "independent terms", "inner product", "Subtract"]]

    check(20, "optimism_proof", solve)


def test_flawed_ridge_error():
    def solve(N, k, variance, gamma, f, var, bias, mse):
        z = stats.zscore(np.arange(N))
        weights = np.linalg.pinv(np.append(z, np.sqrt(k))[:, None])[0, :N]
        right = [weights @ z, variance * weights @ weights, weights @ z * gamma - gamma]
        right.append(right[1] + right[2] ** 2)
        is_right = np.isclose([f, var, bias, mse], right, rtol=1e-3)
        return is_right.tolist().index(False), right[3]

    check(20, "flawed_ridge_error", solve)
