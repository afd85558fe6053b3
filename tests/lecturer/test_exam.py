"""The exam command. These tests need the extra `book`, as the browser tests do."""

import re
import shlex

import pypdfium2
import pytest
from PIL import Image

from course_kit.drills import problems, tables
from course_kit.languages import blocks
from tests.lecturer.manual import example
from tools.exam import plan

pytestmark = pytest.mark.browser

GENERATOR = "from course_kit.drills import *\n@kind(minutes=1)\ndef own(rng, tables):\n    "


def text_of(path):
    with pypdfium2.PdfDocument(path.read_bytes()) as document:
        return " ".join(" ".join(x.get_textpage().get_text_range().split()) for x in document)


@pytest.fixture
def exam(tmp_path, monkeypatch):
    from tools.exam import __main__ as command

    monkeypatch.setattr(command, "FOLDER", tmp_path / "exam")
    monkeypatch.chdir(tmp_path)
    return lambda line: command.main(shlex.split(line))


def test_three_versions_with_keys_and_tables(exam, tmp_path, capsys):
    exam("01-05 --versions 3")
    files = {path.name: text_of(path) for path in (tmp_path / "exam").iterdir()}
    assert set(files) == {
        "tables.pdf",
        *(f"{x}-{v}.pdf" for x in ("paper", "key") for v in "ABC"),
    }
    seed = re.search(r"The seed is (\d+)", files["key-A.pdf"])[1]
    assert [name for name in sorted(files) if seed in files[name]] == [
        f"key-{x}.pdf" for x in "ABC"
    ]
    assert seed not in capsys.readouterr().out
    papers = [files[f"paper-{version}.pdf"] for version in "ABC"]
    assert len({tuple(re.findall(r"\d+ points, about \d+|\[\d\]", x)) for x in papers}) == 1
    assert len({x.partition("Question 1")[2].replace("version", "")[:900] for x in papers}) == 3
    assert 80 <= int(re.search(r"estimated time is (\d+)", papers[0])[1]) <= 90
    assert "Mark scheme" in files["key-B.pdf"] and "Mark scheme" not in "".join(papers)
    for table in tables.ALL_TABLES:
        assert all(" ".join(row) in files["tables.pdf"] for row in table.as_text()[1:])

    # The options on the key make the same exam, in a new folder.
    before = {path: path.read_bytes() for path in (tmp_path / "exam").iterdir()}
    kinds = plan.choose_kinds([1, 2, 3, 4, 5], 90, int(seed))
    assert all(kind.name in files["key-A.pdf"] for kind in kinds)
    exam(f"--seed {seed} --versions 3 --kinds {' '.join(kind.name for kind in kinds)}")
    assert "This is a new folder" in capsys.readouterr().out
    assert {path: path.read_bytes() for path in (tmp_path / "exam").iterdir()} == before
    assert {path.name: text_of(path) for path in (tmp_path / "exam-2").iterdir()} == files


@pytest.mark.parametrize("seed", range(2))
def test_every_kind_can_be_typeset(exam, tmp_path, seed):
    names = [name for chapter in problems.chapters() for name in problems.kinds(chapter)]
    exam(f"--seed {seed} --versions 3 --kinds {' '.join(names)}")
    assert f"Question {len(names)}" in text_of(tmp_path / "exam" / "paper-C.pdf")


def in_chinese(path):
    return text_of(path).replace(" ", "")


def test_the_chinese_exam_has_the_numbers_of_the_english(exam, tmp_path, capsys):
    for language in ("en", "zh"):
        exam(f"02 --seed 7 --versions 2 --minutes 40 --language {language}")
    assert "no current translation" not in capsys.readouterr().out
    names = ["key-A", "key-B", "paper-A", "paper-B", "tables"]
    assert sorted(x.stem for x in (tmp_path / "exam").iterdir()) == names
    for name in names:
        english = text_of(tmp_path / "exam" / f"{name}.pdf")
        chinese = text_of(tmp_path / "exam-2" / f"{name}-zh.pdf")
        decimals = [sorted(re.findall(r"\d+\.\d+", x)) for x in (english, chinese)]
        assert decimals[0] == decimals[1] != []
        assert not re.search(r"(?i)\b(the|of|points?|question|answer|page)\b", chinese)
        assert ("由语言模型翻译" in chinese) == ("--language zh" in chinese) == ("key" in name)
    assert b"/Lang(zh-CN)" in (tmp_path / "exam-2" / "paper-A-zh.pdf").read_bytes()


def test_every_kind_can_be_typeset_in_chinese(exam, tmp_path):
    """A character that no font has is an error, as the next test shows."""
    names = [name for chapter in problems.chapters() for name in problems.kinds(chapter)]
    exam(f"--language zh --seed 1 --kinds {' '.join(names)}")
    assert f"第{len(names)}题" in in_chinese(tmp_path / "exam" / "paper-A-zh.pdf")


def test_own_questions_in_chinese_and_a_missing_glyph(exam, tmp_path, capsys):
    text = "# 均值（4 分，8 分钟）\n\n求 $SS_{\\text{组间}}$。{}\n\n## 解答\n\n秘密\n"
    (tmp_path / "q.md").write_text(text.replace("{}", ""), encoding="utf-8")
    (tmp_path / "q.py").write_text(example("own-material.md", "@kind"), encoding="utf-8")
    exam("--language zh --questions q.md q.py")
    assert "is printed in English, in 'coin_test'" in capsys.readouterr().out
    paper = in_chinese(tmp_path / "exam" / "paper-A-zh.pdf")
    assert "组间" in paper and "4分，约8分钟" in paper and "秘密" not in paper
    (tmp_path / "q.md").write_text(text.replace("{}", "\U00030000"), encoding="utf-8")
    with pytest.raises(SystemExit, match="could not be displayed"):
        exam("--language zh --questions q.md")


def test_a_translation_that_changes_the_numbers_is_refused(exam, tmp_path, monkeypatch):
    (tmp_path / "q.py").write_text(
        f"{GENERATOR}wrong = {{rng.choice(['No.', 'Never.']): 'Look again.'}}\n"
        "    return Draft('?', [Number('?', rng.random(), ['.']), "
        "Choice('?', 'Yes.', wrong, '.')], {})"
    )
    same = dict.fromkeys(map(blocks.digest, ["Yes.", "No."]), "是。")
    monkeypatch.setattr(blocks, "catalogue", lambda *_: same)
    with pytest.raises(SystemExit, match="translation of own gives other answers"):
        exam("--language zh --seed 1 --versions 8 --questions q.py")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gb18030", "utf-16"])
def test_a_lecturers_own_questions(exam, tmp_path, encoding):
    second = (
        "# Prices (3 marks, 4 min)\n\n检验总体均值是否相等。"
        "It costs $5 or $10. <b>x</b> #panic() @a\n\n"
        "![A plot](plot.png)\n\n```python\n# Solution\nx = 1\n```\n\n### Answer\n\nA secret.\n"
    )
    text = f"{example('exams.md', '## Solution')}\n{second}".replace("\n", "\r\n")
    (tmp_path / "mine.md").write_bytes(text.encode(encoding))
    (tmp_path / "mine.py").write_text(example("own-material.md", "@kind"), encoding="utf-8")
    Image.new("RGB", (80, 40)).save(tmp_path / "plot.png")
    exam(
        "--kinds anova_table --questions mine.md mine.py --title '期中 \"#test\"' --minutes 30"
    )
    paper, key = (text_of(tmp_path / "exam" / f"{x}-A.pdf") for x in ("paper", "key"))
    for phrase in [
        "期中",
        '"#test"',
        "检验总体均值",
        "$5 or $10. <b>x</b> #panic() @a",
        "# Solution",
    ]:
        assert phrase in paper and phrase in key
    assert (
        "4 questions, worth 15 points" in paper.replace("\xa0", " ") and "A coin gave" in paper
    )
    for secret in ["A secret.", "The variances add"]:
        assert secret in key and secret not in paper


def test_long_and_wide_tables_keep_every_number(exam, tmp_path):
    rows = "".join(f"| {n} | {n}.5 |\n" for n in range(70))
    wide = f"{'| x ' * 16}|\n{'|---' * 16}|\n{'| 100.25 ' * 16}|"
    text = f"# Q (1 point, 2 min)\n\n| a | b |\n|---|---|\n{rows}\n{wide}\n\n## Solution\n1"
    (tmp_path / "q.md").write_text(text)
    exam("--questions q.md")
    paper = text_of(tmp_path / "exam" / "paper-A.pdf")
    assert paper.count("a b") > 1 and "69 69.5" in paper and "100.25 " * 15 in paper


@pytest.mark.parametrize(
    ("line", "content", "message"),
    [
        ("", "", "Give the chapters"),
        ("00", "", "There are no problems for chapter 00"),
        ("01-99", "", "There are no problems for chapter 99"),
        ("05-01", "", "is backwards. Write 01-05."),
        ("anova", "", "'anova' is not a chapter"),
        ("--kinds anova_tabel", "", "Similar names are 'anova_table'"),
        ("01 --kinds anova_table", "", "anova_table is from chapter 02"),
        ("02 --versions 0", "", "--versions must be from 1 to 26"),
        ("02 --language fr", "", "The course has no language 'fr'"),
        ("02 --minutes 0", "", "--minutes must be at least 1"),
        ("02 --output .", "", "is not empty"),
        ("02 --questions absent.md", "", "There is no file absent.md"),
        ("02 --questions q.md", "Find x.", "must begin with a question's heading"),
        (
            "02 --questions q.md",
            "# Q\nFind x.\n## Solution\n1",
            "needs its points and its time",
        ),
        (
            "02 --questions q.md",
            "# Q (1 point, 2 minutes)\nFind x.\nSolution: 1",
            "## Solution",
        ),
        ("--questions q.md", "# Q (1 point, 2 min)\n$\\nosuch$\n## Solution\n1", "nosuch"),
        (
            "--questions q.md",
            "# Q (1 point, 2 min)\n![](x.png)\n## Solution\n1",
            "does not exist",
        ),
        ("--questions q.py", "x = 1\ny = x / 0", "q.py failed, at line 2. ZeroDivisionError"),
        ("--questions q.py", "x = 1", "q.py has no generator"),
        ("--questions q.py", f"{GENERATOR}pass", "must end with: return Draft"),
        (
            "--questions q.py",
            f"{GENERATOR}Number('?', 1, 'a step')",
            "line 4. ValueError: Give",
        ),
        ("--questions q.py", f"{GENERATOR}Decision('?', 'p', 0.01, 0.05)", "use a Choice"),
        ("--questions q.py", f"{GENERATOR}tables.z(0.05)", "0.999, but not 0.05"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(exam, tmp_path, line, content, message):
    for name in ("q.md", "q.py"):
        (tmp_path / name).write_text(content)
    with pytest.raises(SystemExit, match=f"(?s)^No exam was written.*{re.escape(message)}"):
        exam(line)
    assert {path.name for path in tmp_path.iterdir()} == {"q.md", "q.py"}
