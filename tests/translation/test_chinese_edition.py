"""The Chinese edition agrees with the English.

A stale or missing block fails no test, so that a correction of the English never waits for its
translation. ``python run.py translate`` lists those blocks.
"""

import re
from collections import Counter

import nbformat
import pytest

from course_kit import languages, practice
from course_kit.drills import problems, wording
from course_kit.homework import answer_checks
from course_kit.languages import blocks, notebooks, set_phrases
from course_kit.languages.cell_text import CODE_BLOCK, LINK_TARGET, has_words, separate
from course_kit.workspace import storage
from course_kit.workspace.course_versions import Course
from tests.drills.checks import check_text, everything
from tools.refresh import NOTEBOOKS, ROOT
from tools.translation import chinese
from tools.translation.__main__ import faults
from tools.translation.agreement import formulas, prose
from tools.translation.sources import all_sources

COURSE = Course(NOTEBOOKS)
MARK = set_phrases.settings("zh")["mark_after_cell"]


@pytest.fixture(scope="module")
def sources():
    return all_sources("zh")


def markdown(notebook):
    cells = (cell for cell in notebook["cells"] if cell["cell_type"] == "markdown")
    return {cell["id"]: "".join(cell["source"]) for cell in cells}


def test_every_block_has_the_formulas_numbers_and_layout_of_its_english(sources):
    assert sum(len(source.translated()) for source in sources) > 9000
    assert [f"{source.name}: {fault}" for source in sources for fault in faults(source)] == []


def test_every_file_of_blocks_belongs_to_some_english(sources):
    files = [*ROOT.glob("translations/zh/**/*.md"), *ROOT.glob("homework/translations/zh/*.md")]
    assert set(files) - {source.file for source in sources} == set()


@pytest.mark.parametrize("name", COURSE.paths)
def test_a_notebook_has_the_same_code_outputs_and_link_targets(name):
    english = COURSE.notebooks()[name]
    translated = notebooks.translate_notebook(english, name, "zh")
    code = [[x for x in y["cells"] if x["cell_type"] == "code"] for y in (english, translated)]
    for first, second in zip(*code, strict=True):
        assert {**first, "metadata": None} == {**second, "metadata": None}

    texts = markdown(translated)
    for key, source in markdown(english).items():
        for pattern in (LINK_TARGET, CODE_BLOCK):
            assert set(re.findall(pattern, texts[key])) == set(re.findall(pattern, source)), key
        assert set(formulas(texts[key])) == set(formulas(source)), key
        assert len(notebooks.headings(texts[key])) == len(notebooks.headings(source)), key


@pytest.mark.parametrize("name", COURSE.paths)
def test_a_learners_notebook_is_valid_and_each_link_leads_to_a_cell(name):
    course = COURSE.notebooks("zh")
    nbformat.validate(nbformat.reads(storage.serialise(course[name]).decode(), as_version=4))
    for target in re.findall(LINK_TARGET, prose("\n".join(markdown(course[name]).values()))):
        file, _, anchor = target.partition("#")
        if anchor and not file.startswith("http"):
            path = (NOTEBOOKS / name).parent.joinpath(file).resolve().relative_to(NOTEBOOKS)
            assert anchor.removeprefix("cell-id=") in markdown(course[path.as_posix()])


def test_no_generated_paragraph_is_left_in_english():
    for name, english in COURSE.notebooks().items():
        texts = markdown(COURSE.notebooks("zh")[name])
        for key, source in (
            markdown(english).items() if notebooks.is_translated(name, "zh") else []
        ):
            generated = separate(source).generated
            if generated and not generated.startswith("|") and MARK not in texts[key]:
                words = re.sub(rf"\[[^]]*{LINK_TARGET}|SymPy", "", texts[key].split("\n\n")[-1])
                assert not has_words(words), (name, key)


def test_a_result_and_a_chapter_have_one_name_everywhere():
    names = {}
    for notebook in COURSE.notebooks("zh").values():
        text = re.sub(LINK_TARGET, "]", "\n".join(markdown(notebook).values()))
        result = r"(?m)^(?:#+ |\*\*\[)((?:定理|引理|推论) [\dT.]+)(?:\]\*\*)?（(.+)）$"
        chapter = (
            r"(?m)(?:^#+ |\[(?:← )?)(\d\d) · ([^]：\n]*[一-鿿][^]：\n]*?)(?: →)?(?:\]|：|$)"
        )
        for number, name in [*re.findall(result, text), *re.findall(chapter, text)]:
            names.setdefault(number, Counter())[name] += 1
    assert sum(counts.total() > 1 for counts in names.values()) > 200
    assert {number: counts for number, counts in names.items() if len(counts) > 1} == {}


def test_the_edition_says_who_translated_it():
    start = "".join(markdown(COURSE.notebooks("zh")["00_start_here.ipynb"]).values())
    readme = (ROOT / "README.zh.md").read_text(encoding="utf-8")
    for text in (start, readme):
        assert "由语言模型翻译，未经以中文为母语的人审读" in text
    assert list(chinese.faults("", CODE_BLOCK.sub("", readme).strip())) == []


@pytest.mark.parametrize("chapter", problems.chapters())
def test_a_drill_has_the_same_problems_and_needs_no_other_text(sources, chapter, monkeypatch):
    wanted = (f"drills/chapter_{chapter:02}", "messages/drills")
    known = {text for source in sources if source.name in wanted for _, text in source.texts}
    asked = set()

    def look_up(text, *files):
        asked.update([text] * (languages.current() == "en"))
        return languages.look_up(text, *files)

    def numbers(problem):
        rules = [part.rule for part in problem.parts]
        return [[(x.intervals, x.start, not x.hint) for x in rule.cases] for rule in rules]

    monkeypatch.setattr(problems, "look_up", look_up)
    for kind in problems.kinds(chapter).values():
        for seed in range(12):
            english = kind.draw(seed)
            with languages.using("zh"):
                problem = kind.draw(seed)
            assert numbers(problem) == numbers(english)
            assert set(formulas(everything(problem))) == set(formulas(everything(english)))
            check_text(everything(problem))
    # A Decision puts its own symbol and numbers into a message that it has translated.
    unknown = {x for x in asked - known if has_words(x) and " " in x and "eject $H_0$" not in x}
    assert asked and {x for x in unknown if "$" in x or "\\" not in x} == set()


def test_the_checks_reply_in_chinese(capsys, monkeypatch):
    monkeypatch.setattr(practice, "printable", str)
    with languages.using("zh"):
        practice.check("2.2", m=6, ss_a=40)
        problem = problems.kinds(2)["anova_table"].draw(1)
        assert wording.feedback(problem, 1, "-1e9").endswith("请重读第 5 节。")
        with pytest.raises(answer_checks.NotYet) as wrong:
            hint = {"The p-value needs both tails.": 1}
            answer_checks.check(
                abs, 1, expected=2, mistakes=hint, reread="chapter 01, section 6"
            )
    right, mistake, rest = capsys.readouterr().out.splitlines()
    assert (right, rest) == ("m：正确。", "尚未完成：ss_e, p, eta_squared。")
    assert re.fullmatch("ss_a：还不对。[一-鿿]*均方。请重读第 5 节。", mistake)
    assert re.fullmatch(
        "abs 的结果是 1，而应为 2。p 值[^A-z]+请重读第 01 章第 6 节。", str(wrong.value)
    )


def test_the_messages_can_be_printed_under_code_page_936():
    for name in ("workspace", "practice", "homework"):
        texts = blocks.catalogue("zh", f"messages/{name}").values()
        assert (
            texts and [x for x in texts if x.encode("gbk", "ignore").decode("gbk") != x] == []
        )
