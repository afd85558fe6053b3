"""Assignments are released in Chinese, and one class hands in both languages."""

import re
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from course_kit import languages
from homework.tests.made_up import (
    HOMEWORK,
    NAMES,
    cell,
    give,
    lay_out,
    make_course,
    marks,
    read,
    run,
    solved,
)

pytestmark = pytest.mark.grading

NOTICE = "本中文版由语言模型翻译，未经以中文为母语的人审读；如有疑问，请以英文版为准。"
IN_ENGLISH = "以上为英文原文"
BEGIN, END = "=== BEGIN MARK SCHEME ===\n\n", "\n\n=== END MARK SCHEME ==="
# It passes no check, and the visible one has a hint for it.
ONE_TAIL = "def shifted_t(first, second, difference):\n    return 1.561249, 6, 0.08474396"


def text(notebook):
    return "\n".join(x.source for x in notebook.cells)


def release(course):
    return run(course, "release", "--language", "zh")


def edit_translation(course, change):
    ours = (HOMEWORK / "translations/zh/hw1.md").read_text("utf-8")
    assert change(ours) != ours
    lay_out(course, {"translations/zh/hw1.md": change(ours)})


def in_chinese(course, name, english):
    """Return the Chinese release, with the answers of an English notebook."""
    notebook = read(course, "release-zh", name)
    blanks = read(course, "release", name).cells
    for ours, answer, blank in zip(notebook.cells, english.cells, blanks, strict=True):
        if answer.source != blank.source:
            ours.source = answer.source
    return notebook


def without_metadata(notebook):
    """Remove all the metadata, as some editors do, and the IDs of the questions and tests."""
    cells = [
        {**x, "metadata": {}, "id": x.id if x.metadata.nbgrader.solution else f"new-{n}"}
        for n, x in enumerate(notebook.cells)
    ]
    return nbformat.from_dict({**notebook, "metadata": {}, "cells": cells})


def page(course, student, name="hw1"):
    path = course / "feedback" / student / name / f"{name}.html"
    return path.read_text("utf-8").partition("</head>")[2]


def test_every_assignment_is_released_with_the_same_cells_and_no_answer(tmp_path):
    course = make_course(tmp_path, NAMES)
    english = {x: x.read_bytes() for x in course.glob("release/*/*")}
    release(course)
    assert {x: x.read_bytes() for x in course.glob("release/*/*")} == english
    for name in NAMES:
        notebook, original = (read(course, x, name) for x in ("release-zh", "release"))
        for ours, theirs in zip(notebook.cells, original.cells, strict=True):
            assert ours.id == theirs.id
            assert (ours.source == theirs.source) == (ours.cell_type == "code")
        assert text(notebook).count(NOTICE) == 1
        assert not re.search("MARK SCHEME|评分标准|_hidden", text(notebook))
        for answer in ("proof", "meaning"):
            assert re.fullmatch("YOUR ANSWER HERE（.{,30}）", cell(notebook, answer).source)


def test_an_own_assignment_and_later_releases(course):
    run(course, "new", "quiz1")
    (course / "source/quiz1/data.csv").write_text("x\n1\n")
    assert "quiz1 has no Chinese translation, so it is released as it is" in release(course)
    for name in ("quiz1.ipynb", "data.csv"):
        copies = {(course / x / "quiz1" / name).read_bytes() for x in ("release", "release-zh")}
        assert len(copies) == 1

    cell(source := read(course, "source", "hw1"), "a1").source += " A correction."
    nbformat.write(source, course / "source/hw1/hw1.ipynb")
    assert "stay in English, with a mark: 'hw1-a1'." in run(course, "release")
    question = cell(read(course, "release-zh", "hw1"), "a1").source
    assert "A correction." in question and IN_ENGLISH in question

    (path := course / "release-zh/hw1/hw1.ipynb").write_text("Edited")
    assert "has been edited" in run(course, "release", status=1)
    assert path.read_text() == "Edited"
    assert "no language 'fr'" in run(course, "release", "--language", "fr", status=1)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.replace(BEGIN, "", 1),
        lambda x: x.replace(END, "", 1),
        lambda x: x.replace(BEGIN, "", 1).replace(END, "", 1),
        lambda x: x.replace(BEGIN, "", 1).replace(END, f"\n\n{BEGIN.strip()}{END}", 1),
        lambda x: re.sub(r"<!-- hw1-proof \w+ -->\n", "", x),
    ],
)
def test_a_lost_or_misplaced_line_hands_out_no_rubric_and_no_answer(course, change):
    edit_translation(course, change)
    assert "stay in English, with a mark: 'hw1-d1'." in release(course)
    released = text(read(course, "release-zh", "hw1"))
    assert "Prove that $F$ tends to 1" in released and "作业 1" in released
    assert not re.search(r"O\(y\)|掩盖|marker|MARK SCHEME", released)


def test_one_class_hands_in_both_languages(course, tmp_path, monkeypatch):
    monkeypatch.setenv(languages.VARIABLE, "zh")  # the lecturer's own setting has no effect
    edit_translation(course, lambda x: x.replace("。", "．"))
    release(course)
    blank = cell(read(course, "release", "hw1"), "meaning").source
    files = {}
    for student, typed in [("101", "101"), ("102", "１０２"), ("103", "103"), ("104", "104")]:
        notebook = solved(course, "hw1", typed, shifted=ONE_TAIL, meaning=blank)
        notebook = notebook if student == "101" else in_chinese(course, "hw1", notebook)
        files[f"{student}_hw1.ipynb"] = notebook
    files["103_hw1.ipynb"] = without_metadata(files["103_hw1.ipynb"])
    cell(untidy := files["104_hw1.ipynb"], "d2").source += "\n\n我把答案写在题目里了。"
    untidy.cells.remove(cell(untidy, "a3"))
    untidy.cells += [new_code_cell("x = “1”"), new_markdown_cell("![](absent.png)")]

    # The translation is corrected after the students have received it.
    shutil.rmtree(course / "translations")
    release(course)
    printed = run(course, "grade", lay_out(tmp_path / "in", files))
    assert printed.isascii() and "Edited cells were restored: hw1-d2." in printed
    rows = [marks(course)[str(x), "hw1"] for x in range(101, 105)]
    assert [row["notes"] for row in rows[:3]] == [""] * 3
    assert [row["to_mark"] for row in rows] == ["1", "1", "1", "2"]
    assert {row["automatic"] for row in rows} == {rows[0]["automatic"]}
    assert 25 <= float(rows[0]["automatic"]) <= 45

    marked = text(nbformat.read(course / "autograded/104/hw1/hw1.ipynb", 4))
    assert "供阅卷人使用" in marked and "．" not in marked and "我把答案写在题目里了" in marked
    give(course, "102", "hw1", proof=15)
    run(course, "penalty", "hw1", "5", "102")
    run(course, "feedback")
    english = ["Score:", "Test cell", "Written response", "Student's answer", "Grade cell"]
    english += ["Comments:", "(Top)", "No response.", "Click here", "Your work was checked"]
    english += ["both tails. Reread", "An equivalence test", "Not yet."]
    assert all(x in page(course, "101") for x in english)
    assert not re.search("[一-鿿]", page(course, "101"))
    for student in ("102", "103", "104"):
        chinese = page(course, student)
        assert not [x for x in [*english, "Late sub", "评分标准", "_hidden"] if x in chinese]
        assert "p 值要计入两侧的尾部。" in chinese and "等效性检验" in chinese
    assert "未作答。" in page(course, "102") and "逾期提交扣分" in page(course, "102")
    for phrase in [
        "删除的单元格：hw1-a3",
        "语法错误：你添加的",
        "答案请见下方",
        "</code> 无法显示",
    ]:
        assert phrase in page(course, "104")

    # The same answers in the other language keep their marks.
    before = marks(course)["102", "hw1"]
    again = solved(course, "hw1", "１０２", shifted=ONE_TAIL, meaning=blank)
    run(course, "grade", lay_out(tmp_path / "later", {"102_hw1.ipynb": again}))
    assert marks(course)["102", "hw1"] == before and before["final"]
    run(course, "feedback")
    assert "An equivalence test" in page(course, "102")


def test_every_chinese_notebook_is_recognised_in_another_course_folder(tmp_path):
    """That folder has not released them, and may have another translation."""
    from tools.homework import editions, student_notebooks, translated_release
    from tools.homework.course import Course
    from tools.homework.download_files import find

    course = Course(make_course(tmp_path / "ours", ["hw1", "hw5"]))
    released = course.release()
    with course.store() as store:
        known = translated_release.known_texts(course, store, released)
    edit_translation(course.root, lambda x: x.replace("。", "．"))
    release(course.root)
    files = {
        "hw1.ipynb": read(course.root, "release-zh", "hw1"),
        "hw5.ipynb": without_metadata(read(course.root, "release-zh", "hw5")),
    }
    stub = cell(files["hw1.ipynb"], "proof")
    stub.source = "YOUR ANSWER HERE（以前的译文）"
    stub.metadata.nbgrader.checksum = student_notebooks.compute_checksum(stub)
    works = [
        student_notebooks.read(file, released, course.earlier_editions(released), known)
        for file in find(lay_out(tmp_path / "in", files))
    ]
    found = {(x.assignment, editions.number(x.notebook.cells), x.language) for x in works}
    assert found == {("hw1", 1, "zh"), ("hw5", 2, "zh")}
    assert [(x.is_blank, x.notes) for x in works] == [(True, [])] * 2
