"""Simulate a different data set for each student and assignment."""

import hashlib
import os
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState

from course_kit.inputs.options import check_choice
from course_kit.languages import translate

# During grading, this environment variable holds the student ID of the submission.
ID_VARIABLE = "COURSE_STUDENT_ID"


def plain_id(student_id: object) -> str:
    """Normalise an ID, so that case, spaces and full-width characters make no difference."""
    return "".join(unicodedata.normalize("NFKC", str(student_id)).casefold().split())


def graded_id(typed: str) -> str:
    """Return the student ID of the submission during grading, and ``typed`` at other times.

    Examples
    --------
    >>> graded_id("s1024")
    's1024'
    """
    return os.environ.get(ID_VARIABLE, typed)


def my_data(assignment: str, student_id: str) -> pd.DataFrame:
    """Return a student's simulated data for an assignment. Every computer gives the same data.

    Examples
    --------
    >>> list(my_data("hw1", "s1234567").columns)
    ['factory', 'minutes']
    """
    check_choice(assignment, _SIMULATORS, "The assignment")
    return _SIMULATORS[assignment](my_rng(assignment, student_id)).round(2)


def my_rng(assignment: str, student_id: str) -> RandomState:
    """Return a student's random number generator, for the data of a lecturer's own assignment.

    It gives the same numbers on every computer.

    Examples
    --------
    >>> my_rng("quiz1", "s1024").rand() == my_rng("quiz1", " S1024").rand()
    True
    """
    if not isinstance(student_id, str) or not plain_id(student_id):
        raise ValueError(
            translate('Type your ID, in quotes, in the cell above: STUDENT_ID = "s1234567".')
        )
    digest = hashlib.sha256(f"{assignment} {plain_id(student_id)}".encode()).digest()
    # Unlike a Generator, a RandomState gives the same numbers in every version of NumPy.
    return RandomState(np.frombuffer(digest, "<u4"))


def _groups(rng: RandomState, labels: Any, sizes: tuple[int, int], means: Any, sds: Any) -> Any:
    """Return labels and normal observations. Each group's size is random in range(*sizes)."""
    counts = rng.randint(*sizes, size=len(labels), dtype="int64")
    means, sds = (np.repeat(np.broadcast_to(x, len(labels)), counts) for x in (means, sds))
    return np.repeat(labels, counts, axis=0), rng.normal(means, sds)


def _tablets(rng: RandomState) -> pd.DataFrame:
    means = rng.uniform(20, 40) + rng.normal([0, 0, 3], 0.7)
    factory, minutes = _groups(rng, list("ABC"), (8, 17), means, rng.uniform(1.5, 3))
    minutes[rng.randint(len(minutes), dtype="int64")] = np.nan
    return pd.DataFrame({"factory": factory, "minutes": minutes})


def _yeast(rng: RandomState) -> pd.DataFrame:
    cells = [(strain, heat) for strain in ("wild", "mutant") for heat in ("20", "30", "37")]
    means = rng.normal([30, 40, 37, 32, 43, 33], 1.5)
    labels, growth = _groups(rng, cells, (3, 13), means, rng.uniform(2, 4))
    return pd.DataFrame({"strain": labels[:, 0], "heat": labels[:, 1], "growth": growth})


def _bottles(rng: RandomState) -> pd.DataFrame:
    means, sds = rng.normal(500, 2, 5), rng.permutation([1, 1.2, 1.5, 2, 4])
    machine, volume = _groups(rng, list("ABCDE"), (10, 26), means, sds)
    return pd.DataFrame({"machine": machine, "volume": volume})


def _pilot(rng: RandomState) -> pd.DataFrame:
    dose, fall = _groups(rng, [0, 1, 2, 3], (4, 8), [0, 1, 2, 3], rng.uniform(6, 14))
    return pd.DataFrame({"dose": dose, "fall": fall})


def _fish(rng: RandomState) -> pd.DataFrame:
    lake, size = _groups(rng, ["north", "middle", "south"], (15, 31), 0, 1)
    shifts = {name: rng.normal(0, 0.6) for name in ("north", "middle", "south")}
    length = 200 + 20 * size + rng.normal(0, 4, len(size))
    depth = 50 + 5 * size + rng.normal(0, 2, len(size))
    head = 45 + 4 * size + rng.normal([shifts[name] for name in lake], 1)
    return pd.DataFrame({"lake": lake, "length": length, "depth": depth, "head": head})


def _sensors(rng: RandomState) -> pd.DataFrame:
    heat = rng.normal(rng.uniform(15, 25), 4, 300)
    ozone = rng.uniform(5, 25) + rng.uniform(1.5, 3) * heat + rng.normal(0, 8, 300)
    ozone[heat + rng.normal(0, 2, 300) > np.sort(heat)[200]] = np.nan
    drift = rng.uniform(0.5, 3) * rng.standard_t(rng.uniform(2.5, 4), 300)
    return pd.DataFrame({"heat": heat, "ozone": ozone, "drift": drift})


def _concrete(rng: RandomState) -> pd.DataFrame:
    ash = np.repeat([0, 10, 20, 30, 40], 4)
    means = rng.uniform(45, 55) - rng.uniform(0.2, 0.4) * ash
    means -= rng.choice([0, 0.015]) * (ash - 20) ** 2
    means += rng.normal(0, rng.uniform(2.5, 3.5), 20)
    batch, strength = _groups(rng, np.arange(20), (3, 4), means, 0.8)
    return pd.DataFrame({"ash": ash[batch], "batch": batch + 1, "strength": strength})


def _pressures(rng: RandomState) -> pd.DataFrame:
    clinic, level = _groups(rng, ["east", "west"], (45, 56), rng.uniform(130, 145), 16)
    left, right = rng.normal(level, 2, (2, len(level)))
    right[left.argmax()] -= rng.uniform(55, 65)
    night = rng.uniform(45, 60) + 0.5 * left + rng.normal(0, 9, len(left))
    night[np.argsort(rng.normal(left, 25))[: 2 * len(left) // 5]] = np.nan
    return pd.DataFrame({"clinic": clinic, "left": left, "right": right, "night": night})


def _coatings(rng: RandomState) -> pd.DataFrame:
    run = np.arange(32)
    A, B, C, D = (2 * (run // 2**j % 2) - 1 for j in range(4))
    means = rng.uniform(35, 45) + rng.uniform(2, 4) * A + rng.uniform(1, 2) * (B + A * B / 2)
    means += rng.choice([0, 1]) * rng.uniform(1, 2) * D + rng.normal(0, 0.5) * C
    thickness = rng.normal(means - rng.uniform(0.3, 0.45) * run, 0.7)
    factors = {"A": A, "B": B, "C": C, "D": D}
    return pd.DataFrame({"run": run + 1, **factors, "thickness": thickness})


def _trees(rng: RandomState) -> pd.DataFrame:
    diameter = 8 * 8 ** ((np.arange(30) + rng.uniform(size=30)) / 30)
    soil = rng.normal(size=(12, 30))
    means = rng.uniform(-2.5, -2) + rng.uniform(2.3, 2.6) * np.log(diameter)
    means += rng.choice([0, 0.15]) * soil[rng.randint(12, dtype="int64")]
    columns = {f"soil{j}": values for j, values in enumerate(soil, start=1)}
    mass = np.exp(rng.normal(means, 0.25))
    return pd.DataFrame({"mass": mass, "diameter": diameter, **columns})


def _vineyards(rng: RandomState) -> pd.DataFrame:
    is_south, z = np.repeat([0, 1], 40), rng.normal(size=(5, 80))
    rho = rng.choice([0, 0.45])
    return pd.DataFrame(
        {
            "region": np.repeat(["north", "south"], 40),
            "lime": 12 + 2 * (z[0] + rng.uniform(4, 5) * is_south),
            "clay": 30 + 5 * z[1],
            "potassium": 150 + 20 * (0.6 * z[1] + 0.8 * z[2]),
            "acid": 8 + 0.5 * (z[3] - rng.uniform(4, 5) * is_south),
            "sugar": 210 + 10 * (rho * z[1] + np.sqrt(1 - rho**2) * z[4]),
        }
    )


_SIMULATORS: dict[str, Callable[[RandomState], pd.DataFrame]] = {
    "hw1": _tablets,
    "hw2": _yeast,
    "hw3": _bottles,
    "hw4": _pilot,
    "hw5": _fish,
    "hw6": _sensors,
    "hw7": _concrete,
    "hw8": _pressures,
    "hw9": _coatings,
    "hw10": _trees,
    "hw11": _vineyards,
}
