"""The Chinese website. test_site.py follows its links."""

import json
import re
from urllib.parse import quote, urlsplit

import pytest

pytest.importorskip("sphinx", reason="It needs the book extra.")

from course_kit import languages
from course_kit.drills import problems
from course_kit.workspace import learner_copy, origin
from tests.browser import looks
from tests.browser.test_drills import SETTLED, right_answer
from tests.browser.test_site import ALL_SLIDES_AT_ONCE, SCROLLERS_TAKE_FOCUS, Links
from tools.book import originals, pages
from tools.book.edition import Edition
from tools.refresh import ROOT, all_notebooks, chapters
from tools.slides import slide_metadata

pytestmark = pytest.mark.browser

NOTICE = "本中文版由语言模型翻译，未经以中文为母语的人审读；如有疑问，请以英文版为准。"
NOTEBOOK_PAGES = [x.relative_to(ROOT).with_suffix(".html").as_posix() for x in all_notebooks()]
CHAPTER = "notebooks/02_one_way_anova.html"

# The Chinese text that shows asterisks, or that the browser would slant.
BADLY_SET = r"""root => {
  const texts = document.createTreeWalker(root, NodeFilter.SHOW_TEXT), found = [];
  for (let text; (text = texts.nextNode()); ) {
    if (text.parentElement.closest("pre, code, script, style, .cell_output, .code")) continue;
    const style = /\p{sc=Han}/u.test(text.data) && getComputedStyle(text.parentElement);
    const isItalic = style && style.fontStyle !== "normal";
    const isSlanted = isItalic && style.fontSynthesisStyle !== "none";
    if (isSlanted || /\*\*|\ue001/.test(text.data)) found.push(text.data.slice(0, 40));
  }
  return found;
}"""
# ALL_SLIDES_AT_ONCE puts each slide below the one before.
OVERFLOWING = f"""([content, right, bottom]) => Reveal.getSlides()
  .map((slide, i) => ({looks.BEYOND})(slide, [content, right, bottom + 720 * i]))"""
FIRST_HITS = """queries => queries.map((query) => sectionSearch.find(query).hits[0])
  .map((hit) => hit ? `${hit.page}#${hit.anchor}` : "nothing")"""


def article(file):
    html = file.read_text(encoding="utf-8")
    return html.partition('<article class="bd-article">')[2].rpartition("</article>")[0]


def test_both_languages_have_the_same_pages_anchors_and_link_targets(site):
    def names(root):
        folders = ("notebooks/**", "drills", "slides")
        return {x.relative_to(root) for y in folders for x in root.glob(f"{y}/*.html")}

    def own(pattern, file):  # without the headings that only Chinese has
        return [x for x in re.findall(pattern, article(file)) if f"{originals.ADDED}-" not in x]

    assert names(site) == names(site / "zh") and len(names(site)) > 90
    for name in [*names(site), "index.html", "setup.html"]:
        english, chinese = (own(r' id="([^"]*)"', x / name) for x in (site, site / "zh"))
        assert chinese == english, name
    for name in NOTEBOOK_PAGES:
        english, chinese = (
            set(own(r' href="(?![./]*_images)([^"]*)"', x / name)) for x in (site, site / "zh")
        )
        # A cell that only Chinese has may add links.
        assert english == chinese or (english < chinese and "/00_" in name), name
    assert "the-laws-of-the-two-parts" in Links(site / "zh" / CHAPTER).ids  # an old anchor


def test_every_page_has_its_language_the_notice_and_a_switch_and_shares_its_files(site):
    for file in (site / "zh").rglob("*.html"):
        html, twin = file.read_text(encoding="utf-8"), site / file.relative_to(site / "zh")
        assert '<html lang="zh-CN"' in html and NOTICE in html, file
        for here, there in [(file, twin), (twin, file)]:
            text = here.read_text(encoding="utf-8")
            (target,) = re.findall(r'class="language-switch"\s+href="(.*?)"', text)
            assert (here.parent / target).resolve() == there.resolve()
    assert 'class="language-switch"' not in (site / "README.html").read_text(encoding="utf-8")
    assert NOTICE in article(site / "zh" / "index.html")
    assert "--language" in article(site / "zh" / "setup.html")
    copies = [x for x in (site / "zh").rglob("*") if x.suffix in (".png", ".css", ".zip")]
    assert copies == []


@pytest.mark.parametrize("name", ["index.html", "setup.html", *NOTEBOOK_PAGES])
def test_a_page_shows_its_formulas_its_bold_text_and_its_figures(page, failures, site, name):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto((site / "zh" / name).as_uri())
    looks.typeset(page)
    body, pictures = page.locator("body"), page.locator("article img")
    assert looks.bad_tex(body) == [] and body.evaluate(BADLY_SET) == []
    assert looks.loaded_pictures(pictures) == pictures.count() and failures == []
    page.wait_for_function("document.documentElement.scrollWidth <= 360", timeout=10_000)


def test_asterisks_and_slanted_chinese_would_be_found(page):
    page.set_content("<p>**证明。**设 <em>斜体</em> <em>Latin</em> <code>x**2</code></p>")
    assert page.locator("body").evaluate(BADLY_SET) == ["**证明。**设 ", "斜体"]


@pytest.mark.parametrize(
    "name", ["index.html", CHAPTER, "drills/02_one_way_anova.html", "search.html?q=方差"]
)
def test_a_page_is_accessible(page, failures, address, name):
    page.goto(f"{address}/zh/{name}")
    looks.typeset(page)
    page.wait_for_timeout(500)  # The theme gives the focus to boxes that scroll after a pause.
    page.wait_for_function(SCROLLERS_TAKE_FOCUS)
    assert looks.barriers(page) == [] and failures == []


def test_the_switch_keeps_the_anchor_or_follows_the_reader(page, address):
    def switch(name, folder, anchor):
        page.get_by_role("link", name=name, exact=True).evaluate("link => link.click()")
        page.wait_for_url(f"{address}/{folder}{CHAPTER}#{anchor}")
        wait_for(anchor)
        return page.locator(":target > :is(h2, h3)").inner_text()

    def wait_for(anchor):
        looks.typeset(page)
        is_at_top = (
            "x => Math.abs(document.getElementById(x).getBoundingClientRect().top - 70) < 75"
        )
        page.wait_for_function(is_at_top, arg=anchor)

    theorem = "theorem-2-1-the-anova-decomposition"
    page.goto(f"{address}/{CHAPTER}#{theorem}")
    wait_for(theorem)
    assert switch("中文", "zh/", theorem).startswith("定理 2.1")
    page.evaluate(
        "document.getElementById('key-points').scrollIntoView({ behavior: 'instant' })"
    )
    wait_for("key-points")
    assert switch("English", "", "key-points").startswith("Key points")


@pytest.mark.parametrize("path", chapters(), ids=lambda path: path.stem)
def test_the_slides_fit_the_screen(page, failures, site, path):
    page.goto((site / "zh" / "slides" / f"{path.stem}.html").as_uri() + "?all")
    page.wait_for_selector(".reveal.ready")
    page.evaluate(ALL_SLIDES_AT_ONCE)
    slides, body = (
        slide_metadata.slides(looks.read(path), everything=True),
        page.locator("body"),
    )
    assert looks.bad_tex(body) == [] and body.evaluate(BADLY_SET) == []
    pictures = sum(looks.stored_pictures(slide.cells) for slide in slides)
    assert looks.loaded_pictures(page.locator(".slides img")) == pictures and failures == []

    def overflowing():
        found = page.evaluate(
            OVERFLOWING, [looks.CONTENT, looks.SLIDE_RIGHT, looks.SLIDE_BOTTOM]
        )
        return {x.cells[0].id: y[-1] for x, y in zip(slides, found, strict=True) if y}

    assert overflowing() == {}
    if path == chapters()[2]:
        assert looks.barriers(page) == []
        page.locator(".cell").last.evaluate("x => (x.innerHTML = '<p>A line.</p>'.repeat(20))")
        assert list(overflowing()) == [slides[-1].cells[0].id]


def test_the_switch_keeps_the_slide_and_the_query(page, address):
    page.goto(f"{address}/slides/02_one_way_anova.html?all#/7")
    page.wait_for_selector(".reveal.ready")
    page.get_by_role("link", name="中文").click()
    page.wait_for_selector(":lang(zh) .reveal.ready")
    assert page.evaluate("[location.search, Reveal.getIndices().h]") == ["?all", 7]
    page.evaluate(ALL_SLIDES_AT_ONCE)
    answer = page.locator(".cell:has(.answer)").first.text_content().strip()
    assert "答案" in answer and not answer.startswith(("：", "一分钟"))

    page.goto(f"{address}/zh/search.html?q={quote('方差')}")
    page.get_by_role("status").filter(has_text="个小节与“方差”匹配").wait_for()
    page.get_by_role("link", name="English", exact=True).click()
    page.get_by_role("status").filter(has_text="sections match “方差”").wait_for()
    assert urlsplit(page.url).path == "/book/search.html"


def test_the_search_finds_labels_terms_and_running_text(page, site):
    page.goto((site / "zh" / "search.html").as_uri())
    expected = {
        f"{CHAPTER}#theorem-2-1-": ["定理 2.1", "定理２．１", "Theorem 2.1", "平方和分解式"],
        f"{CHAPTER}#exercise-3-": ["习题 2.3", "Exercise 2.3"],
        "notebooks/solutions/02_one_way_anova.html#exercise-3-": ["习题 2.3 的解答"],
        f"{CHAPTER}#the-f-test": ["方差分析表", "ANOVA", "第2章第5节"],
        f"{CHAPTER}#the-decomposition": ["实线横杠"],
        "../api/course_utils.html#course_utils.manova": ["cu.manova"],
        "nothing": ["定理 99.9"],
    }
    places = {query: place for place, queries in expected.items() for query in queries}
    found = dict(zip(places, page.evaluate(FIRST_HITS, list(places)), strict=True))
    assert {x: hit for x, hit in found.items() if not hit.startswith(places[x])} == {}

    # The English website's tests check the labels and the places of its own index.
    def index(root):
        data = json.loads((root / "search-index.js").read_text("utf-8").partition("=")[2][:-2])
        at = [f"{x['page'].removeprefix('../')}#{x['anchor']}" for x in data["sections"]]
        terms = {frozenset(x["names"]): {at[n] for n in x["places"]} for x in data["terms"]}
        return {label: [at[n] for n in x] for label, x in data["labels"].items()}, terms

    assert index(site / "zh") == index(site)
    names = {}
    for forms, places in index(site)[1].items():
        for name in (x for x in forms if places and not re.search("[а-я]", x)):
            names.setdefault(name, set()).update(places)
    found = dict(zip(names, page.evaluate(FIRST_HITS, list(names)), strict=True))
    assert len(found) > 700
    assert {name: hit for name, hit in found.items() if hit not in names[name]} == {}


@pytest.mark.parametrize("path", chapters()[1:], ids=lambda path: path.stem)
def test_each_kind_of_drill_is_shown_checked_and_solved(page, failures, site, path):
    page.goto((site / "zh" / "drills" / f"{path.stem}.html").as_uri())
    drill = page.locator(".drill")
    for number, kind in enumerate(problems.kinds(int(path.name[:2])).values()):
        drill.get_by_label("题型").select_option(index=number)
        with languages.using("zh"):
            problem = kind.draw(int(drill.get_attribute("data-place")))
        answers = [right_answer(problem, place) for place in range(len(problem.parts))]
        drill.locator("input").evaluate_all(
            "(all, x) => all.map((y, i) => y.value = x[i])", answers
        )
        drill.locator("button").evaluate_all("all => all.slice(0, 2).forEach((x) => x.click())")
        page.evaluate(SETTLED)
        assert drill.locator(".feedback").all_inner_texts() == ["正确。"] * len(answers)
        assert "答案" in drill.locator(".solution").inner_text()
        assert looks.bad_tex(drill) == [] and drill.evaluate(BADLY_SET) == []
    assert failures == []


def test_a_slider_a_fold_and_a_download_are_chinese(page, failures, address):
    page.goto(f"{address}/zh/{CHAPTER}")
    figure = page.locator("figure.sliders").first
    before = figure.locator("figcaption").inner_text()
    figure.locator("input").first.press("End")
    figure.locator("figcaption").filter(has_not_text=before).filter(has_text="时：").wait_for()
    assert before.startswith("当 ") and looks.loaded_pictures(figure.locator("img")) == 1
    assert re.search("[一-鿿]", figure.locator("img").get_attribute("alt"))
    assert "验证定理 2.1" in page.locator("details.checks > summary").all_inner_texts()
    with page.expect_download() as download:
        page.get_by_role("link", name="下载笔记本").click()
    notebook = json.loads(download.value.path().read_bytes())
    assert notebook == learner_copy.course_notebooks("zh")[chapters()[2].name]
    assert origin.recorded(notebook).cells == origin.describe(notebook) and failures == []


def test_the_site_without_solutions_neither_holds_nor_links_to_them(
    site, tmp_path, monkeypatch
):
    monkeypatch.setattr(pages.drill_pages, "PROBLEMS_OF_A_KIND", 1)  # to save time
    with languages.using("zh"):
        pages.write(tmp_path, Edition(solutions=False, draft=True, language="zh"))
    sources = [*tmp_path.rglob("*.md"), *tmp_path.rglob("*.ipynb")]
    assert len(sources) > len(chapters()) and not list(tmp_path.rglob("solutions"))
    links = r'[("](\.\./|notebooks/)*solutions/|^notebooks/solutions|习题 \d+ 的解答\\?[n"]'
    assert [x.name for x in sources if re.search(links, x.read_text("utf-8"), re.M)] == []
