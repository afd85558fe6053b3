"""Typeset the course as one PDF, using the notebooks' stored outputs."""

import base64
import re
import tempfile
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

from markdown_it.tree import SyntaxTreeNode
from nbformat import NotebookNode
from PIL import Image

from course_kit import languages
from course_kit.languages import translate
from tools import structure
from tools.book.edition import Edition
from tools.book.originals import heading_pairs, original
from tools.book.outputs import description, display_width, slider_caption
from tools.book.pdf import object_streams, typst_files
from tools.book.pdf.term_index import TermIndex
from tools.book.pdf.typst_markup import MarkdownConverter, code_block, from_html, string
from tools.crossrefs import jupyter_anchor
from tools.refresh import NOTEBOOKS, chapters

APPENDICES = ["toolbox.ipynb", "glossary.ipynb", "results.ipynb", "references.ipynb"]
_SUMMARY = re.compile("<summary>(.*)</summary>")
_IMPORT_GUARD = re.compile(
    r"\Atry:\n    (import course_utils as cu)\n.*?from None\n", re.DOTALL
)


class Book:
    """Converts notebooks to Typst. Hints, answers and folded checks go into appendices."""

    def __init__(self, edition: Edition, folder: Path):
        self.edition, self.folder, self.converter = edition, folder, MarkdownConverter()
        self.chapter = self.title = self.exercise = ""
        self.folded: list[str] = []
        self.checks: list[str] = []
        self.anchors: set[str] = set()
        self.pictures = 0
        self.index = TermIndex(edition.terms, is_chinese=edition.language == "zh")

    def notebook(self, file: str) -> Iterator[str]:
        self.converter.file, self.exercise = file, ""
        notebook, has_checks = self.edition.read(NOTEBOOKS / file), False
        self.index.mark(file, notebook)
        for is_folded, group in groupby(notebook.cells, structure.is_folded):
            if is_folded and not has_checks:
                has_checks = True
                self.checks.append(f"part-heading(2, {self.chapter}, (), false)")
            run = list(group)
            yield from [self.move_check(run)] if is_folded else self.cells(run)

    def cells(self, cells: Iterable[NotebookNode]) -> Iterator[str]:
        for cell in cells:
            yield from self.code(cell) if cell.cell_type == "code" else self.text(cell)

    def move_check(self, cells: list[NotebookNode]) -> str:
        """Move a run of folded cells to their appendix, and return a page reference to it."""
        name = string(structure.describe_fold(cells))
        label = string(f"folded-check-{len(self.checks)}")
        self.checks.append(f"appendix-entry({name}, {label}, {code_block(self.cells(cells))})")
        return f"page-references(({name}, {label}))"

    def text(self, cell: NotebookNode) -> Iterator[str]:
        if structure.is_footer(cell):
            return
        blocks, parts, references = iter(self.converter.blocks(cell.source)), [], []
        titles = (english for _, _, english in heading_pairs(cell))
        is_question = structure.is_question(original(cell))
        for node in blocks:
            only = _only_child(node)
            if node.type == "heading":
                parts.append(self.heading(node, next(titles)))
            elif node.type == "html_block" and (summary := _SUMMARY.search(node.content)):
                references.append(self.move_to_appendix(summary[1], blocks))
            elif only and only.type == "link":  # a printed link needs a page number
                target = self.converter.target(str(only.attrs["href"]))
                references.append(
                    f"({self.converter.convert_children(only)}, {string(target)})"
                )
            elif only and only.type == "strong":  # a paragraph in bold acts as a heading
                parts.append(f"minor-heading({self.converter.convert(node)})")
            elif node.next_sibling and node.next_sibling.type in ("math_block", "table"):
                parts.append(f"keep-with-next({self.block(node, is_question)})")
            else:
                parts.append(self.block(node, is_question))
        if references:
            parts.append(f"page-references({', '.join(references)})")
        yield from [f"question({code_block(parts)})"] if is_question else parts

    def block(self, node: SyntaxTreeNode, is_question: bool) -> str:
        """Convert a block. A Chinese paragraph is indented, unless it continues a formula."""
        before, text = node.previous_sibling, self.converter.convert(node)
        is_new = node.type == "paragraph" and not (before and before.type == "math_block")
        is_indented = self.edition.language == "zh" and is_new and not is_question
        return f"indented({text})" if is_indented else text

    def heading(self, node: SyntaxTreeNode, text: str) -> str:
        """Convert a heading. ``text`` is its English text, which gives its labels."""
        file, level = self.converter.file, int(node.tag[1])
        if exercise := re.match(r"Exercise (\d+)", text):
            self.exercise = f"{int(Path(file).name[:2])}.{exercise[1]}"
        anchors = {
            f"{file}#{jupyter_anchor(text)}",
            *[f"{file}#"] * (level == 1),
        } - self.anchors
        self.anchors |= anchors
        labels = "".join(f"{string(x)}, " for x in sorted(anchors))
        body = self.converter.convert_children(node)
        if level == 1:
            self.chapter = self.title = body
        if file.startswith("solutions/"):
            level += 1
        in_contents = level == 1 or (level == 2 and file not in APPENDICES[1:])
        kind = "statement" if re.match(structure.LABEL, text) else "part-heading"
        return f"{kind}({level}, {body}, ({labels}), {str(in_contents).lower()})"

    def move_to_appendix(self, summary: str, blocks: Iterator[SyntaxTreeNode]) -> str:
        """Move a <details> block to the appendix, and return a page reference to it."""
        parts = []
        while (node := next(blocks)).type != "html_block":
            parts.append(self.converter.convert(node))
        if self.title:
            self.folded.append(f"part-heading(2, {self.title}, (), false)")
            self.title = ""
        name = summary
        if self.exercise:
            name = translate(
                "Exercise {number}: {part}", number=self.exercise, part=summary.lower()
            )
        label = string(f"folded-{len(self.folded)}")
        self.folded.append(f"appendix-entry({string(name)}, {label}, {code_block(parts)})")
        return f"({string(summary)}, {label})"

    def code(self, cell: NotebookNode) -> Iterator[str]:
        source = _IMPORT_GUARD.sub(r"\1", cell.source)
        yield f"code({string(source)})"
        for output in cell.outputs:
            data = output.get("data", {})
            if "image/png" in data:
                self.pictures += 1
                name = f"{self.pictures}.png"
                (self.folder / name).write_bytes(base64.b64decode(data["image/png"]))
                width = display_width(output) or Image.open(self.folder / name).width
                alt, caption = description(cell), slider_caption(output)
                yield f"picture({string(name)}, {width}, {string(alt)}, {string(caption)})"
            elif "text/html" in data:
                yield from_html(data["text/html"])
            elif "text/latex" in data:
                yield self.converter.formula(data["text/latex"].strip("$"), True)
            else:
                yield f"printed({string((output.get('text') or data['text/plain']).rstrip())})"


def _only_child(node: SyntaxTreeNode) -> SyntaxTreeNode | None:
    """Return the only element of a paragraph, or None if it does not have exactly one."""
    children = node.children[0].children if node.type == "paragraph" else []
    parts = [x for x in children if x.type != "text" or x.content]
    return parts[0] if len(parts) == 1 else None


def _part(title: str) -> str:
    return f"part-heading(1, {string(title)}, (), true)"


def write(path: Path, edition: Edition) -> None:
    main_files = [*(chapter.name for chapter in chapters()), *APPENDICES]
    solution_files = [f"solutions/{x.name}" for x in edition.paths if x.parent != NOTEBOOKS]
    fonts = [typst_files.bold_chinese_font()] if edition.language == "zh" else []
    with tempfile.TemporaryDirectory() as temporary, languages.using(edition.language):
        folder = Path(temporary)
        book = Book(edition, folder)
        parts = [part for file in main_files for part in book.notebook(file)]
        parts += [
            _part(translate("Checks")),
            f"compact({code_block(book.checks)})",
            _part(translate("Hints and answers")),
            f"compact({code_block(book.folded)})",
        ]
        parts += [_part(translate("Solutions"))] * edition.solutions
        parts += [part for file in solution_files for part in book.notebook(file)]
        if edition.terms:
            parts += [_part(translate("Index")), book.index.as_typst(book.converter)]
        body = "\n".join(parts)
        show = f"#show: book.with(notice: {string(edition.notice)})"
        source = f'#import "book.typ": *\n{show}\n#{{\n{body}\n}}\n'
        (document,) = typst_files.typeset(
            [source], book.converter.formulas, folder, fonts=fonts
        )
    path.write_bytes(object_streams.compress(document) if edition.is_translation else document)
