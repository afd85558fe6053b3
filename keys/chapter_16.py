"""Likelihood inference."""

from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, stats

from course_kit.practice.answers import Formula, Function, Number

CRITICAL = stats.chi2(1).isf(0.05)


def ratio_interval(x: Any, slip: str = "") -> tuple[float, float]:
    def excess(y: float) -> Any:
        return (1 if slip == "drop" else 2) * len(x) * (y - 1 - np.log(y)) - CRITICAL

    mean, margin = np.mean(x), np.sqrt(CRITICAL / len(x))
    if slip == "wald":
        return mean * (1 - margin), mean * (1 + margin)
    low, high = optimize.brentq(excess, 1e-9, 1), optimize.brentq(excess, 1, 50)
    return (mean * low, mean * high) if slip == "times" else (mean / high, mean / low)


def on_boundary(v: float) -> float:
    return float(6 * (5 * np.log((v + 4) / 5) - np.log(v)))


def coverage(length: float) -> float:
    return float(stats.chi2(1).cdf(CRITICAL * length**2))


D = on_boundary(2.5)
THEIR_P = stats.chi2(1).sf(D)
RATIOS: dict[str, list[float]] = {"n": [10, 4, 25], "y": [2, 0.6, 1.3]}
COUNTS: dict[str, list[float]] = {"n": [10, 7, 25], "r": [4, 5, 9], "theta": [2, 0.6, 3]}

KEYS = {
    1: {
        "se": Number(
            0.8**0.5,
            "section 2",
            {"That is the variance.": 0.8, "Invert the information first.": 1.25**0.5},
        ),
        "wald": Number(
            5,
            "section 3",
            {
                "Take the information at the estimate.": 10,
                "Take the observed information at the estimate, and not under H0.": 20,
                "Square the distance.": 5**0.5,
            },
        ),
        "ratio": Number(
            40 * np.log(2) - 20,
            "section 3",
            {"D is twice the difference of the log-likelihoods.": 20 * np.log(2) - 10},
        ),
        "score": Number(
            10,
            "section 3",
            {
                "Use the Fisher information under H0, not the observed information.": 5,
                "Take the information under H0, and not at the estimate.": 20,
            },
        ),
    },
    2: {
        "in_rate": Formula(
            "n*(1 - y)**2",
            "section 3",
            {"That is the statistic in the mean.": "n*(1 - 1/y)**2"},
            at=RATIOS,
        ),
        "in_log": Formula(
            "n*log(y)**2",
            "section 3",
            {"Take the observed information at the estimate.": "n*y*log(y)**2"},
            at=RATIOS,
        ),
    },
    3: {
        "ratio": Formula(
            "r/n",
            "section 6",
            {
                "That is one of the mistakes. There are two.": "sqrt(r/n)",
                "That is the ratio of the variances.": "(r/n)**2",
            },
            at=COUNTS,
        ),
        "coverage": Number(
            coverage(0.5),
            "section 6",
            {
                "That allows for only one of the mistakes.": coverage(0.5**0.5),
                "That is the probability of not covering.": 1 - coverage(0.5),
            },
        ),
    },
    4: {
        "d": Number(D, "section 9", {"V divides SS_A by k, so it is not F.": on_boundary(3)}),
        "their_p": Number(THEIR_P, "section 9", {"The authors did not halve it.": THEIR_P / 2}),
        "exact_p": Number(
            stats.f(5, 24).sf(3),
            "section 9",
            {"Halving is correct only asymptotically. Use the F distribution.": THEIR_P / 2},
        ),
    },
    5: {
        "missing": Formula(
            "(n - r)/theta**2",
            "section 6",
            {
                "That is the observed information.": "r/theta**2",
                "That is the variance of the total, and not of the score.": "(n - r)*theta**2",
            },
            at=COUNTS,
        ),
        "rate": Formula(
            "(n - r)/n",
            "section 6",
            {
                "That is the fraction of the error that a step removes.": "r/n",
                "Divide by the complete information.": "(n - r)/r",
            },
            at=COUNTS,
        ),
    },
    6: {
        "level": Number(
            stats.chi2(1).sf(CRITICAL / 2),
            "sections 1 and 3",
            {
                "That would need the model to be right.": 0.05,
                "These waiting times vary more than exponential ones.": stats.chi2(1).sf(
                    2 * CRITICAL
                ),
            },
            within=0.011,  # the standard error in 20,000 runs is 0.0026
        ),
    },
    7: {
        "ratio_interval": Function(
            ratio_interval,
            "section 3",
            {
                "That is the Wald interval.": partial(ratio_interval, slip="wald"),
                "D is twice the difference of the log-likelihoods.": partial(
                    ratio_interval, slip="drop"
                ),
                "Divide the mean by each root y.": partial(ratio_interval, slip="times"),
            },
            cases=[(np.array([1.0, 2, 9]),), (np.array([0.4, 3.1, 0.2, 1.7, 0.9, 5.5, 2.3]),)],
            tolerance=0.001,  # a critical value of 3.84 will do
            labels=["lower|low", "upper|high"],
        ),
    },
    8: {
        "variance": Formula(
            "theta**2/(n*(n + 2))",
            "section 1",
            {
                "That is the variance of T itself.": "n*theta**2/((n + 1)**2*(n + 2))",
                "That is for the estimator that doubles the sample mean.": "theta**2/(3*n)",
            },
            at=COUNTS,
        ),
    },
}
