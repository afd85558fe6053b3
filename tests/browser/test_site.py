"""The website and the static slides, as a browser shows them."""

import json
import zipfile
from functools import cache
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest

pytest.importorskip("sphinx", reason="It needs the book extra.")

import course_utils as cu
from tests.browser import looks
from tools import structure
from tools.book import api, pages
from tools.book.edition import Edition
from tools.refresh import NOTEBOOKS, all_notebooks, chapters
from tools.slides import slide_metadata

pytestmark = pytest.mark.browser

ROOT = NOTEBOOKS.parent
SOURCES = {
    path.relative_to(ROOT).with_suffix(".html").as_posix(): path
    for path in [*all_notebooks(), *pages.documents()]
    if path.suffix in (".ipynb", ".md")
}
PAGES = [
    "index.html",
    "setup.html",
    *sorted(SOURCES),
    *(f"api/{name}.html" for name in api.MODULES),
]

ALL_SLIDES_AT_ONCE = """() => Reveal.getSlides().forEach((slide, i) => {
  Object.assign(slide, { hidden: false, ariaHidden: null, className: "present" });
  slide.style.cssText = `display: block; top: ${720 * i}px`;
  slide.querySelectorAll(".fragment").forEach((step) => step.classList.add("visible"));
})"""

SCROLLERS_TAKE_FOCUS = """[...document.querySelectorAll("pre, .output.text_html")]
  .every((box) => box.scrollWidth <= box.clientWidth || box.tabIndex === 0)"""

A4_TEXT_WIDTH = 680  # 210 mm less the margins, in pixels


class Links(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.targets, self.ids = [], {"", "top"}
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        values = dict(attributes)
        self.targets += [values[name] for name in ("href", "src") if values.get(name)]
        self.ids.add(values.get("id"))


def test_every_link_leads_to_a_file_and_an_anchor(site):
    parse, broken, count = cache(Links), [], 0
    for file in site.rglob("*.html"):
        if "_static" in file.parts:
            continue
        for url in (url for url in map(urlsplit, parse(file).targets) if not url.scheme):
            target = (file.parent / unquote(url.path)).resolve() if url.path else file
            count += 1
            if target.parent.name == "slides":  # there the anchor is a slide's number
                url = url._replace(fragment="")
            if not (target.is_file() and target.is_relative_to(site.resolve())) or (
                url.fragment and unquote(url.fragment) not in parse(target).ids
            ):
                broken.append(f"{file.name}: {url.geturl()}")
    assert count > 1000 and broken == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_complete_on_a_screen_on_paper_and_on_a_phone(page, failures, address, name):
    page.goto(f"{address}/{name}")
    looks.typeset(page)
    article = page.locator("article.bd-article")
    assert looks.bad_tex(page.locator("body")) == []
    assert looks.loaded_pictures(article.locator("img")) == article.locator("img").count()
    if name.startswith("notebooks/"):
        cells = looks.read(SOURCES[name]).cells
        described = [x.metadata.alt for x in cells if looks.stored_pictures([x])]
        assert [x.get_attribute("alt") for x in article.locator("img").all()] == described
        assert article.locator("mjx-container").count() > 0 or "references" in name

    article.locator("details").evaluate_all("all => all.forEach((x) => (x.open = true))")
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("document.documentElement.scrollWidth <= 360", timeout=10_000)
    page.wait_for_function(f"({looks.WRONGLY_MARKED})().length === 0", timeout=10_000)
    starts = article.locator("mjx-math").evaluate_all(
        "all => all.map((formula) => formula.getBoundingClientRect().left)"
    )
    assert min(starts, default=0) >= 0
    stretches = article.locator("img").evaluate_all(
        "all => all.map((x) => x.height / x.width / (x.naturalHeight / x.naturalWidth))"
    )
    assert stretches == pytest.approx([1] * len(stretches), abs=0.02)

    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 960})
    page.emulate_media(media="print")
    assert looks.beyond(article, A4_TEXT_WIDTH) == []
    assert failures == []

    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 1280, "height": 720})
    # The sidebars slide into place, and the theme measures the boxes 300 ms after a resize.
    page.wait_for_timeout(500)
    page.wait_for_function(SCROLLERS_TAKE_FOCUS)
    assert looks.barriers(page) == []


def test_a_chapter_prints_without_the_navigation(page, address):
    page.goto(f"{address}/notebooks/03_cochran.html")
    looks.typeset(page)
    page.emulate_media(media="print")
    for part in (
        ".bd-sidebar-primary",
        ".bd-sidebar-secondary",
        ".page-links",
        "#jb-print-docs-body",
    ):
        assert not page.locator(part).is_visible()
    assert page.locator("article section h1").is_visible()
    assert (
        page.pdf(format="A4").count(b"/Subtype /Image") >= page.locator("article img").count()
    )


def test_a_download_is_the_notebook_itself(page, address):
    for path in (chapters()[2], NOTEBOOKS / "solutions" / chapters()[2].name):
        page.goto(f"{address}/{path.relative_to(ROOT).with_suffix('.html').as_posix()}")
        with page.expect_download() as download:
            page.click("text=Download the notebook")
        assert download.value.path().read_bytes() == path.read_bytes()


def test_setting_up_begins_with_a_download_of_the_course(page, address):
    page.goto(f"{address}/index.html")
    page.locator("article").get_by_role("link", name="set up the course").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="statistics-derived.zip").click()
    archive = zipfile.ZipFile(download.value.path())
    assert archive.read("run.py") == (ROOT / "run.py").read_bytes()
    assert not [name for name in archive.namelist() if name.startswith("homework")]


def test_the_reference_has_every_public_name(site):
    ids = Links(site / "api" / "course_utils.html").ids
    assert [name for name in cu.__all__ if not any(name in (x or "") for x in ids)] == []


def test_the_site_is_small_and_links_to_the_pdf(site):
    size = sum(file.stat().st_size for file in site.rglob("*"))
    for grid in site.glob("frames/*/*.json"):  # Add the frames that a draft leaves out.
        sizes = [file.stat().st_size for file in grid.with_suffix("").iterdir()]
        size += (json.loads(grid.read_bytes())["complete_count"] - len(sizes)) * max(sizes)
    assert size < 200e6  # GitHub Pages allows 1 GB
    assert pages.PDF in Links(site / "index.html").targets


def test_nothing_of_the_homework_or_of_this_computer_is_published(site):
    for file in site.rglob("*"):
        assert not file.name.startswith("hw")
        assert file.is_dir() or str(ROOT).encode() + b"/" not in file.read_bytes(), file


def test_a_warning_fails_the_build_and_leaves_the_old_site(tmp_path, monkeypatch):
    from tools.book.__main__ import build

    def write_a_broken_link(source, edition):
        source.mkdir()
        (source / "index.md").write_text("# Home\n\n[Nowhere](nowhere.md)\n")

    monkeypatch.setattr(pages, "write", write_a_broken_link)
    monkeypatch.setattr(api, "write", lambda folder: None)
    (tmp_path / "book").mkdir()
    (tmp_path / "book" / "index.html").write_text("old")
    with pytest.raises(SystemExit, match="not built"):
        build(tmp_path / "book", Edition())
    assert [path.read_text() for path in tmp_path.rglob("*.*")] == ["old"]


@pytest.mark.parametrize("path", chapters(), ids=lambda path: path.stem)
def test_static_slides_fit_the_screen(page, failures, site, path):
    page.goto((site / "slides" / f"{path.stem}.html").as_uri() + "?all")
    page.wait_for_selector(".reveal.ready")
    assert looks.bad_tex(page.locator("body")) == []
    assert page.locator(".slides a").count() == 0
    slides, overflowing = slide_metadata.slides(looks.read(path), everything=True), {}
    assert page.evaluate("Reveal.getTotalSlides()") == len(slides)
    for number, slide in enumerate(slides, start=1):
        for _ in range(len(slide.cells) - 1 + structure.is_question(slide.cells[0])):
            page.keyboard.press("PageDown")
        shown = page.locator("section.present")
        assert page.evaluate("Reveal.getIndices().h") == number - 1
        assert shown.locator(".fragment:not(.visible)").count() == 0
        assert looks.loaded_pictures(shown.locator("img")) == looks.stored_pictures(slide.cells)
        if found := looks.beyond(shown, looks.SLIDE_RIGHT, looks.SLIDE_BOTTOM):
            overflowing[number] = found[-1]
        page.keyboard.press("PageDown")
    assert overflowing == {} and failures == []

    page.evaluate(ALL_SLIDES_AT_ONCE)  # axe ignores hidden elements.
    assert page.locator(".slides > section:visible").count() == len(slides)
    assert looks.barriers(page) == []


def test_the_slides_use_the_fonts_that_they_carry(page, site):
    page.goto((site / "slides" / "00_start_here.html").as_uri() + "?all")
    page.wait_for_selector(".reveal.ready")
    page.evaluate(ALL_SLIDES_AT_ONCE)
    looks.typeset(page)
    for part in ("h2", "p", "strong", "em", "td", ".highlight .n", ".printed"):
        assert looks.installed_fonts_in(page, f".slides .cell {part}") == [], part
    page.add_style_tag(content=".cell p { font-family: serif }")
    assert looks.installed_fonts_in(page, ".slides .cell p") != []


def test_the_default_deck_is_the_main_line_and_an_answer_is_the_next_step(page, address):
    notebook = looks.read(chapters()[2])
    first, *later = slide_metadata.lectures(notebook)
    page.goto(f"{address}/notebooks/02_one_way_anova.html")
    page.get_by_role("link", name="From lecture 2").click()
    page.wait_for_selector(".reveal.ready")
    assert page.evaluate("Reveal.getIndices().h") == len(first)
    count = page.evaluate("Reveal.getTotalSlides()")
    assert count == sum(map(len, [first, *later]))
    assert count < len(slide_metadata.slides(notebook, everything=True))

    place = [structure.is_question(slide.cells[0]) for slide in first].index(True)
    page.evaluate(f"Reveal.slide({place}, 0, -1)")
    answer = page.locator("section.present .answer")
    answer.wait_for(state="hidden")
    page.keyboard.press("PageDown")
    answer.wait_for()


def test_a_check_is_folded_until_it_is_clicked(page, address):
    folded = list(filter(structure.is_folded, looks.read(chapters()[2]).cells))
    page.goto(f"{address}/notebooks/02_one_way_anova.html")
    code = page.locator("details.checks .cell_input")
    assert code.count() == sum(cell.cell_type == "code" for cell in folded) > 0
    assert not code.first.is_visible()
    page.locator("details.checks:has(.cell_input) > summary").first.click()
    assert code.first.is_visible()


def test_the_anchor_of_a_renamed_heading_still_exists(site):
    renamed = json.loads((pages.HERE / "old_anchors.json").read_text(encoding="utf-8"))
    assert "the-laws-of-the-two-parts" in renamed["notebooks/02_one_way_anova"]
    for name, anchors in renamed.items():
        assert set(anchors) <= Links(site / f"{name}.html").ids, name


def test_the_speaker_sees_the_notes_with_their_formulas(page, address):
    slides = slide_metadata.slides(looks.read(chapters()[2]))
    index = ["Why the constraint?" in str(slide.notes) for slide in slides].index(True)
    page.goto(f"{address}/slides/02_one_way_anova.html#/{index}")
    page.wait_for_selector(".reveal.ready")
    with page.expect_popup() as popup:
        page.keyboard.press("s")
    notes = popup.value.locator(".speaker-controls-notes .value")
    notes.locator("svg").first.wait_for()
    assert "Why the constraint?" in notes.inner_text()
