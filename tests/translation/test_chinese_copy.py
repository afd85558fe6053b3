"""A learner's copy remembers its language, and an update keeps the language and the work."""

import json
import os
import shutil

import pytest

from course_kit import languages
from course_kit.languages import blocks, set_phrases
from course_kit.workspace import course_lab, jupyter, learner_copy, origin, storage
from tests.workspace.test_update import read, snapshot
from tools import checkout
from tools.refresh import NOTEBOOKS
from tools.slides import __main__ as slides

pytestmark = pytest.mark.usefixtures("no_other_servers")

START, CHAPTER = "00_start_here.ipynb", "02_one_way_anova.ipynb"
MARK = set_phrases.settings("zh")["mark_after_cell"]


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A course with two of the real chapters."""
    (folder := tmp_path / "course" / "notebooks").mkdir(parents=True)
    for name in (START, CHAPTER):
        shutil.copy(NOTEBOOKS / name, folder)
    monkeypatch.setattr(learner_copy, "course_folder", lambda _: folder)
    return folder


@pytest.fixture
def copy(tmp_path):
    return tmp_path / "统计 课程"


@pytest.fixture
def run(source, copy, capsys):
    def run(*options):
        capsys.readouterr()
        course_lab.main([str(copy), *options])
        return capsys.readouterr().out

    return run


def edit(path, key, text):
    notebook = read(path)
    next(cell for cell in notebook["cells"] if cell["id"] == key)["source"] = text
    path.write_bytes(storage.serialise(notebook))


def text_of(path):
    return "\n".join("".join(cell["source"]) for cell in read(path)["cells"])


def test_a_new_copy_is_up_to_date_and_remembers_its_language(run, copy):
    run("--language", "zh", "--copy-only")
    assert "# 02 · 单因子方差分析" in text_of(copy / CHAPTER)
    before = snapshot(copy)
    assert run("--update").count("已是最新") == 2 and snapshot(copy) == before
    for lost in ([CHAPTER], [CHAPTER, languages.MARKER]):
        for name in lost:
            (copy / name).unlink()
        assert "更正" not in run("--copy-only") and snapshot(copy) == before


@pytest.mark.parametrize(("first", "second"), [("en", "zh"), ("zh", "en")])
@pytest.mark.parametrize("mode", ["--copy-only", "--update"])
def test_an_existing_copy_never_changes_its_language(run, copy, first, second, mode):
    run(f"--language={first}", "--copy-only")
    before = snapshot(copy)
    with pytest.raises(SystemExit, match=f"was not changed(.|\n)*--language {second}"):
        run(mode, "--language", second)
    assert snapshot(copy) == before


@pytest.mark.parametrize("options", [["--language", "cn"], ["--language="]])
def test_an_unknown_language_makes_no_copy(run, copy, capsys, options):
    with pytest.raises(SystemExit):
        run("--copy-only", *options)
    assert "It has en (English) and zh (Chinese)." in capsys.readouterr().err
    assert not copy.exists()


def test_a_correction_arrives_in_english_first_and_then_in_chinese(
    run, source, copy, tmp_path, monkeypatch
):
    run("--language", "zh", "--copy-only")
    edit(copy / CHAPTER, "08fa7a68", "我的笔记")
    edit(copy / CHAPTER, "exercise-1-words", "我的答案")
    edit(source / CHAPTER, "08fa7a68", "The first correction.")
    edit(source / CHAPTER, "77e5d29f", "The second correction.")
    assert "课程更新" in run("--update")
    text = text_of(copy / CHAPTER)
    for kept in ("我的笔记", "我的答案", f"second correction.{MARK}", "**课程更新：你的版本**"):
        assert text.count(kept) == 1

    shutil.copytree(blocks.folder("zh"), tmp_path / "zh")
    with (tmp_path / "zh/notebooks/02_one_way_anova.md").open("a", encoding="utf-8") as file:
        file.write(f"{blocks.header('77e5d29f', 'The second correction.')}\n第二处更正。\n")
    monkeypatch.setattr(blocks, "folder", lambda _: tmp_path / "zh")
    run("--update")
    assert text_of(copy / CHAPTER) == text.replace(
        f"The second correction.{MARK}", "第二处更正。"
    )


def test_cleared_outputs_say_so_in_chinese(run, source, copy):
    run("--language", "zh", "--copy-only")
    edit(copy / CHAPTER, "data-table", "mine = 1")
    edit(source / CHAPTER, "2847f5ab", "corrected = 1")
    run("--update")
    assert "课程已更新，因此清除了这个输出" in (copy / CHAPTER).read_text(encoding="utf-8")


@pytest.mark.parametrize("language", ["en", "zh"])
@pytest.mark.parametrize("name", [START, CHAPTER])
def test_a_notebook_in_the_other_language_keeps_it(run, source, copy, language, name):
    other = "en" if language == "zh" else "zh"
    run("--language", language, "--copy-only")
    (copy / name).write_bytes(storage.serialise(learner_copy.course_notebooks(other)[name]))
    edit(source / name, "ff1e2b8c", "corrected = 1")
    run("--update")
    expected = learner_copy.course_notebooks(other)[name]
    assert origin.describe(read(copy / name)) == origin.describe(expected)
    assert learner_copy.language_of(copy) == language


def test_a_chinese_notebook_that_lost_its_record_gets_no_english(run, copy):
    run("--language", "zh", "--copy-only")
    notebook, before = read(copy / CHAPTER), text_of(copy / CHAPTER)
    del notebook["metadata"][origin.KEY]
    (copy / CHAPTER).write_bytes(storage.serialise(notebook))
    run("--update")
    assert text_of(copy / CHAPTER) == before


def test_a_link_to_a_cell_stays_in_a_duplicate_and_is_saved_as_it_was(source):
    notebook = learner_copy.course_notebooks("zh")[CHAPTER]
    stored = json.dumps(notebook)
    jupyter._rewrite_own_links(notebook, for_jupyterlab=True)
    shown = json.dumps(notebook)
    assert "](#cell-id=" in shown and f"]({CHAPTER}#" not in shown
    jupyter._rewrite_own_links(notebook, for_jupyterlab=False)
    assert json.dumps(notebook) == stored


def test_the_live_slides_have_the_same_lectures(run, source, copy):
    run("--language", "zh", "--copy-only")
    for lecture in (1, 2):
        english, chinese = (
            slides.plan_show(folder / CHAPTER, everything=False, lecture=lecture)
            for folder in (source, copy)
        )
        assert english == chinese and english["leftOut"]


def test_without_the_language_pack_jupyterlab_still_starts(monkeypatch, capsys):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setitem(set_phrases.settings("zh"), "jupyterlab_language_pack", "no-such-pack")
    course_lab._set_language("zh")
    assert os.environ == {languages.VARIABLE: "zh"}
    assert "no-such-pack" in capsys.readouterr().out


def test_run_py_puts_a_second_language_beside_the_first(source):
    root = source.parent
    assert checkout.choose_copy(root, "zh") == root / "my-notebooks"
    learner_copy.copy_notebooks(root / "my-notebooks", "zh")
    chosen = [checkout.choose_copy(root, x).name for x in (None, "zh", "en")]
    assert chosen == ["my-notebooks", "my-notebooks", "my-notebooks-en"]

    shutil.rmtree(root / "my-notebooks")
    chosen = [checkout.choose_copy(root, x).name for x in (None, "zh", "en")]
    assert chosen == ["my-notebooks", "my-notebooks-zh", "my-notebooks"]
    assert (root / "my-notebooks" / CHAPTER).read_bytes() == (source / CHAPTER).read_bytes()
