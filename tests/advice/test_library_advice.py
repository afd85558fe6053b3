"""What the report and the docstring of `pairwise` say of blocks (chapter 05)."""

import numpy as np
import pandas as pd
import pytest

import course_utils as cu
from course_utils.simulation import rate


def level(sizes, interaction=0.0):
    """How often Tukey's intervals miss, if the treatments are equal on average."""
    rng, (k, b), runs = np.random.default_rng(0), sizes.shape, 20_000
    t, block = np.repeat(np.indices(sizes.shape).reshape(2, -1), sizes.ravel(), axis=1)
    y = (
        rng.normal(size=(runs, len(t)))
        + interaction * rng.normal(size=(runs, k, b))[:, t, block]
    )
    design = np.c_[np.eye(k)[t], np.eye(b)[block, 1:]]
    effects = y @ np.linalg.pinv(design).T
    spread = np.linalg.norm(y - effects @ design.T, axis=1, keepdims=True)
    # Each margin is a fixed multiple of the residuals' length, so one call gives them all.
    frame = pd.DataFrame({"y": y[0], "t": t, "b": block})
    table = cu.pairwise(frame, "y", "t", block="b").table
    margins = (table["ci_high"] - table["difference"]).to_numpy() * spread / spread[0]
    differences = effects[:, table["first"]] - effects[:, table["second"]]
    return rate((np.abs(differences) > margins).any(axis=1))


@pytest.mark.parametrize(
    "sizes",
    [
        np.array([[1, 0, 4], [1, 1, 1], [6, 0, 1], [0, 1, 1]]),
        np.eye(8, dtype=int) + np.roll(np.eye(8, dtype=int), 1, axis=0),
    ],
)
def test_tukeys_level_is_approximate_with_unequal_cells(sizes):
    found = level(sizes)
    assert 0.04 < found.estimate < 0.05 + 3 * found.se


def test_repeats_on_one_unit_must_be_averaged_first():
    repeats, averaged = (level(np.full((3, 6), n), interaction=1) for n in (4, 1))
    assert repeats.estimate > 0.3
    assert abs(averaged.estimate - 0.05) < 3 * averaged.se
