"""Write each chapter as static reveal.js slides, using its stored outputs."""

import re
import shutil
from base64 import b64decode
from hashlib import sha256
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from course_kit.languages import ENGLISH
from tools import structure
from tools.book.edition import LOCALES, Edition
from tools.book.frames import has_slider
from tools.book.originals import original
from tools.book.outputs import description, slider_caption
from tools.refresh import chapters
from tools.slides import slide_fonts, slide_metadata

HERE = Path(__file__).parent
REVEAL_FILES = ["dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js", "LICENSE"]
ANSWER = r'<div class="answer fragment"><p><strong>\1</strong></p>'


def formula_html(tex: str, options: dict[str, Any]) -> str:
    return (r"\[%s\]" if options["display_mode"] else r"\(%s\)") % escape(tex)


MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, renderer=formula_html)


def markdown_html(source: str) -> str:
    """Convert Markdown to HTML. A link becomes text, so that a click cannot end the show."""
    return re.sub(r"</?a\b[^>]*>", "", MARKDOWN.render(source))


def question_html(source: str) -> str:
    """Convert a one-minute question. Its folded answer becomes the next step."""
    opened = re.sub("<details><summary>(.*?)</summary>", ANSWER, source)
    # The slide's title has the words in bold with which the question begins.
    return markdown_html(
        re.sub(r"\A\*\*.*?\*\*：?", "", opened.replace("</details>", "</div>"))
    )


def picture_file(png: bytes) -> str:
    """Return the path of a stored figure in the English website, as MyST-NB names it."""
    return f"_images/{sha256(png).hexdigest()}.png"


def output_html(output: NotebookNode, cell: NotebookNode, root: str) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        picture = root + picture_file(b64decode(data["image/png"]))
        return f'<img src="{picture}" alt="{escape(description(cell))}">'
    if "text/html" in data:
        return str(data["text/html"])
    if "text/latex" in data:
        return formula_html(data["text/latex"].strip("$"), {"display_mode": True})
    text = output.get("text") or data.get("text/plain", "")
    return f'<pre class="printed">{escape(text.rstrip())}</pre>'


def extra(cell: NotebookNode, left_out: set[str]) -> str:
    """Return the attribute by which deck.html removes a cell that is not on the main line."""
    return " data-extra" if cell.id in left_out else ""


def cell_html(cell: NotebookNode, path: Path, edition: Edition, left_out: set[str]) -> str:
    root = f"../{edition.english_site}"
    if structure.is_question(original(cell)):
        kind, html = "prose", question_html(cell.source)
    elif cell.cell_type != "code":
        kind, html = "prose", markdown_html(cell.source)
    else:
        kind = "code"
        html = "".join(
            output_html(x, cell, root) for x in cell.outputs if not slider_caption(x)
        )
        html += edition.frames.html(path, cell, root) if has_slider(cell) else ""
        if not slide_metadata.hides_code(cell):
            html = highlight(cell.source, PythonLexer(), HtmlFormatter()) + html
    step = " fragment" if slide_metadata.slide_type(cell) == "fragment" else ""
    return f'<div class="cell {kind}{step}"{extra(cell, left_out)}>{html}</div>'


def slide_html(
    slide: slide_metadata.Slide, path: Path, edition: Edition, left_out: set[str]
) -> str:
    title = f'<div class="cell"><h2>{escape(slide.title)}</h2></div>' if slide.title else ""
    cells = "\n".join(cell_html(cell, path, edition, left_out) for cell in slide.cells)
    notes = "".join(
        f"<div{extra(cell, left_out)}>{markdown_html(cell.source)}</div>"
        for cell in slide.notes
        if cell.cell_type == "markdown"
    )
    body = f'{title}\n{cells}\n<aside class="notes">{notes}</aside>'
    return f"<section{extra(slide.cells[0], left_out)}>{body}</section>"


def language_switch(path: Path, edition: Edition) -> str:
    if not edition.other:
        return ""
    tag, name = LOCALES[edition.other]
    target = escape(f"../{edition.other_site}slides/{path.stem}.html")
    return (
        f'<a class="language-switch" href="{target}" lang="{tag}" hreflang="{tag}">{name}</a>'
    )


def deck_html(path: Path, edition: Edition) -> str:
    notebook = edition.read(path)
    slides = slide_metadata.slides(notebook, everything=True)
    left_out = slide_metadata.left_out(edition.read(path, ENGLISH))
    notice = f'<p class="translation-notice">{escape(edition.notice)}</p>'
    return Template((HERE / "deck.html").read_text(encoding="utf-8")).substitute(
        language=LOCALES[edition.language].tag,
        root=f"../{edition.english_site}",
        title=escape(notebook.cells[0].source.partition("\n")[0].lstrip("# ")),
        page=escape(f"../notebooks/{path.stem}.html"),
        switch=language_switch(path, edition),
        notice=notice * edition.is_translation,
        slides="\n".join(slide_html(x, path, edition, left_out) for x in slides),
    )


def write_shared_files(folder: Path) -> None:
    (folder / "reveal").mkdir()
    package = files("sphinx_revealjs") / "_static" / "revealjs"
    for name in REVEAL_FILES:
        (folder / "reveal" / Path(name).name).write_bytes((package / name).read_bytes())
    shutil.copy(Path(slide_metadata.__file__).with_name("slide.css"), folder)
    shutil.copy(HERE / "deck.css", folder)
    slide_fonts.write(folder / "fonts")
    colours = HtmlFormatter().get_style_defs(".highlight")
    (folder / "code.css").write_text(colours, encoding="utf-8")


def write(folder: Path, edition: Edition) -> None:
    folder.mkdir()
    if not edition.is_translation:
        write_shared_files(folder)
    for path in chapters():
        (folder / f"{path.stem}.html").write_text(deck_html(path, edition), encoding="utf-8")
