"""A lecturer changes a copy, hands it to a class, takes a correction and hands it out again."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from course_kit.workspace import learner_copy
from tests.lecturer.manual import example
from tools import handout, structure
from tools.refresh import NOTEBOOKS

pytestmark = pytest.mark.slow

CHAPTER, SECTION = "00_start_here.ipynb", "Sliders"
WITH_EXERCISES, MARK = "02_one_way_anova.ipynb", "以上为英文原文"


def edit(path, change):
    notebook = nbformat.read(path, as_version=4)
    change(notebook.cells)
    nbformat.write(notebook, path)


def text(path):
    return "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells)


def section(cells):
    starts = [n for n, cell in enumerate(cells) if structure.headings(cell)]
    start = next(n for n in starts if cells[n].source.startswith(f"## {SECTION}"))
    return slice(start, starts[starts.index(start) + 1])


def drop_and_rewrite(cells):
    del cells[section(cells)]
    cells[0].source += "\n\nWelcome to STAT 301."
    cells.insert(-1, new_code_cell(example("own-material.md", "practice.check"), id="own"))


def correct(cells):
    dropped = section(cells)
    cells[dropped.start].source += "\n\nA correction in the dropped section."
    cells[dropped.stop].source += "\n\nA correction that is wanted."
    cells.insert(dropped.stop, new_markdown_cell("A new cell in the dropped section."))


@pytest.fixture
def ours(tmp_path, monkeypatch):
    """A course of two notebooks, which a test can correct."""
    (folder := tmp_path / "ours").mkdir()
    for name in (CHAPTER, "glossary.ipynb"):
        shutil.copy(NOTEBOOKS / name, folder)
    monkeypatch.setattr(learner_copy, "course_folder", lambda _: folder)
    monkeypatch.setattr(handout, "NOTEBOOKS", folder)
    return folder


@pytest.fixture
def theirs(ours, tmp_path):
    learner_copy.copy_notebooks(folder := tmp_path / "class 甲")
    return folder


def hand_out(theirs, name, *options):
    handout.main([str(theirs), "--output", str(theirs.with_name(f"{name}.zip")), *options])
    shutil.unpack_archive(theirs.with_name(f"{name}.zip"), theirs.with_name(name))
    return theirs.with_name(name)


def as_student(course, folder, *arguments):
    """Run Python with the packages of an unpacked handout."""
    environment = os.environ | {"PYTHONPATH": str(course), "PYTHONIOENCODING": "utf-8"}
    options = {"env": environment, "cwd": folder, "capture_output": True, "encoding": "utf-8"}
    done = subprocess.run([sys.executable, *arguments], **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_term_with_a_lecturers_own_version(ours, theirs, tmp_path, capsys):
    edit(theirs / CHAPTER, drop_and_rewrite)
    edit(
        theirs / "glossary.ipynb",
        lambda x: x.append(new_markdown_cell(f"[x]({CHAPTER}#Sliders)")),
    )
    (theirs / "week3_key.py").write_text(example("own-material.md", "KEYS"), encoding="utf-8")
    (theirs / "exam.md").write_text("Private")
    first = hand_out(theirs, "first")
    said = capsys.readouterr().out
    assert "#Sliders no longer exists, and is linked from 'glossary.ipynb'" in said
    assert "no notebook names them: 'exam.md'" in said and "yours: 'week3_key.py'" in said
    names = zipfile.ZipFile(first.with_suffix(".zip")).namelist()
    assert "run.py" in names and not [
        x for x in names if x.startswith("homework") or x == "notebooks/exam.md"
    ]
    stored = nbformat.read(first / "notebooks" / CHAPTER, as_version=4).cells[-2].outputs
    assert stored[0].text.startswith("Not answered yet")

    lab, mine = ["-m", "course_kit.workspace.course_lab"], tmp_path / "student"
    as_student(first, tmp_path, *lab, "student", "--copy-only")
    answer = (
        "from course_utils import practice; practice.check('1', 'week3_key.py', variance=2.5)"
    )
    assert "variance: right." in as_student(first, mine, "-c", answer)
    edit(mine / CHAPTER, lambda cells: cells.append(new_markdown_cell("A student's note.")))

    edit(ours / CHAPTER, correct)
    with pytest.raises(SystemExit, match="Corrections are waiting"):
        hand_out(theirs, "second")
    list(learner_copy.update(theirs, tmp_path / "backups"))
    edit(theirs / CHAPTER, lambda x: x[0].update(source=x[0].source.replace("301", "302")))
    as_student(hand_out(theirs, "second"), tmp_path, *lab, "student", "--update")
    for final in map(text, (theirs / CHAPTER, mine / CHAPTER)):
        assert "A correction that is wanted." in final and "STAT 302" in final
        for absent in ("dropped section", f"## {SECTION}", "STAT 301", "**Course update:"):
            assert absent not in final
    assert "A student's note." in text(mine / CHAPTER)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (new_code_cell("defined_in_a_dropped_cell"), "(?s)NameError.*cells that you deleted"),
        (new_code_cell("### BEGIN SOLUTION"), "has an assignment's solutions"),
        (new_markdown_cell("", metadata={"tags": ["course-update"]}), "two versions of a cell"),
    ],
)
def test_a_copy_that_is_not_ready_is_refused(theirs, cell, message):
    edit(theirs / "glossary.ipynb", lambda cells: cells.append(cell))
    with pytest.raises(SystemExit, match=message):
        hand_out(theirs, "course")
    assert not theirs.with_name("course.zip").exists()


def test_notebooks_in_subfolders_with_their_own_keys_and_no_cell_ids(theirs, tmp_path):
    check = "from course_utils import practice; practice.check(1, './a_key.py', x={})"
    for week in (1, 2):
        (folder := theirs / f"week{week}").mkdir()
        key = f"KEYS = {{1: {{'x': answers.Number({week}, '')}}}}"
        (folder / "a_key.py").write_text(f"from course_kit.practice import answers\n{key}")
        cell = {"cell_type": "markdown", "metadata": {}, "source": check}
        content = {"cells": [cell] * 2, "metadata": {}, "nbformat": 4, "nbformat_minor": 0}
        (folder / "a.ipynb").write_text(json.dumps(content))
    first, second = (hand_out(theirs, x, "--without", "glossary") for x in ("first", "second"))
    assert len({(x / "notebooks/week1/a.ipynb").read_bytes() for x in (first, second)}) == 1
    assert not (first / "notebooks/glossary.ipynb").exists()
    as_student(first, tmp_path, "-m", "course_kit.workspace.course_lab", "mine", "--copy-only")
    for week in (1, 2):
        assert "right" in as_student(
            first, tmp_path / f"mine/week{week}", "-c", check.format(week)
        )


def chinese_copy(course, folder, *options):
    lab = ["-m", "course_kit.workspace.course_lab", "student"]
    as_student(course, folder, *lab, *(options or ["--copy-only", "--language", "zh"]))
    return folder / "student"


def test_students_read_an_english_handout_in_chinese(theirs, tmp_path):
    def rewrite(cells):
        cells[0].source += "\n\nWelcome to STAT 301."
        cells.append(new_markdown_cell("每周一交作业。"))

    edit(theirs / CHAPTER, rewrite)
    cells = nbformat.read(chinese_copy(hand_out(theirs, "first"), tmp_path) / CHAPTER, 4).cells
    assert [x.id for x in cells if MARK in x.source] == [cells[0].id]
    assert "STAT 301" in cells[0].source and cells[-1].source == "每周一交作业。"


@pytest.mark.parametrize("solutions", [True, False])
def test_a_chapter_stays_in_chinese_without_its_solutions(ours, tmp_path, solutions):
    (ours / "solutions").mkdir()
    for name in (WITH_EXERCISES, f"solutions/{WITH_EXERCISES}"):
        shutil.copy(NOTEBOOKS / name, ours / name)
    learner_copy.copy_notebooks(theirs := tmp_path / "theirs")
    course = hand_out(theirs, "course", *["--no-solutions"] * (not solutions))
    translated = {x.name for x in course.glob("translations/zh/notebooks/solutions/*")}
    assert translated == ({"02_one_way_anova.md"} if solutions else set())
    assert not (course / "homework").exists()
    chapter = text(chinese_copy(course, tmp_path) / WITH_EXERCISES)
    assert "答题要点" in chapter and MARK not in chapter
    assert ("solutions/" in chapter) == ("习题 1 的解答" in chapter) == solutions


def test_a_lecturers_copy_in_chinese(ours, tmp_path):
    learner_copy.copy_notebooks(theirs := tmp_path / "theirs", "zh")
    nbformat.write(new_notebook(cells=[new_markdown_cell("第一周")]), theirs / "week1.ipynb")
    first = hand_out(theirs, "first")
    assert text(first / "notebooks" / CHAPTER) == text(ours / CHAPTER)
    mine = chinese_copy(first, tmp_path)
    assert text(mine / CHAPTER) == text(theirs / CHAPTER)

    edit(theirs / "week1.ipynb", lambda cells: cells[0].update(source="第一周停课"))
    chinese_copy(hand_out(theirs, "second"), tmp_path, "--update")
    assert text(mine / "week1.ipynb") == "第一周停课"

    edit(theirs / CHAPTER, lambda cells: cells.pop())
    with pytest.raises(SystemExit, match=f"(?s)translation of '{CHAPTER}'.*--language en"):
        hand_out(theirs, "third")
    assert not theirs.with_name("third.zip").exists()


def test_of_two_copies_the_english_one_is_handed_out(ours, tmp_path, monkeypatch, capsys):
    learner_copy.copy_notebooks(tmp_path / "my-notebooks", "zh")
    learner_copy.copy_notebooks(tmp_path / "my-notebooks-en")
    monkeypatch.setattr(handout, "ROOT", tmp_path)
    edit(tmp_path / "my-notebooks-en" / CHAPTER, lambda x: x[0].update(source="# STAT 301"))
    handout.main([])
    assert "from my-notebooks-en, and not from my-notebooks." in capsys.readouterr().out
    assert b"STAT 301" in zipfile.ZipFile(tmp_path / "course.zip").read(f"notebooks/{CHAPTER}")


def test_an_earlier_handout_is_kept(theirs):
    theirs.with_name("course.zip").write_text("earlier")
    with pytest.raises(SystemExit, match=r"course\.zip exists"):
        hand_out(theirs, "course")
    assert theirs.with_name("course.zip").read_text() == "earlier"
