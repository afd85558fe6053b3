"""A translated notebook is generated from the English one, and never shows an outdated text."""

import pytest

from course_kit import languages
from course_kit.languages import blocks, notebooks, set_phrases
from course_kit.languages.cell_text import separate
from tools.translation import __main__ as command
from tools.translation.sources import Source

MARK = set_phrases.settings("zh")["mark_after_cell"]
TARGET = "a.ipynb#Lemma-1.1-(One)"
PROOF = f"By [Lemma 1.1]({TARGET}) and the [toolbox](toolbox.ipynb), we have $x > 1$."
CHINESE = "由[工具箱](#1)和引理 1.1 得 $x > 1$。"


def notebook(*sources, **metadata):
    cells = [
        {"cell_type": "markdown", "id": f"c{n}", "metadata": metadata, "source": source}
        for n, source in enumerate(sources)
    ]
    return {"cells": cells, "metadata": {}}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "a.md"


def write(file, **pairs):
    found = (f"{blocks.header(k, separate(x).written)}\n{y}\n" for k, (x, y) in pairs.items())
    file.write_text("\n".join(found), encoding="utf-8")


def translated(file, english):
    return [x["source"] for x in notebooks.Translation([file], "zh").apply(english)["cells"]]


def test_links_and_code_come_from_the_english_cell(file):
    code = "Run this:\n\n```r\n# mean(x)\n```"
    write(file, c0=(PROOF, CHINESE), c1=(code, "运行：\n\n[[code 1]]"))
    changed = notebook(PROOF.replace("(One)", "(Two)"), code.replace("mean", "median"))
    assert translated(file, changed) == [
        "由[工具箱](toolbox.ipynb)和[引理 1.1](a.ipynb#Lemma-1.1-(Two)) 得 $x > 1$。",
        "运行：\n\n```r\n# median(x)\n```",
    ]


@pytest.mark.parametrize(("old", "new"), [("x > 1", "x < 1"), ("we have", "we never have")])
def test_a_block_whose_english_has_changed_falls_back_and_is_listed(file, old, new):
    write(file, c0=(PROOF, CHINESE), gone=("A deleted cell.", "已删除。"))
    corrected = notebook(PROOF.replace(old, new), "A new cell.")
    assert translated(file, corrected) == [x["source"] + MARK for x in corrected["cells"]]
    source = Source(file, list(notebooks.english_texts(corrected, "zh")), [], "zh")
    assert list(command.out_of_date(source)) == [
        "c0: stale, because the English has changed.",
        "c1: missing.",
        "gone: stale, because its English no longer exists. Delete this block.",
    ]


@pytest.mark.parametrize("text", ["见[工具箱](#2)。", "[[code 1]]", ""])
def test_a_damaged_block_falls_back(file, text):
    write(file, c0=(PROOF, text))
    assert translated(file, notebook(PROOF)) == [PROOF + MARK]


def test_a_file_that_notepad_has_saved_is_read(file):
    write(file, c0=("Two\n\nlines.", "两\n\n行。"))
    text = file.read_text(encoding="utf-8")
    file.write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert translated(file, notebook("Two\n\nlines.")) == ["两\n\n行。"]
    file.write_text(text, encoding="gbk")
    with pytest.raises(ValueError, match="Save it with the encoding UTF-8"):
        translated(file, notebook("Two\n\nlines."))


def test_a_formula_or_a_lecturers_chinese_needs_no_block(file):
    sources = ["$$\nx = \\sin y\n$$", "本周作业见 Moodle。", "---"]
    assert translated(file, notebook(*sources)) == sources


def test_titles_and_figure_descriptions_are_translated_or_marked(file):
    write(file, **{"c0/title": ("A title", "标题")})
    english = notebook("$x$", slideshow={"title": "A title"}, alt="A picture.")
    (cell,) = notebooks.Translation([file], "zh").apply(english)["cells"]
    assert cell["metadata"] == {"slideshow": {"title": "标题"}, "alt": "A picture.〔未译〕"}
    assert english["cells"][0]["metadata"]["slideshow"]["title"] == "A title"


def test_a_generated_paragraph_changes_without_making_its_block_stale(file):
    write(file, c0=("A statement.", "一个命题。"))
    footer = "*Proved here.* *Checked* by simulation. *Used in* [chapter 07](07.ipynb)."
    line = f"*[Lemma 1.1]({TARGET}) is checked on an example (section 2 and the toolbox).*"
    assert translated(file, notebook(f"A statement.\n\n{footer}", line)) == [
        "一个命题。\n\n本课程给出证明。**验证**：模拟验证。**用于**：[第 07 章](07.ipynb)。",
        f"[引理 1.1]({TARGET}) 的验证：举例验证（第 2 节、工具箱）。",
    ]


def test_a_longer_number_is_not_linked_as_a_shorter_one(file):
    english = f"See [Lemma 1.1]({TARGET}) and Lemma 1.12."
    write(file, c0=(english, "见引理 1.12 和引理 1.1。"))
    assert translated(file, notebook(english)) == [f"见引理 1.12 和[引理 1.1]({TARGET})。"]


def test_a_language_can_add_cells(file):
    file.write_text("<!-- a after c0 -->\n甲\n<!-- b after a -->\n乙\n", encoding="utf-8")
    assert translated(file, notebook("$x$", "$y$")) == ["$x$", "甲", "乙", "$y$"]


def test_the_language_of_a_kernel(tmp_path, monkeypatch):
    (inner := tmp_path / "copy" / "solutions").mkdir(parents=True)
    monkeypatch.chdir(inner)
    assert languages.current() == "en"
    monkeypatch.setenv(languages.VARIABLE, "zh")
    assert languages.current() == "zh"
    monkeypatch.setenv(languages.VARIABLE, "xx")
    assert languages.current() == "en"
    (inner.parent / languages.MARKER).write_text("zh\n")
    assert languages.current() == "zh"
    with languages.using("en"):
        assert languages.translate("Right.") == "Right."


def test_a_message_keeps_the_spaces_in_its_values():
    with languages.using("zh"):
        message = languages.translate("Updating {folder}", folder="C:\\统计 课程 {x}")
    assert message == "正在更新：C:\\统计 课程 {x}"


def test_the_command_shows_what_to_translate(tmp_path, monkeypatch, capsys):
    file, texts = tmp_path / "new.md", [("c0", "We have $x > 1$.")]
    monkeypatch.setattr(command, "all_sources", lambda _: [Source(file, texts, [], "zh")])
    monkeypatch.setattr(command, "ROOT", tmp_path)
    monkeypatch.setattr("tools.translation.sources.ROOT", tmp_path)
    assert command.main(["new", "--show"]) == 1
    shown = capsys.readouterr().out.partition("missing.")[2]
    file.write_text(shown.replace("We have $x > 1$.", "有 $x < 1$。"), encoding="utf-8")
    assert command.main([]) == 1 and "lacks the formula '$x>1$'" in capsys.readouterr().out
    file.write_text(shown.replace("We have $x > 1$.", "有 $x > 1$。"), encoding="utf-8")
    assert command.main([]) == 0
