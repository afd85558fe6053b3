"""Chapter 12 on other files, with only its one cell changed. What it reports must be true."""

import re

import nbformat
import numpy as np
import openpyxl
import pandas as pd
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from scipy import stats
from statsmodels.stats.oneway import anova_oneway

import course_utils as cu
from tests.notebooks.rules import code_cells, text_of
from tools.refresh import NOTEBOOKS


def report(folder, settings):
    notebook = nbformat.read(NOTEBOOKS / "12_your_own_data.ipynb", as_version=4)
    (cell,) = [c for c in code_cells(notebook) if c.source.startswith("FILE = ")]
    cell.source += f"\n{settings}"
    NotebookClient(notebook, resources={"metadata": {"path": str(folder)}}).execute()
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert [text_of(output) for output in outputs if output.get("name") == "stderr"] == []
    return " ".join("".join(map(text_of, code_cells(notebook)[-1].outputs)).split())


def p_in(text):
    return float(re.search(r"\(p = ([\d.]+)\)", text)[1])


def test_two_groups_that_do_not_differ_in_russian(tmp_path, diet):
    table = diet.replace({"A": "диета", "B": "спорт"}).rename(columns={"plan": "план"}).round(1)
    table.to_csv(tmp_path / "a.csv", sep=";", decimal=",", encoding="cp1251", index=False)
    text = report(
        tmp_path,
        'FILE, OPTIONS, RESPONSE, FACTOR = "a.csv", {"encoding": "cp1251"}, "change", "план"',
    )
    truth = stats.ttest_ind(*[x for _, x in diet.groupby("plan")["change"]], equal_var=False)
    assert "2 groups (48 observations) by Welch's t test" in text
    assert p_in(text) == pytest.approx(truth.pvalue, abs=5e-4)
    assert "do not show" in text and "exceeds" not in text
    assert f"at most {max(map(abs, truth.confidence_interval())):.2f}" in text


def test_a_column_for_each_group_with_unequal_variances(tmp_path):
    rng = np.random.default_rng(0)
    groups = {
        "$5_a$": rng.normal(14, 6, 6),
        "b": rng.normal(10, 1, 25),
        "c": rng.normal(10.6, 1, 25),
    }
    book = openpyxl.Workbook()
    book.active.append(["Trial 3"])
    book.active.append(["run", *groups])
    for i in range(25):
        book.active.append([i, *(x[i] if i < len(x) else None for x in groups.values())])
    book.save(tmp_path / "a.xlsx")
    text = report(
        tmp_path, f'FILE, RESPONSE, FACTOR, GROUPS = "a.xlsx", None, None, {list(groups)}'
    )
    assert "3 groups (56 observations) by Welch's analysis" in text
    assert p_in(text) == pytest.approx(anova_oneway(list(groups.values())).pvalue, rel=5e-3)
    assert (
        text.count("exceeds")
        == cu.pairwise(groups, method="games-howell").table["reject"].sum()
    )
    assert f"c exceeds b by {groups['c'].mean() - groups['b'].mean():.3g}" in text


def test_equal_variances_in_aligned_text(tmp_path, plants):
    (tmp_path / "a.txt").write_text(plants.to_string(index=False), encoding="utf-16")
    text = report(
        tmp_path,
        'FILE, RESPONSE, FACTOR = "a.txt", "weight", "group"\n'
        "EQUAL_VARIANCES, WORTH_FINDING = True, 0.5",
    )
    assert p_in(text) == 0.0159 and "trt2 exceeds trt1 by 0.865 (0.174 to 1.56)" in text
    needed = cu.anova_sample_size([0, 0.25, 0.5], (10.49209 / 27) ** 0.5)
    assert f"about {needed} in each group" in text


def test_coded_groups_one_of_them_single(tmp_path):
    groups = {1: [2.0, 3.1, 2.6], 2: [3.9], 3: [2.2, 2.2]}
    rows = [(code, y) for code, values in groups.items() for y in values]
    pd.DataFrame(rows, columns=["code", "y"]).to_csv(tmp_path / "a.csv", index=False)
    text = report(
        tmp_path, 'FILE, RESPONSE, FACTOR = "a.csv", "y", "code"\nEQUAL_VARIANCES = True'
    )
    assert "by the one-way F test, assuming equal variances" in text
    assert p_in(text) == pytest.approx(stats.f_oneway(*groups.values()).pvalue, rel=5e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,4\n3,4\n2,4\n", "No variance can be estimated for.*'b'"),
        ("No,a,b\n1,1,4\n2,3,6\n3,2,9\n", "'No' looks like row numbers"),
        ("No,a,b\n0,1,4\n1,3,6\n2,2,9\n", "'No' looks like row numbers"),
        ("a,b,No\n1,4,101\n3,6,102\n2,9,103\n5,7,\n", "'No' looks like row numbers"),
    ],
)
def test_it_stops_rather_than_mislead(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(CellExecutionError, match=message):
        report(tmp_path, 'FILE, RESPONSE, FACTOR = "a.csv", None, None')


@pytest.mark.parametrize("columns", ['"pot", "soil"', '"height (cm)", "pot"'])
def test_row_numbers_are_neither_response_nor_factor(tmp_path, columns):
    with pytest.raises(CellExecutionError, match="'pot' looks like row numbers"):
        report(tmp_path, f"RESPONSE, FACTOR = {columns}")
