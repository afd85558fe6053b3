"""The English original of a translated cell, which gives its structure and its anchors."""

import re

from nbformat import NotebookNode, from_dict

from course_kit.languages import ENGLISH, notebooks
from course_kit.languages.cell_text import CODE_BLOCK
from tools.crossrefs import prose

# In Sphinx's source, a paragraph that begins with this replaces the heading above it.
TITLE_MARK = "\ue001"
# The anchor of a heading that only a translation has begins with this.
ADDED = "added"

_HEADING = re.compile(rf"{CODE_BLOCK.pattern}|^(#+) ([^\n]+)", CODE_BLOCK.flags)


def translated(notebook: NotebookNode, name: str, language: str) -> NotebookNode:
    """Translate a notebook. Each Markdown cell keeps its English source, for `original`."""
    if language == ENGLISH:
        return notebook
    english = {cell.id: cell.source for cell in prose(notebook)}
    result: NotebookNode = from_dict(notebooks.translate_notebook(notebook, name, language))
    for cell in prose(result):
        headings = notebooks.headings(cell.source)
        added = "\n".join(f"###### {ADDED} {cell.id} {n}" for n in range(len(headings)))
        cell.metadata.english = english.get(cell.id, added)
        if len(notebooks.headings(cell.metadata.english)) != len(headings):
            raise ValueError(
                f"The translation of the cell {cell.id} of {name} does not have the headings "
                "of the English. Run `python run.py translate`."
            )
    return result


def original(cell: NotebookNode) -> NotebookNode:
    """Return a cell as it is in English."""
    return NotebookNode({**cell, "source": cell.metadata.get("english", cell.source)})


def heading_pairs(cell: NotebookNode) -> list[tuple[int, str, str]]:
    """Return the level, the text and the English text of each heading in a Markdown cell."""
    shown = [(len(x[1]), x[2]) for x in _HEADING.finditer(cell.source) if x[1]]
    english = notebooks.headings(original(cell).source)
    return [(*heading, text) for heading, text in zip(shown, english, strict=True)]


def with_english_anchors(markdown: str, english: str) -> str:
    """Return Markdown from which Sphinx makes the English anchors, and the translated headings.

    `conf.translate_headings` does the second half of this.
    """
    titles = iter(notebooks.headings(english))

    def both(found: re.Match[str]) -> str:
        if not found[1] or (title := next(titles)) == found[2]:
            return found[0]
        return f"{found[1]} {title}\n\n{TITLE_MARK}{found[2]}\n"

    return _HEADING.sub(both, markdown)
