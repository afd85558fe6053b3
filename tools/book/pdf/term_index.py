"""The PDF's index, which gives the pages where the glossary's terms are defined."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from nbformat import NotebookNode

from tools import structure
from tools.book.glossary import Term
from tools.book.originals import heading_pairs
from tools.book.pdf import pinyin
from tools.book.pdf.typst_markup import LABEL_MARK, MarkdownConverter, string
from tools.crossrefs import LINK_TARGET, jupyter_anchor, prose

# A term inside code, a formula, a link's target, a heading or a hint is not its definition.
_NOT_PROSE = re.compile(
    rf"```.*?```|`.*?`|\$\$.*?\$\$|\$.*?\$|<details>.*?</details>|{LINK_TARGET}|^#[^\n]*",
    re.DOTALL | re.MULTILINE,
)


def _section(notebook: NotebookNode, anchor: str) -> Iterator[tuple[NotebookNode, int, int]]:
    """Yield the cells of a section and its subsections, each with the range that is inside."""
    level = 0
    for cell in prose(notebook):
        start = 0
        for depth, shown, title in heading_pairs(cell):
            position = cell.source.index(f"{'#' * depth} {shown}")
            if not level and anchor in ("", jupyter_anchor(title)):
                level, start = depth, position
            elif depth <= level and not re.match(structure.LABEL, title):
                yield cell, start, position
                return
        if level and not structure.is_folded(cell) and not structure.is_footer(cell):
            yield cell, start, len(cell.source)


def _sort_key(entry: str) -> str:
    """Ignore case, accents and punctuation, and sort word by word."""
    letters = unicodedata.normalize("NFKD", re.sub("[-–]", " ", entry.casefold()))
    return re.sub("[^a-z0-9 ]", "", letters)


def _patterns(term: Term, is_chinese: bool) -> list[str]:
    """Return patterns for a term in bold, and for any mention. A label goes at their end."""
    if is_chinese:
        name = re.escape(term.chinese_name)
        return [rf"(?<=\*\*){name}(?=\*\*)", name]
    forms = [re.split("[-– ]", name) for name in [term.name, *term.abbreviations]]
    names = "|".join(r"[-–\s]".join(map(re.escape, words)) for words in forms)
    first_word = rf"(?=(?:{names})(?:e?s)?(?!\w))\w+"
    return [rf"(?<!\S)\*\*{first_word}", rf"(?<![\w-]){first_word}"]


def _find(
    patterns: list[str], notebook: NotebookNode, anchor: str
) -> tuple[NotebookNode, int] | None:
    """Try the patterns in order on a section. Return the first match's cell and end."""
    section = list(_section(notebook, anchor))
    texts = [_NOT_PROSE.sub(lambda x: "\0" * len(x[0]), cell.source) for cell, _, _ in section]
    for pattern in (re.compile(x, re.IGNORECASE) for x in patterns):
        for (cell, start, end), text in zip(section, texts, strict=True):
            if found := pattern.search(text, start, end):
                return cell, found.end()
    return None


class TermIndex:
    def __init__(self, terms: list[Term], *, is_chinese: bool):
        self.terms, self.is_chinese = terms, is_chinese
        self.labels: dict[Term, list[str]] = {term: [] for term in terms}

    def mark(self, file: str, notebook: NotebookNode) -> None:
        """Put a label at each term that the glossary says this notebook teaches.

        If a section's prose does not have the term, the index uses the section's heading.
        """
        marks: list[tuple[NotebookNode, int, str]] = []
        for number, term in enumerate(self.terms):
            for anchor in (anchor for name, anchor in term.places if name == file):
                label = f"{file}#{anchor}"
                if found := _find(_patterns(term, self.is_chinese), notebook, anchor):
                    label = f"term-{number}-{len(self.labels[term])}"
                    marks.append((*found, label))
                self.labels[term].append(label)
        for cell, at, label in sorted(marks, key=lambda mark: -mark[1]):
            cell.source = f"{cell.source[:at]}{LABEL_MARK}{label}{LABEL_MARK}{cell.source[at:]}"

    def _entries(self) -> Iterator[tuple[str, str, Term]]:
        """Yield each entry and its translation. An abbreviation has an entry of its own."""
        for term in self.terms:
            if self.is_chinese:
                yield term.chinese_name, term.english, term
                yield from ((x, term.chinese_name, term) for x in term.abbreviations)
            else:
                names = [term.english, *(f"{x} ({term.name})" for x in term.abbreviations)]
                yield from ((name, term.chinese.split("，")[0], term) for name in names)

    def as_typst(self, converter: MarkdownConverter) -> str:
        def key(entry: tuple[str, str, Term]) -> str:
            return pinyin.sort_key(entry[0]) if self.is_chinese else _sort_key(entry[0])

        def converted(text: str) -> str:
            return converter.convert_children(converter.blocks(text)[0])

        groups = []
        for letter, group in groupby(sorted(self._entries(), key=key), lambda x: key(x)[:1]):
            rows = []
            for text, translation, term in group:
                labels = "".join(f"{string(label)}, " for label in self.labels[term])
                rows.append(f"({converted(text)}, {converted(translation)}, ({labels})), ")
            groups.append(f"({string(letter.upper())}, ({''.join(rows)}))")
        return f"term-index({', '.join(groups)})"
