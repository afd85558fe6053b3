"""Randomisation and block designs."""

from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from course_kit.practice.answers import Formula, Function, Number


def difference_variance(incidence: Any, i: int, j: int, slip: str = "") -> float:
    incidence = np.asarray(incidence, dtype=float)
    t, replicates = len(incidence), incidence.sum(axis=1)
    if slip == "raw":
        return float(1 / replicates[i] + 1 / replicates[j])
    information = np.diag(replicates) - incidence @ incidence.T / incidence[:, 0].sum()
    contrast = np.eye(t)[i] - np.eye(t)[j]
    if slip == "inverse":
        return float(contrast @ information @ contrast)
    # Adding J makes the matrix invertible, and changes no solution for a contrast.
    return float(contrast @ np.linalg.solve(information + 1 / t, contrast))


CIRCLE = np.eye(5, dtype=int) + np.roll(np.eye(5, dtype=int), 1, axis=0)
UNEQUAL = np.array([[1, 1, 1], [1, 1, 0], [1, 0, 1], [0, 1, 0], [0, 0, 1]])
TRUE, PERMUTED = 9 / 20 + 1 / 80, 2.6 * (1 / 20 + 1 / 80)
LOTS, WAFERS, SITES = 129.9072, 35.86574, 12.56944
BALANCED = {"r": [5, 3, 7], "lam": [2, 1, 3]}
LAMBDA = {"lambda": "lam"}

KEYS = {
    1: {
        "p": Number(
            0.1,
            "section 2",
            {"Count the observed assignment too.": 0.05, "That is the two-sided p-value.": 0.2},
        ),
        "w": Number(
            14,
            "section 3",
            {"That is the controls' rank sum.": 7, "That is the Mann–Whitney U.": 8},
        ),
        "variance": Number(
            5.25,
            "section 3",
            {"That is the mean.": 10.5, "That is the standard deviation.": 5.25**0.5},
        ),
    },
    2: {
        "df": Number(
            6, "section 4", {"The rows and the columns each use 3 degrees of freedom.": 9}
        ),
        "f": Number(
            9.0, "section 4", {"Divide the mean squares, not the sums of squares.": 4.5}
        ),
        "se": Number(
            1.0,
            "section 4",
            {"A difference has twice the variance of one mean.": 0.5**0.5},
        ),
    },
    3: {
        "q": Number(13, "section 5", {"Subtract the means of the blocks that contain D.": 64}),
        "difference": Number(
            9.0,
            "section 5",
            {
                "That is the difference between the raw means.": 35 / 3,
                "Multiply by k/(λt), and not by 1/r.": 8,
            },
        ),
        "ss": Number(
            136.5,
            "section 5",
            {"Multiply by k/(λt).": 364, "Multiply by k/(λt), and not by 1/r.": 364 / 3},
        ),
    },
    4: {
        "level": Number(
            0.125,
            "section 2",
            {
                "That is the incorrect p-value. How probable are those assignments?": 2 / 70,
                "The test is two-sided.": 1 / 16,
            },
        ),
    },
    5: {
        "true_variance": Number(
            TRUE,
            "section 3",
            {"Square the standard deviations.": 3 / 20 + 1 / 80},
        ),
        "permutation_variance": Number(
            PERMUTED,
            "section 2",
            {"Weight the two variances by the sample sizes.": 5 * (1 / 20 + 1 / 80)},
        ),
        "level": Number(
            2 * stats.norm.sf(1.96 * np.sqrt(PERMUTED / TRUE)),
            "section 3",
            {
                "Count both tails.": stats.norm.sf(1.96 * np.sqrt(PERMUTED / TRUE)),
                "Use the ratio of the standard deviations.": (
                    2 * stats.norm.sf(1.96 * PERMUTED / TRUE)
                ),
            },
            within=0.005,  # a printed table of the normal distribution is enough
        ),
    },
    6: {
        "variance": Formula(
            "2*sigma**2/r + 2*(r - lam)*sigma_B**2/r**2",
            "section 5",
            {
                "Blocks with both treatments cancel.": "2*(sigma**2 + sigma_B**2)/r",
                "The other blocks do not cancel.": "2*sigma**2/r",
            },
            at=BALANCED | {"sigma": [1.5, 2, 0.7], "sigma_B": [3, 0.6, 1.1]},
            aliases=LAMBDA,
        ),
        "ratio": Number(
            5 / 12, "section 5", {"The blocks that contain both treatments cancel.": 1 / 4}
        ),
    },
    7: {
        "new_lambda": Formula(
            "b - 2*r + lam",
            "section 5",
            {
                "You subtracted the blocks with both treatments twice.": "b - 2*r",
                "Exclude the blocks with only one of the two treatments too.": "b - lam",
            },
            at=BALANCED | {"b": [10, 7, 15]},
            aliases=LAMBDA,
        ),
        "blocks": Number(8, "section 5", {"That is r. Now use bk = tr.": 3}),
    },
    8: {
        "difference_variance": Function(
            difference_variance,
            "section 5",
            {
                "That ignores the blocks.": partial(difference_variance, slip="raw"),
                "That is the variance of c'Q. Solve Cw = c first.": partial(
                    difference_variance, slip="inverse"
                ),
            },
            cases=[(CIRCLE, 0, 1), (CIRCLE, 0, 2), (UNEQUAL, 0, 3), (UNEQUAL, 3, 4)],
        ),
    },
    9: {
        "used": Number(
            LOTS / 8 + WAFERS / 24 + SITES / 72,
            "section 7",
            {"The 72 sites are not independent.": (LOTS + WAFERS + SITES) / 72},
        ),
        "more_lots": Number(
            LOTS / 24 + WAFERS / 24 + SITES / 72,
            "section 7",
            {"The mean contains the wafer effects too.": LOTS / 24 + SITES / 72},
        ),
    },
}
