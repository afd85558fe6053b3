"""Write Sphinx's source folder. It has the repository's layout, so relative links work."""

import re
import shutil
from html import escape
from itertools import accumulate, groupby
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from course_kit.languages import ENGLISH, translate
from tools import structure
from tools.book import api, course_zip, drill_pages, front_pages, sharing
from tools.book.edition import Edition
from tools.book.frames import has_slider
from tools.book.originals import TITLE_MARK, original, with_english_anchors
from tools.book.outputs import description, slider_caption
from tools.crossrefs import LINK_TARGET, prose
from tools.refresh import NOTEBOOKS, chapters
from tools.slides import slide_metadata

HERE = Path(__file__).parent
ROOT = NOTEBOOKS.parent
PDF = "statistics-derived.pdf"
DOCUMENTS = ["README*.md", "CONTRIBUTING.md", "LICENSE", "data/README.md", "docs/*.*"]


def link(target: str, text: str, *, download: bool = False) -> str:
    """Return an HTML link, for a file that is added only after Sphinx has run."""
    return f'<a href="{escape(target)}"{" download" if download else ""}>{text}</a>'


def slide_links(path: Path) -> list[str]:
    """Return links to the first slide of each lecture, and to the deck with every slide."""
    notebook, deck = nbformat.read(path, as_version=4), f"../slides/{path.stem}.html"
    lectures = slide_metadata.lectures(notebook)
    starts = accumulate(map(len, lectures[:-1]))
    links = [link(deck, translate("Slides"))]
    for number, start in enumerate(starts, start=2):
        links.append(
            link(f"{deck}#/{start}", translate("From lecture {number}", number=number))
        )
    if slide_metadata.left_out(notebook):
        links.append(link(f"{deck}?all", translate("Slides with starred sections and checks")))
    return links


def links_under_title(path: Path, edition: Edition) -> str:
    links = [link(path.name, translate("Download the notebook"), download=True)]
    if path in chapters():
        links += slide_links(path)
    if path.parent / "solutions" / path.name in edition.paths:
        links.append(link(f"solutions/{path.stem}.html", translate("Solutions")))
    if page := drill_pages.page_name(path):
        links.append(link(f"../{page}.html", translate("Drills")))
    return f'<p class="page-links">{" ".join(links)}</p>'


def with_folds(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Return the cells, with each run of folded cells inside one <details> element."""
    found = []
    for is_folded, group in groupby(cells, structure.is_folded):
        run = list(group)
        if is_folded:
            summary = escape(structure.describe_fold(run))
            start = f'<details class="checks"><summary>{summary}</summary>'
            run = [new_markdown_cell(start), *run, new_markdown_cell("</details>")]
        found += run
    return found


def as_page(path: Path, edition: Edition) -> NotebookNode:
    """Return a notebook with what its web page needs: links, alt text and sliders."""
    notebook, cells = edition.read(path), []
    first = notebook.cells[0]
    heading, _, rest = first.source.partition("\n")
    first.source = f"{heading}\n\n{links_under_title(path, edition)}\n{rest}"
    for cell in prose(notebook) if edition.is_translation else []:
        cell.source = with_english_anchors(cell.source, original(cell).source)
    for cell in notebook.cells:
        cells.append(cell)
        cell.metadata.mystnb = {"image": {"alt": description(cell)}}
        if has_slider(cell):
            root = "../" * len(path.parent.relative_to(ROOT).parts) + edition.english_site
            cells.append(new_markdown_cell(edition.frames.html(path, cell, root)))
            cell.outputs = [output for output in cell.outputs if not slider_caption(output)]
    if page := drill_pages.page_name(path):
        heading = with_english_anchors(f"## {translate('Drill')}", "## Drill")
        text = translate("Practise for an exam with [this chapter's drills](#1).")
        text = text.replace("(#1)", f"(../{page}.md)")
        cells.insert(-1, new_markdown_cell(f"{heading}\n\n{text}"))
    notebook.cells = with_folds(cells)
    return notebook


def chapter_table(edition: Edition) -> str:
    rows = [f"| {translate('Chapter')} | {translate('Its question')} | |", "|---|---|---|"]
    for path in chapters():
        opening = edition.read(path).cells[0].source
        # In Chinese, the question mark follows the bold text.
        found = re.search(r"\*\*([^*]+)(?:([?？])\*\*|\*\* ?(？))", opening)
        question = "".join(found.groups("")) if found else ""
        slides = link(f"slides/{path.stem}.html", translate("slides"))
        rows.append(f"| [](notebooks/{path.name}) | {question} | {slides} |")
    return "\n".join(rows)


def documents() -> list[Path]:
    return [path for pattern in DOCUMENTS for path in sorted(ROOT.glob(pattern))]


def _title(name: str) -> str:
    """Return the title of a page of the manual."""
    return (ROOT / f"{name}.md").read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def _readme(language: str) -> str:
    return f"README.{language}" if (ROOT / f"README.{language}.md").exists() else "README"


def contents(edition: Edition) -> str:
    """Return the lists in the sidebar. The manual and the API reference are only in English."""
    manual = [*(f"docs/{x.stem}" for x in sorted(ROOT.glob("docs/*.md"))), "data/README"]
    manual.append("CONTRIBUTING")
    reference = [f"api/{name}" for name in sorted(api.MODULES)]
    about = _readme(edition.language)
    if edition.is_translation:
        about = sharing.english_page(f"{about}.html")
        manual = [f"{_title(x)} <{sharing.english_page(x)}.html>" for x in manual]
        reference = [f"{Path(x).name} <{sharing.english_page(x)}.html>" for x in reference]
    lists = {
        translate("Chapters"): ["notebooks/*"],
        translate("Drills"): ["drills/*"],
        translate("Solutions"): ["notebooks/solutions/*"] * edition.solutions,
        translate("Manual"): ["setup", f"{translate('About the course')} <{about}>", *manual],
        translate("API reference"): reference,
    }
    return "\n".join(
        "\n".join(
            ["```{toctree}", f":caption: {caption}", ":glob:", ":hidden:", "", *names, "```\n"]
        )
        for caption, names in lists.items()
        if names
    )


def front_page(name: str, edition: Edition) -> str:
    """Return the home page or the set-up page, with its placeholders."""

    def to_english_site(found: re.Match[str]) -> str:
        file, _, anchor = found[2].partition("#")
        if ROOT / file not in documents() or not file.endswith(".md"):
            return found[0]
        page = file.removesuffix(".md")
        target = f"{_readme(edition.language) if page == 'README' else page}.html"
        target += f"#{anchor.lower()}" * bool(anchor and target == f"{page}.html")
        return f"[{found[1] or _title(page)}]({sharing.english_page(target)})"

    text = front_pages.text(name, edition.language)
    if edition.is_translation:
        text = re.sub(rf"\[([^][]*){LINK_TARGET}", to_english_site, text)
        text = with_english_anchors(text, front_pages.text(name, ENGLISH))
    return text


def home_page(edition: Edition) -> str:
    home = front_page("home", edition).replace("CHAPTERS", chapter_table(edition))
    sentence = translate("It is also [one typeset PDF](#1).") * edition.pdf
    home = home.replace("PDF_LINK", re.sub(r"\[(.*)\]\(#1\)", link(PDF, r"\1"), sentence))
    if edition.notice:  # It goes under the heading, which has two paragraphs here.
        home = re.sub(
            rf"(?m)^{TITLE_MARK}.*", lambda x: f"{x[0]}\n\n> {edition.notice}", home, count=1
        )
    return f"{home}\n{contents(edition)}"


def setup_page(edition: Edition) -> str:
    zip_link = link(edition.english_site + course_zip.NAME, course_zip.NAME, download=True)
    option = f" --language {edition.language}" * edition.is_translation
    page = front_page("setup", edition).replace("COMMAND", f"python run.py{option}")
    page = page.replace("ZIP_LINK", zip_link)
    return page.replace("ZIP_SIZE", f"{len(edition.zip_file) / 1e6:.0f}")


def write(source: Path, edition: Edition) -> None:
    files = [x for x in documents() if x.suffix == ".png" or not edition.is_translation]
    for path in [*files, *edition.paths]:
        (page := source / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".ipynb":
            nbformat.write(as_page(path, edition), page)
        elif path.suffix == ".md":
            text = edition.filter_links(path.read_text(encoding="utf-8"))
            # A translated README is not in the English sidebar.
            header = "---\norphan: true\n---\n" * path.match("README.*.md")
            page.write_text(header + text, encoding="utf-8")
        else:
            shutil.copyfile(path, page)
    (source / "setup.md").write_text(setup_page(edition), encoding="utf-8")
    drill_pages.write(source, edition)
    (source / "index.md").write_text(home_page(edition), encoding="utf-8")
