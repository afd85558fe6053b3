"""Time and memory at a size, and at ten times that size. Each is run in a fresh process."""

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import course_utils as cu
from benchmarks import em, manova, power, student_t
from course_utils import simulation


def write_table(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    groups, weights = rng.choice(["control", "low", "high"], rows), rng.normal(50, 9, rows)
    table = pd.DataFrame({"id": range(rows), "group": groups, "weight": weights.round(3)})
    if path.suffix == ".csv":
        table.to_csv(path, sep=";", decimal=",", index=False)
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [tuple(table.columns), *table.itertuples(index=False)]:
        sheet.append(row)
    book.save(path)


def compare_pairs(k: int, method: str) -> None:
    cu.pairwise(list(np.random.default_rng(0).normal(size=(k, 10))), method=method)


def simulate(replications: int) -> None:
    simulation.f_pvalues(simulation.draw_groups([10] * 3, replications=replications, rng=0))


def peak_megabytes() -> float:
    if sys.platform != "linux":
        return np.nan
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1000


def measure(task: Callable[[], object]) -> str:
    if sys.platform == "linux":
        Path("/proc/self/clear_refs").write_text("5")  # forget the peak of loading the data
    before, start = peak_megabytes(), time.perf_counter()
    task()
    return f"{time.perf_counter() - start:.2f} s, {peak_megabytes() - before:.0f} MB"


def show(title: str, task: Callable[[], object]) -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        print(f"  {title}: {pool.submit(measure, task).result()}", flush=True)


def run() -> bool:
    print("\nGrowth: time, and the rise in the process's peak memory (on Linux)")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".csv", ".xlsx"):
            for rows in (100_000, 1_000_000):
                write_table(path := Path(folder, "table").with_suffix(suffix), rows)
                show(f"read_table, {rows:,} rows of {suffix}", partial(cu.read_table, path))
    for method, counts in [("tukey", (50, 500)), ("games-howell", (100, 1000))]:
        for k in counts:
            show(f"pairwise, {method}, {k} groups", partial(compare_pairs, k, method))
    for side in (100, 316):
        show(f"power, {side} × {side}", partial(cu.anova_power, power.grid(side), 10, 1))
    for n, p in [(100_000, 10), (1_000_000, 10), (10_000, 30), (100_000, 30)]:
        show(f"EM, {n:,} × {p}", partial(cu.em_normal, em.sample(n, p), tol=em.TOLERANCE))
    for n, p in [(20_000, 5), (200_000, 5), (100_000, 1), (1_000_000, 1)]:
        show(f"t fit, {n:,} × {p}", partial(cu.fit_t, student_t.sample(n, p)))
    for count in (manova.SIZE, 10 * manova.SIZE):
        show(f"MANOVA, {count:,} replications", partial(manova.experiment, None, count))
    for count in (100_000, 1_000_000):
        show(f"{count:,} experiments of 30 values", partial(simulate, count))
    return True
