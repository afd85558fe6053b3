"""The website's search. Most tests open it from a folder, as a student with a zip does."""

import re
import shutil
from html import unescape
from urllib.parse import quote

import pytest

from tests.browser import looks
from tests.notebooks.test_glossary import GLOSSARY, term_rows
from tools import crossrefs
from tools.book import search
from tools.book.glossary import Term
from tools.refresh import NOTEBOOKS

pytestmark = pytest.mark.browser

COURSE = crossrefs.read_course(NOTEBOOKS)
FIRST_HITS = """([queries, index]) => {
  const engine = index ? new SectionSearch(index) : sectionSearch;
  return queries.map((query) => engine.find(query).hits[0])
    .map((hit) => hit ? `${hit.page}#${hit.anchor && hit.title}` : "nothing");
}"""


@pytest.fixture(scope="module")
def engine(browser, site):
    """One search page, for the tests that only ask for hits."""
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((site / "search.html").as_uri())
        yield page


def place(target):
    """Write a link to a notebook as `first_hits` writes a hit."""
    return "notebooks/" + target.replace(".ipynb", ".html") + "#" * ("#" not in target)


def first_hits(engine, queries, index=None):
    hits = engine.evaluate(FIRST_HITS, [list(queries), index])
    return dict(zip(queries, map(crossrefs.jupyter_anchor, hits), strict=True))


def show_hits(page, root, query):
    page.goto(f"{root}/search.html?q={quote(query)}")
    looks.typeset(page)
    return page.locator("#search-hits li")


def test_every_numbered_result_finds_its_heading_first(engine):
    results = [x for x in crossrefs.results(COURSE).values() if x.name]
    expected = {name: place(x.target) for x in results for name in (x.label, x.title)}
    assert len(results) > 150 and first_hits(engine, expected) == expected


def test_every_exercise_and_solution_finds_its_heading_first(engine):
    expected = {}
    for file, notebook in COURSE.items():
        for number, cell in crossrefs.exercises(notebook).items():
            label = f"{int(file[:2])}.{number}"
            title = re.sub(r"#+ Exercise \d+", f"Exercise {label}", cell.source.split("\n")[0])
            target = f"{file}#{crossrefs.jupyter_anchor(title)}"
            expected[f"Exercise {label}"] = place(target)
            expected[f"Solution {label}"] = place(f"solutions/{target}")
    assert len(expected) > 250 and first_hits(engine, expected) == expected


@pytest.mark.parametrize("column", [0, 1, 2], ids=["English", "Chinese", "Russian"])
def test_every_glossary_term_finds_a_section_that_teaches_it_first(engine, column):
    expected = {}  # Two terms can have the same translation.
    for row in term_rows(GLOSSARY):
        places = set(map(place, re.findall(crossrefs.LINK_TARGET, row[3])))
        names = re.split("[，,;]", re.sub("[$^]", "", row[column]))
        for name in names + re.findall(r"\(([A-Z]+)\)", row[column]):
            expected.setdefault(name.strip(), set()).update(places)
    found = first_hits(engine, expected)
    assert len(found) > 350
    assert {name: hit for name, hit in found.items() if hit not in expected[name]} == {}


QUERIES = {
    "02_one_way_anova.html#5.": ["ANOVA", "analysis of variance", "方差分析"],
    "13_linear_model.html#2.": ["least squares", "Least-Squares", "最小二乘"],
    "13_linear_model.html#1.": ["regression", "regresion", "回归"],
    "01_two_sample_t.html#6.": [
        "confidence interval",
        "confidence intervals",
        "什么是置信区间",
    ],
    "01_two_sample_t.html#3.": ["方差", "均值"],
    "03_cochran.html#Theorem-3.1-": ["thm 3.1", "定理３．１", "proof of Theorem3.1"],
    "05_two_way_anova.html#Exercise-5.3-": ["习题 5.3", "ex. 05.3", "chapter 5, exercise 3"],
    "05_two_way_anova.html#7.": ["section 5.7"],
    "04_multiple_comparisons.html#": ["chapter 4", "第4章", "Scheffé", "bonfer"],
    "17_randomisation_blocks.html#2.": ["randomization test"],
    "#The-same-analysis-in-R": ["aov"],
    "api/course_utils.html#anova_sample_size": ["anova_sample_size"],
    "api/course_utils.html#manova": ["cu.manova"],
    "nothing": ["Theorem 99.9", "zzzzqq", "?!", "", "__proto__"],
}


def test_other_ways_to_ask_find_the_same_sections(engine):
    expected = {query: where for where, queries in QUERIES.items() for query in queries}
    found = first_hits(engine, expected)
    assert {query: hit for query, hit in found.items() if expected[query] not in hit} == {}


def test_a_word_from_a_first_course_is_translated(engine):
    hits = engine.evaluate("sectionSearch.find('中心极限定理').hits.map((hit) => hit.title)")
    assert "The central limit theorem" in hits[:5]


def test_a_page_in_chinese_is_searched_by_section(engine):
    sections = {
        "a": ("模型", "每组的观测值相互独立。"),
        "b": ("1. 平方和的分解", "总偏差平方和等于组间平方和加上误差平方和，F统计量由此得出。"),
        "c": ("定理 3.1（柯赫伦）", "各二次型相互独立，且服从卡方分布。"),
    }
    body = "".join(
        f'<section id="{key}"><h2>{title}</h2><p>{text}</p></section>'
        for key, (title, text) in sections.items()
    )
    html = f'<article class="bd-article">{body}</article>'
    index = search.index(search.read_sections("zh.html", html), [])
    expected = {"观测值": "模型", "误差平方和": "1.", "f 统计量": "1.", "独立的二次型": "定理"}
    found = first_hits(engine, expected, index)
    assert [x for x in expected if not found[x].startswith(f"zh.html#{expected[x]}")] == []


def test_a_term_that_links_to_no_heading_fails_the_build():
    with pytest.raises(ValueError, match="'pivot' must link to a heading"):
        search.index([], [Term("pivot", "枢轴量", "", (("01_a.ipynb", "Nowhere"),))])


def test_every_section_has_an_anchor_and_text_without_tex_or_menus(engine, site):
    sections = engine.evaluate("SEARCH_INDEX.sections")
    ids = {
        page: {"", *map(unescape, re.findall('id="(.*?)"', (site / page).read_text("utf-8")))}
        for page in {x["page"] for x in sections}
    }
    assert [x["title"] for x in sections if x["anchor"] not in ids[x["page"]]] == []
    assert all(x["text"].count(search.FORMULA) == len(x["formulas"]) for x in sections)
    menus = "Skip to main|Back to top|Download the notebook|Ctrl\\+K|#$"
    # The manual quotes TeX on purpose.
    shown = [x[key] for x in sections if "notebooks/" in x["page"] for key in ("title", "text")]
    assert len(shown) > 2000
    assert [x for x in shown if re.search(rf"\\[a-zA-Z(\[]|\$\$|{menus}", x)] == []


@pytest.mark.parametrize(
    ("opened_from", "query", "title"),
    [("a folder", "Theorem 2.2", "Theorem 2.2"), ("a server", "Solution 2.3", "Exercise 3")],
)
def test_the_keyboard_leads_from_a_page_to_the_place_of_a_hit(
    page, failures, site, address, tmp_path, opened_from, query, title
):
    root = address
    if opened_from == "a folder":
        folder = tmp_path / "统计 课程"
        unused = shutil.ignore_patterns("frames", "slides", "*.pdf", "*.ipynb")
        root = shutil.copytree(site, folder, ignore=unused).as_uri()
    page.goto(f"{root}/docs/lectures.html")
    page.keyboard.press("Control+k")
    page.keyboard.type(query)
    page.keyboard.press("Enter")
    page.wait_for_selector("#search-hits a")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.wait_for_url("**/02_one_way_anova.html#*")
    looks.typeset(page)
    heading = page.locator(":target > :is(h2, h3)")
    is_at_top = "(x) => Math.abs(x.getBoundingClientRect().top - 100) <= 100"
    page.wait_for_function(is_at_top, arg=heading.element_handle())
    assert heading.inner_text().startswith(title)
    page.go_back()
    assert page.locator("#search-hits a").first.inner_text().split()[1] == query.split()[1]
    assert failures == []


def test_the_hits_have_typeset_snippets_fit_a_phone_and_are_accessible(page, failures, site):
    hits = show_hits(page, site.as_uri(), "least squares")
    assert (
        hits.count() == 20 and hits.first.locator("mark").first.inner_text() == "least squares"
    )
    hits.last.locator("a").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert hits.count() == 40 and hits.nth(20).locator("a:focus").count() == 1
    looks.typeset(page)
    assert hits.locator(".formula").count() == hits.locator("mjx-container").count() > 0
    assert looks.bad_tex(page.locator("#search-hits")) == []
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("document.documentElement.scrollWidth <= 360", timeout=10_000)
    page.set_viewport_size({"width": 1280, "height": 720})
    assert looks.barriers(page) == [] and failures == []


def test_the_query_stays_text_and_the_status_says_what_was_searched(page, failures, site):
    query = r"""<img src=x onerror="throw 1"><b>variance</b> \(x^2\) $& {count} (["""
    show_hits(page, site.as_uri(), query)
    status = page.get_by_role("status").filter(has_text="section")
    assert f"“{query}”" in status.text_content()
    assert page.input_value("#search-page input") == query
    assert page.locator("#search-status *, #search-page :is(img, b)").count() == 0
    for typed, said in [
        ("regresion", "“regression” instead of “regresion”"),
        ("zzzzqq variance", "No section has all the words"),
        ("zzzzqq", "No section matches"),
    ]:
        page.fill("#search-page input", typed)
        status.filter(has_text=said).wait_for()
    assert page.locator("#search-hits li").count() == 0 and failures == []
