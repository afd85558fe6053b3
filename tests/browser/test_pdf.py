"""The typeset book, as PDFium reads it, and the edition without solutions."""

import ctypes
import json
import re
import unicodedata
from itertools import dropwhile

import nbformat
import pypdfium2 as pdfium
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook
from pypdfium2 import raw

pytest.importorskip("sphinx", reason="It needs the book extra.")

from tests.browser import looks
from tests.notebooks.test_glossary import GLOSSARY, term_rows
from tools import crossrefs
from tools.book import pages
from tools.book.edition import Edition
from tools.book.frames import has_slider
from tools.book.glossary import Term
from tools.refresh import NOTEBOOKS, all_notebooks, chapters
from tools.structure import LABEL

pytestmark = pytest.mark.browser

LEFT, RIGHT, TOP, BOTTOM = 70.9, 524.4, 773.9, 68  # the text's edges on A4, in points
HANGING = 4  # A hyphen or a full stop may extend this far into the margin.


@pytest.fixture(scope="module")
def book(site):
    return pdfium.PdfDocument(site / pages.PDF)


def body_of(page):
    return page.get_textpage().get_text_bounded(0, BOTTOM - 6, 600, TOP + 6)


def test_it_has_bookmarks_for_every_part_and_every_result(book):
    marks = [(x.level, x.get_title().replace("’", "'")) for x in book.get_toc()]
    titles = [looks.read(x).cells[0].source.partition("\n")[0][2:] for x in chapters()]
    back = [
        "Toolbox",
        "Glossary",
        "Results",
        "References",
        "Checks",
        "Hints and answers",
        "Solutions",
        "Index",
    ]
    assert [title for level, title in marks if level == 0] == [*titles, *back]
    results = crossrefs.results(crossrefs.read_course(NOTEBOOKS)).values()
    assert {x.title for x in results} <= {title for _, title in marks}


def test_nothing_passes_a_margin_and_no_figure_is_blurred_or_lost(book):
    beyond, dots = [], []
    for number, page in enumerate(book, start=1):
        for item in page.get_objects(max_depth=0):
            left, bottom, right, top = item.get_bounds()
            if left == right and bottom == top:
                continue  # a space, which draws nothing
            if left < LEFT - HANGING or right > RIGHT + HANGING or bottom < BOTTOM - 6 < top:
                beyond.append(number)
            if item.type == raw.FPDF_PAGEOBJ_IMAGE:
                dots.append(72 * item.get_px_size()[0] / (right - left))
    assert beyond == [] and min(dots) >= 250
    assert len(dots) == sum(looks.stored_pictures(looks.read(x).cells) for x in all_notebooks())


def test_no_page_ends_with_a_heading_and_no_tex_is_left_as_text(book):
    headings = {x.get_title() for x in book.get_toc()}
    texts = [body_of(page).strip() for page in book]
    assert [x[-60:] for x in texts if x.splitlines()[-1].strip() in headings] == []
    assert (
        re.findall(
            r"\\(?:frac|displaystyle|begin)|sum_i\(|rgb\(|\ufffd", whole := " ".join(texts)
        )
        == []
    )
    sliders = sum(map(has_slider, (x for y in all_notebooks() for x in looks.read(y).cells)))
    assert whole.count("To move the sliders of this figure, use the website") == sliders
    assert "自由度" in whole and "дисперсионный" in whole


def test_links_lead_to_pages_and_a_hint_to_the_page_that_it_names(book):
    count = 0
    for page in book:
        link, position = raw.FPDF_LINK(), ctypes.c_int(0)
        while raw.FPDFLink_Enumerate(page, position, link):
            count += bool(raw.FPDFLink_GetDest(book, link))
    assert count > 3000
    first = next(filter(None, (re.search(r"Hint 1, page\s(\d+)", body_of(x)) for x in book)))
    assert "Exercise 1.1: hint 1" in body_of(book[int(first[1]) - 1])


def used_part(page):
    """The proportion of the text's height that lies above the lowest object of a page."""
    bottoms = (item.get_bounds()[1] for item in page.get_objects(max_depth=0))
    return (TOP - min((x for x in bottoms if x > BOTTOM - 6), default=TOP)) / (TOP - BOTTOM)


def test_no_page_but_the_last_is_nearly_empty(book):
    used = {number + 1: used_part(book[number]) for number in range(len(book) - 1)}
    assert {number: part for number, part in used.items() if part < 0.24} == {}


def letters(text):
    return re.sub(r"\W", "", unicodedata.normalize("NFKD", text).casefold())


def pages_of(target, marks):
    """The pages from a heading to the next one of its level, according to the bookmarks."""
    file, _, anchor = target.partition("#")
    chapter = "Toolbox" if file == crossrefs.TOOLBOX else f"{file[:2]} · "
    rest = list(dropwhile(lambda mark: mark[0] or not mark[1].startswith(chapter), marks))
    (level, _, first), *later = dropwhile(
        lambda x: anchor and letters(x[1]) != letters(anchor), rest
    )
    ends = (x for depth, title, x in later if depth <= level and not re.match(LABEL, title))
    return range(first, next(ends) + 1)


def test_the_index_gives_every_term_a_page_in_the_section_that_teaches_it(book):
    marks = [(x.level, x.get_title(), x.get_dest().get_index() + 1) for x in book.get_toc()]
    index = "\r\n".join(body_of(book[x]).strip() for x in range(marks[-1][2] - 1, len(book)))
    index = index.partition("more translations.")[2].lstrip()
    # An entry ends with its page numbers. It may follow a line with only its first letter.
    entries = re.findall(r"(?s)(?:^|\n)(?:[A-Z]\r\n)?(.+?),\s(\d+(?:,\s+\d+)*)\b", index)
    pages_by_entry = {letters(text): list(map(int, x.split(","))) for text, x in entries}
    rows, on_their_page, count = term_rows(GLOSSARY), 0, 0
    for english, chinese, _, where in rows:
        ranges = [pages_of(x, marks) for x in re.findall(crossrefs.LINK_TARGET, where)]
        listed = pages_by_entry[letters(english + chinese.split("，")[0])]
        assert all(any(number in x for x in ranges) for number in listed), english
        assert all(any(number in x for number in listed) for x in ranges), english
        count += len(listed)
        name = letters(english.partition(" (")[0])
        on_their_page += sum(name in letters(body_of(book[x - 1])) for x in listed)
    # The others are in other words there, so the index gives the page of the section's heading.
    assert len(rows) > 300 and on_their_page > 0.85 * count


@pytest.fixture
def typeset(tmp_path, monkeypatch):
    """Make a book of one chapter with this text, and its solutions."""
    from tools.book import pdf

    def write(text, solutions=True):
        edition = Edition(solutions=solutions)
        (tmp_path / "solutions").mkdir(exist_ok=True)
        edition.paths = [tmp_path / "01_a.ipynb", tmp_path / "solutions" / "01_a.ipynb"]
        for path, source in zip(edition.paths, [text, "The secret."], strict=True):
            nbformat.write(new_notebook(cells=[new_markdown_cell(f"# A\n\n{source}")]), path)
        del edition.paths[1 + solutions :]
        monkeypatch.setattr(pdf, "NOTEBOOKS", tmp_path)
        monkeypatch.setattr(pdf, "APPENDICES", [])
        monkeypatch.setattr(pdf, "chapters", lambda: edition.paths[:1])
        pdf.write(tmp_path / "book.pdf", edition)
        return " ".join(map(body_of, pdfium.PdfDocument((tmp_path / "book.pdf").read_bytes())))

    return write


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"$\nosuch x$", "nosuch"),
        ("$$\n" + " + ".join(["x_1"] * 60) + "\n$$", "too wide"),
        ("Ogham: ᚁ", "could not be displayed"),
        ("[Nowhere](01_a.ipynb#nowhere), it says.", "nowhere"),
    ],
)
def test_what_cannot_be_typeset_fails_the_build(typeset, text, message):
    with pytest.raises(ValueError, match=message):
        typeset(text)


def test_a_part_shares_only_a_page_that_would_be_nearly_empty(typeset, tmp_path):
    shared = []
    for lines in range(30, 70, 8):  # A page has about 42 lines, so these steps cover one page.
        typeset(
            "A line.\n\n" * lines + "The end.\n\n# B\n\n" + "The next.\n\n" * 20,
            solutions=False,
        )
        book = pdfium.PdfDocument((tmp_path / "book.pdf").read_bytes())
        (last,) = [page for page in book if "The end." in body_of(page)]
        assert used_part(last) > 0.24
        shared.append("The next." in body_of(last))
    assert 1 <= sum(shared) <= 2


def test_the_index_prefers_the_page_of_a_definition_in_bold(typeset, tmp_path, monkeypatch):
    terms = [
        Term("pivot", "枢轴量", "", (("01_a.ipynb", "B"),)),
        Term("alias (AL)", "别名", "", (("01_a.ipynb", "B"), ("01_a.ipynb", ""))),
    ]
    monkeypatch.setattr(Edition, "terms", terms)
    filler = "A line.\n\n" * 45
    parts = ["**pivot**", "## B\n\nA pivot, `alias`, $alias$.", "Two **pivots** here.", "## C"]
    text = typeset(filler.join(f"{part}\n\n" for part in parts))
    texts = list(map(body_of, pdfium.PdfDocument((tmp_path / "book.pdf").read_bytes())))
    start, heading, definition = (
        next(number for number, x in enumerate(texts, start=1) if words in x)
        for words in ("A line.", "A pivot", "Two pivots here.")
    )
    assert start < heading < definition
    assert letters(text).endswith(
        f"aalalias别名{start}{heading}aliasal别名{start}{heading}ppivot枢轴量{definition}"
    )


def test_the_template_hides_no_name_that_a_formula_may_use():
    import typst

    from tools.book.pdf.typst_files import TEMPLATE

    names = re.findall(r"(?m)^#let ([\w-]+)", TEMPLATE.read_text(encoding="utf-8"))
    program = b"#metadata(dictionary(math).keys() + dictionary(sym).keys()) <names>"
    taken = json.loads(typst.query(program, "<names>", field="value", one=True))
    assert "accent" in taken and len(names) > 10 and set(names) & set(taken) == set()


def test_text_stays_text_and_the_solutions_can_be_left_out(typeset):
    text = "#panic() @a <1> // b \\\\ c\n\n[Solution to exercise 1](solutions/01_a.ipynb)"
    whole, without = typeset(text), typeset(text, solutions=False)
    assert "#panic() @a <1> // b \\ c" in whole and "The secret." in whole
    assert "Solution to exercise 1, page" in whole
    assert "secret" not in without and "Solution" not in without


def test_the_site_without_solutions_neither_holds_nor_links_to_them(site, tmp_path):
    pages.write(tmp_path, Edition(solutions=False, draft=True))
    sources = [*tmp_path.rglob("*.md"), *tmp_path.rglob("*.ipynb")]
    assert len(sources) > len(chapters()) and not list(tmp_path.rglob("solutions"))
    links = r'[("](\.\./|notebooks/)*solutions/|^notebooks/solutions'
    assert [x.name for x in sources if re.search(links, x.read_text("utf-8"), re.M)] == []
