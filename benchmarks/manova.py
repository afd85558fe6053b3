"""Chapter 09's experiment at full size, beside the time that its random numbers alone take."""

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.timing import best_of, report
from course_utils import simulation

SETTINGS, SIZE = [(3, 4), (4, 5), (6, 10), (8, 30)], 1422


def experiment(workers: int | None, replications: int = SIZE) -> ArrayLike:
    return [
        simulation.wilks_lambdas(p, k, SIZE, replications=replications, rng=0, workers=workers)
        for p, k in SETTINGS
    ]


def draw_only() -> ArrayLike:
    rng, laws = np.random.default_rng(0), list(simulation.MIXED_LAWS.values())
    for p, k in SETTINGS:
        for variable in range(p * SIZE):
            laws[variable % len(laws)](rng, (k, SIZE))
    return []


def run() -> bool:
    drawing, single = best_of(1, draw_only), best_of(1, lambda: experiment(1))
    every = best_of(1, lambda: experiment(None))
    agree = report("MANOVA experiment, on every core", every, {"on one core": single}, 0)
    ratio = single.seconds / drawing.seconds
    print(f"  one core takes {ratio:.2f} times the {drawing.seconds:.1f} s of drawing alone")
    return agree
