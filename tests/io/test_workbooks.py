import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import course_utils as cu

KINDS = pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
ROWS = [["g", "y"], ["a", 1.5], ["b", 2]]


@KINDS
def test_an_untidy_sheet_gives_the_clean_table(workbook, kind):
    rows = [
        ["Опыт 3"],
        [],
        [None, "组别", None, " weight ", "n"],
        [None, "None", None, 1.234, 1],
        [None, 10, None, "0,435", "2"],
        [],
        [None, " b ", None, "NA", 3],
    ]
    table = cu.read_table(workbook(kind, {"empty": [], "data": rows}))
    clean = {"组别": ["None", "10", "b"], "weight": [1.234, 0.435, np.nan], "n": [1, 2, 3]}
    assert_frame_equal(table, pd.DataFrame(clean), check_exact=True)
    assert table.attrs["title"] == ["Опыт 3"]


@KINDS
@settings(max_examples=10)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["a", "p, q", "体重"]), st.integers(-(10**9), 10**9), st.booleans()
        ),
        min_size=1,
        max_size=6,
    )
)
def test_any_table_reads_back(workbook, kind, rows):
    cells = [[g, str(n / 100) if as_text else n / 100] for g, n, as_text in rows]
    table = cu.read_table(workbook(kind, {"s": [["g", "y"], *cells]}))
    assert table.to_numpy().tolist() == [[g, n / 100] for g, n, _ in rows]


@KINDS
def test_several_sheets(workbook, kind):
    path = workbook(kind, {"May": ROWS, "June": ROWS[:2]})
    with pytest.raises(ValueError, match=r"'May', 'June'.*sheet='May'"):
        cu.read_table(path)
    with pytest.raises(ValueError, match="no sheet 'july'"):
        cu.read_table(path, sheet="july")
    assert [len(cu.read_table(path, sheet=s)) for s in ("May", "June", 1)] == [2, 1, 1]


@KINDS
def test_a_damaged_workbook(workbook, kind):
    path = workbook(kind, {"s": ROWS})
    path.write_bytes(path.read_bytes()[:600])
    with pytest.raises(ValueError, match="cannot be read as a workbook"):
        cu.read_table(path)


def test_merged_labels_and_dates(tmp_path):
    book, day = openpyxl.Workbook(), datetime.date(2020, 1, 2)
    for row in [
        ["g", "y", "day"],
        ["a", 1, day],
        [None, 2, day],
        ["b", day, day],
        ["b", 4, day],
    ]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "book.xlsx")
    with pytest.warns(cu.CourseWarning, match="2020-01-02 on line 4 of column 'y'"):
        table = cu.read_table(tmp_path / "book.xlsx")
    assert list(table["g"]) == ["a", "a", "b", "b"] and list(table["day"]) == [day] * 4


def test_a_value_in_the_far_corner_is_refused(tmp_path, workbook):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "book.xlsx")
    far = '<table:table-cell office:value-type="float" office:value="1" '
    far += 'table:number-columns-repeated="1024"/>'
    for path in (tmp_path / "book.xlsx", workbook("ods", {"s": ROWS}, padding=far)):
        with pytest.raises(ValueError, match="stray value"):
            cu.read_table(path)


def test_a_workbook_that_unpacks_past_the_limit(workbook):
    path = workbook("xlsx", {"s": ROWS})
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("more.xml", "w") as part,
    ):
        for _ in range(201):
            part.write(bytes(10**6))
    with pytest.raises(ValueError, match="unpacks to more than 200 MB"):
        cu.read_table(path)


def test_a_merged_dose_and_a_failed_formula(tmp_path):
    book = openpyxl.Workbook()
    for row in [["dose", "y"], [10, 1], [None, 2], [20, "#DIV/0!"], [20, 4]]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "book.xlsx")
    with pytest.warns(cu.CourseWarning, match="#DIV/0!"):
        assert list(cu.read_table(tmp_path / "book.xlsx")["dose"]) == [10, 10, 20, 20]


def test_a_date_past_the_year_9999_is_read_as_its_number(tmp_path):
    # python-calamine 0.4 panics here, which is why the lower bound is above it.
    book = openpyxl.Workbook()
    for row in (["g", "y"], ["a", 2995000]):
        book.active.append(row)
    book.active["B2"].number_format = "yyyy-mm-dd"
    book.save(tmp_path / "far.xlsx")
    assert list(cu.read_table(tmp_path / "far.xlsx")["y"]) == [2995000]
