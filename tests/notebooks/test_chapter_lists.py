"""A new chapter reaches the README, the map and its neighbours' links without hand edits."""

import re
from copy import deepcopy
from itertools import pairwise

import pytest
from nbformat.v4 import new_markdown_cell, new_notebook

from tools import chapter_lists, crossrefs
from tools.refresh import NOTEBOOKS, ROOT

COURSE = crossrefs.read_course(NOTEBOOKS)
FIRST, *_, LAST = chapter_lists.chapter_files(COURSE)
README = (ROOT / "README.md").read_text(encoding="utf-8")
NEW = [f"{number}_new.ipynb" for number in range(90, 99)]


def new_chapter(opening):
    cells = [opening, "By Theorem 3.1 and Lemma 1.1."]
    return new_notebook(cells=[*map(new_markdown_cell, cells)])


GROWN = COURSE | {x: new_chapter(f"# {x[:2]} · New\n\n**Is it\nnew?** Yes.") for x in NEW}


def updated(file, course):
    """Return the sources of a notebook's cells. A second update must change nothing."""
    chapter_lists.update(once := deepcopy(course[file]), file, course)
    chapter_lists.update(twice := deepcopy(once), file, course)
    assert once == twice
    return [cell.source for cell in once.cells]


def test_nothing_is_missing_now():
    # If this fails, run `python run.py refresh`.
    for file, notebook in COURSE.items():
        assert updated(file, COURSE) == [cell.source for cell in notebook.cells], file
    assert chapter_lists.with_all_chapters(README, COURSE) == README


def test_a_chapter_ends_with_one_link_back_and_that_link_is_first():
    for previous, file in pairwise(chapter_lists.chapter_files(COURSE)):
        footer = COURSE[file].cells[-1].source
        assert footer.count("←") == 1, file
        assert re.match(rf"---\n\n\[← [^]]*\]\({previous}\)", footer), file


def test_the_neighbours_link_to_each_other():
    old_footer = COURSE[LAST].cells[-1].source
    assert updated(LAST, GROWN)[-1] == f"{old_footer} · [90 · New →](90_new.ipynb)"
    assert updated(NEW[1], GROWN)[-1] == (
        "---\n\n[← 90 · New](90_new.ipynb) · [Solutions](solutions/91_new.ipynb) · "
        "[92 · New →](92_new.ipynb)"
    )


def test_the_map_gets_a_row_for_each_and_a_new_slide_when_one_is_full():
    tables = [text for text in updated(FIRST, GROWN) if chapter_lists.MAP_HEADER in text]
    rows = [[x for x in text.splitlines() if x.startswith("| [")] for text in tables]
    assert max(map(len, rows)) == chapter_lists.MAP_ROWS_PER_SLIDE
    expected = [f"| [{x[:2]} · New]({x}) | Is it new? | 01, 03 |" for x in NEW]
    assert [row for table in rows for row in table][-len(NEW) :] == expected


def test_the_readme_gets_a_row_for_each_after_the_last_chapter():
    lines = chapter_lists.with_all_chapters(README, GROWN).split("\n")
    place = lines.index(
        "| [90 · New](notebooks/90_new.ipynb) | Is it new? | "
        "[solutions](notebooks/solutions/90_new.ipynb) |"
    )
    assert LAST in lines[place - 1]
    assert lines[:place] + lines[place + len(NEW) :] == README.split("\n")


def test_a_chapter_without_a_question_is_refused():
    with pytest.raises(ValueError, match=r"90_new\.ipynb needs a question in bold"):
        chapter_lists.with_all_chapters(README, COURSE | {NEW[0]: new_chapter("# 90 · New")})
