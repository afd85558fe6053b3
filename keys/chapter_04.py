"""Multiple comparisons."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate, optimize, special, stats

from course_kit.practice.answers import Example, Formula, Number
from course_utils import load_dataset

Z, S = np.linspace(-8, 8, 81), np.linspace(0, 3, 61)
NORMAL_DENSITY = stats.norm.pdf(Z)


def upper_point(cdf: Callable[[float], Any]) -> float:
    return float(optimize.brentq(lambda x: cdf(x) - 0.95, 1, 10, xtol=1e-6))


def studentized(inside: Any, nu: int) -> float:
    """Average over Z and S a probability that has a row for each S and a column for each Z."""
    density = 2 * nu * S * stats.chi2.pdf(nu * S**2, nu)
    return float(
        integrate.trapezoid(integrate.trapezoid(inside * NORMAL_DENSITY, Z) * density, S)
    )


def range_cdf(x: float, k: int, nu: int) -> float:
    return studentized(k * (special.ndtr(Z) - special.ndtr(Z - x * S[:, None])) ** (k - 1), nu)


def q(k: int, nu: int) -> float:
    return upper_point(lambda x: range_cdf(x, k, nu))


def dunnett(k: int, is_two_sided: bool = True) -> float:
    def cdf(x: float) -> float:
        width = np.sqrt(2) * x * S[:, None]
        inside = special.ndtr(Z + width) - is_two_sided * special.ndtr(Z - width)
        return studentized(inside ** (k - 1), 9 * k)

    return upper_point(cdf)


def independent_t_cdf(x: float) -> float:
    """The distribution function of the range of ten independent t(10) variables."""
    t = np.linspace(-30, 30, 301)
    inside = special.stdtr(10, t) - special.stdtr(10, t - x)
    return float(10 * integrate.trapezoid(stats.t.pdf(t, 10) * inside**9, t))


def sunflower_minus(other: str, per_gram: float, power: int = 1) -> float:
    """The report's statistic. With the power 2, it is the correct statistic."""
    n, means = FEEDS["size"], per_gram * FEEDS["mean"]
    sigma = per_gram * np.sqrt(np.average(FEEDS["var"], weights=n - 1))
    weight = 1 / n["sunflower"] + 1 / n[other]
    return float((means["sunflower"] - means[other]) / np.sqrt(weight * sigma**power))


def f_rejects(means: Any) -> bool:
    return bool(10 * np.var(means, ddof=1) >= F_CRITICAL)


def tukey_rejects(means: Any) -> bool:
    return bool(np.ptp(means) >= TUKEY_WIDTH)


FEEDS = load_dataset("chick_weights").groupby("feed")["weight"].agg(["size", "mean", "var"])
P, REMAINING = np.sort([0.011, 0.030, 0.004, 0.040, 0.015]), np.arange(5, 0, -1)
TRUE_Q, WRONG_Q = q(10, 10), upper_point(independent_t_cdf)
K = np.array([3, 6, 10])
TUKEY, DUNNETT = np.array([q(k, 9 * k) for k in K]), np.array([dunnett(k) for k in K])
F_CRITICAL, TUKEY_WIDTH = stats.f.isf(0.05, 5, 54), q(6, 54) / np.sqrt(10)
SCHEFFE = np.sqrt(5 * F_CRITICAL / 10)
RANGES = {"R": [0.5, 2, 3]}

F_MUST_REJECT = "The F test does not reject. Make SS_A larger."
TUKEY_MUST_NOT = "Tukey's method finds a pair. Make the range smaller."
TUKEY_MUST_REJECT = "Tukey's method finds no pair. Make the range larger."
F_MUST_NOT = "The F test rejects too. Make SS_A smaller."

KEYS = {
    1: {
        "tukey_half_width": Number(
            q(4, 20),
            "section 3",
            {
                "q multiplies the standard error of one mean.": q(4, 20) * np.sqrt(2),
                "q/sqrt(2) multiplies the standard error of a difference.": q(4, 20)
                / np.sqrt(2),
                "MS_E is a variance. Take its square root.": q(4, 20) * np.sqrt(6),
            },
        ),
        "lsd_half_width": Number(
            stats.t.isf(0.025, 20) * np.sqrt(2),
            "section 1",
            {
                "A difference has twice the variance of one mean.": stats.t.isf(0.025, 20),
                "MS_E is a variance. Take its square root.": stats.t.isf(0.025, 20)
                * np.sqrt(12),
            },
        ),
        "tukey_pairs": Number(
            3,
            "section 3",
            {
                "Compare each difference with the half-width, not the full width.": 0,
                "Smaller differences may be significant too.": 1,
                "One of those differences is below Tukey's half-width.": 4,
            },
        ),
        "lsd_pairs": Number(
            4,
            "section 1",
            {
                "One difference is very near the half-width. Do not round it.": 3,
                "Compare each difference with the half-width, not the full width.": 1,
            },
        ),
    },
    2: {
        "bonferroni_rejects": Number(
            1, "section 2", {"Divide alpha by the number of tests.": 5}
        ),
        "holm_rejects": Number(
            3,
            "section 7",
            {
                "Stop at the first p-value above its threshold.": 4,
                "Sort the p-values first.": 0,
                "The threshold increases after each rejection.": 1,
            },
        ),
        "adjusted": Number(
            np.maximum.accumulate(P * REMAINING),
            "section 7",
            {
                "An adjusted p-value is the largest product so far.": P * REMAINING,
                "Do not sort the products. Take the largest one so far.": np.sort(
                    P * REMAINING
                ),
                "Those are Bonferroni's values. Holm's factor decreases at each step.": 5 * P,
            },
        ),
    },
    3: {
        "true_q": Number(
            TRUE_Q,
            "section 4",
            {
                "Draw one denominator for each experiment.": WRONG_Q,
                "That is the multiplier, and not q itself.": TRUE_Q / np.sqrt(2),
            },
            within=0.06,
        ),
        "wrong_q": Number(
            WRONG_Q,
            "section 4",
            {"Each independent t variable has its own denominator.": TRUE_Q},
            within=0.05,
        ),
    },
    4: {
        name: Number(
            sunflower_minus(other, per_gram),
            "section 1",
            {
                "That is the correct statistic, not the report's.": sunflower_minus(
                    other, 1, 2
                ),
                "That is with the weights in grams.": sunflower_minus(other, 1),
                "The unit was converted in the wrong direction.": sunflower_minus(
                    other, 1 / per_gram
                ),
            },
        )
        for name, other, per_gram in [
            ("in_milligrams", "casein", 1000),
            ("in_kilograms", "horsebean", 0.001),
        ]
    },
    5: {
        "bonferroni": Number(
            stats.t.isf(0.025 / (K - 1), 9 * K),
            "section 2",
            {
                "The family does not contain all the pairs.": stats.t.isf(
                    0.05 / K / (K - 1), 9 * K
                ),
                "The control is not compared with itself.": stats.t.isf(0.025 / K, 9 * K),
                "Each interval has two tails.": stats.t.isf(0.05 / (K - 1), 9 * K),
                "All the groups contribute to the degrees of freedom.": stats.t.isf(
                    0.025 / (K - 1), 18
                ),
            },
            labels=["3", "6", "10"],
        ),
        "tukey": Number(
            TUKEY / np.sqrt(2),
            "section 3",
            {"That is q, which multiplies the standard error of one mean.": TUKEY},
            labels=["3", "6", "10"],
        ),
        "dunnett": Number(
            DUNNETT,
            "section 4",
            {
                "A difference has twice the variance of one mean.": DUNNETT * np.sqrt(2),
                "Take absolute values: the intervals are two-sided.": [
                    dunnett(k, False) for k in K
                ],
                "That is Bonferroni's bound. Simulate the largest of the statistics.": (
                    stats.t.isf(0.025 / (K - 1), 9 * K)
                ),
                "Compare each group only with the control.": TUKEY / np.sqrt(2),
            },
            within=0.025,
            labels=["3", "6", "10"],
        ),
    },
    6: {
        # The F test almost always rejects, so this is the LSD's rate for five equal means.
        "error_rate": Number(
            1 - range_cdf(np.sqrt(2) * stats.t.isf(0.025, 54), 5, 54),
            "section 2",
            {
                "Rejecting a pair that includes the sixth group is not a type I error.": 1.0,
                "Count the experiments in which at least one equal pair is rejected.": 0.05,
                "Only five of the six means are equal.": 1
                - range_cdf(np.sqrt(2) * stats.t.isf(0.025, 54), 6, 54),
                "The tests of the equal pairs are not independent.": 1 - 0.95**10,
            },
            within=0.013,
        ),
    },
    7: {
        "least_ss_a": Formula(
            "5*R**2",
            "section 6 of chapter 02",
            {
                "Weight each squared effect by its group's size.": "R**2/2",
                "SS_A is smaller if the other four means are not at one end.": "25*R**2/3",
            },
            at=RANGES,
        ),
        "most_ss_a": Formula(
            "15*R**2",
            "section 6 of chapter 02",
            {
                "Weight each squared effect by its group's size.": "3*R**2/2",
                "Take deviations from the grand mean, not from the other end.": "60*R**2",
                "One mean far from the other five does not maximise SS_A.": "25*R**2/3",
            },
            at=RANGES,
        ),
        "f_only": Example(
            [0, 0, 0, 1.2, 1.2, 1.2],
            "section 3",
            {F_MUST_REJECT: [0, 0, 0, 0, 0, 1], TUKEY_MUST_NOT: [0, 0, 0, 2, 2, 2]},
            conditions={
                F_MUST_REJECT: f_rejects,
                TUKEY_MUST_NOT: lambda x: not tukey_rejects(x),
            },
        ),
        "tukey_only": Example(
            [0, 0.7, 0.7, 0.7, 0.7, 1.4],
            "section 3",
            {TUKEY_MUST_REJECT: [0, 0, 0, 0, 0, 1], F_MUST_NOT: [0, 1, 1, 1, 1, 2]},
            conditions={
                TUKEY_MUST_REJECT: tukey_rejects,
                F_MUST_NOT: lambda x: not f_rejects(x),
            },
        ),
    },
    8: {
        name: Number(
            [TUKEY_WIDTH, SCHEFFE * length],
            "section 6",
            {
                "Tukey's half-width uses half the sum of the absolute coefficients.": [
                    2 * TUKEY_WIDTH,
                    SCHEFFE * length,
                ],
                "Scheffe's multiplier has k - 1 under its square root.": [
                    TUKEY_WIDTH,
                    SCHEFFE * length / np.sqrt(5),
                ],
                "Scheffe's standard error depends on the coefficients.": [TUKEY_WIDTH, SCHEFFE],
            },
            labels=["Tukey", "Scheffe"],
        )
        for name, length in {"pair": np.sqrt(2), "three_against_three": np.sqrt(2 / 3)}.items()
    },
}
