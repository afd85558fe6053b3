"""Generate a notebook in another language, from the English notebook and its translation.

No kernel is needed, because the code and the outputs are those of the English notebook. A text
that has no current block stays in English, with a mark.
"""

import posixpath
import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from course_kit.languages import ENGLISH, blocks, set_phrases
from course_kit.languages.cell_text import CODE_BLOCK, LINK_TARGET, has_words, separate

Notebook = dict[str, Any]

# The blocks that several notebooks share.
COMMON = "notebooks/common.md"

_HEADING = re.compile(r"^#+ (.+)", re.MULTILINE)


def headings(markdown: str) -> list[str]:
    return _HEADING.findall(CODE_BLOCK.sub("", markdown))


def files_for(name: str, language: str) -> list[Path]:
    """List the files with the blocks of a notebook, which is named by its path in notebooks/.

    Its own file is first. A solution takes the text of each exercise from its chapter.
    """
    own = blocks.folder(language) / "notebooks" / Path(name).with_suffix(".md")
    chapter = [own.parents[1] / own.name] if name.startswith("solutions/") else []
    return [own, *chapter, blocks.folder(language) / COMMON]


def _descriptions(cell: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Yield the dictionary and the key of a cell's slide title, and of its alt text."""
    metadata = cell["metadata"]
    for owner, key in [(metadata.get("slideshow", {}), "title"), (metadata, "alt")]:
        if owner.get(key):
            yield owner, key


def _needs_block(cell: Mapping[str, Any], written: str, language: str) -> bool:
    kept = set_phrases.settings(language).get("cells_in_english", "(?!)")
    return has_words(written) and not re.fullmatch(kept, cell.get("id", ""))


def english_texts(notebook: Notebook, language: str) -> Iterator[tuple[str, str]]:
    """Yield the id and the English text of each block that a notebook needs."""
    for cell in notebook["cells"]:
        for owner, key in _descriptions(cell):
            yield f"{cell['id']}/{key}", owner[key]
        if cell["cell_type"] == "markdown":
            written = separate("".join(cell["source"])).written
            if _needs_block(cell, written, language):
                yield cell["id"], written


class Translation:
    """The blocks for one notebook. The first of ``files`` is the notebook's own."""

    def __init__(self, files: list[Path], language: str):
        self.language, self.own = language, blocks.read(files[0])
        shared = [block for path in files[1:] for block in blocks.read(path)]
        self._by_id = {(block.id, block.digest): block.text for block in self.own}
        self._by_digest = {block.digest: block.text for block in reversed(self.own + shared)}

    def find(self, name: str, english: str) -> str | None:
        """Return the translation of a text, with its level of heading, or None."""
        key = blocks.digest(english)
        if (text := self._by_id.get((name, key), self._by_digest.get(key))) is None:
            return None
        level = len(english) - len(english.lstrip("#"))
        return "#" * level + text.lstrip("#")

    def _marked(self, english: str, mark: str) -> str:
        settings = set_phrases.settings(self.language)
        # A lecturer may have written the text in this language.
        is_english = has_words(english) and not re.match(settings["own_text"], english)
        return f"{english}{settings[mark]}" if is_english else english

    def _names(self, notebook: Notebook) -> dict[str, str]:
        """Return the translation of each heading, by its English text."""
        names: dict[str, str] = {}
        for cell in (x for x in notebook["cells"] if x["cell_type"] == "markdown"):
            if (source := "".join(cell["source"])).startswith("#"):
                english = separate(source).written
                translated = headings(self.find(cell.get("id", ""), english) or english)
                names |= dict(zip(headings(english), translated, strict=False))
        return names

    def _source(self, cell: Mapping[str, Any], names: Mapping[str, str]) -> str:
        english = "".join(cell["source"])
        text = separate(english)
        written: str | None = text.written
        if _needs_block(cell, text.written, self.language):
            written = self.find(cell.get("id", ""), text.written)
        elif not text.generated:
            return english
        paragraphs = [written, text.translate_generated(self.language, names)]
        try:
            if written is not None:
                return text.fill_in("\n\n".join(filter(None, paragraphs)), self.language)
        except LookupError:
            pass  # The block has a link or a block of code that the English does not have.
        return self._marked(english, "mark_after_cell")

    def _added_cells(self, after: str) -> Iterator[dict[str, Any]]:
        for block in (block for block in self.own if block.after and block.after == after):
            cell = {"cell_type": "markdown", "id": block.id, "source": block.text}
            yield {**cell, "metadata": {"slideshow": {"slide_type": "notes"}}}
            yield from self._added_cells(block.id)

    def apply(self, notebook: Notebook) -> Notebook:
        """Return a translated copy of a notebook. Its links have the English anchors."""
        names, cells = self._names(notebook), []
        for cell in deepcopy(notebook["cells"]):
            for owner, key in _descriptions(cell):
                found = self.find(f"{cell.get('id')}/{key}", owner[key])
                owner[key] = found or self._marked(owner[key], "mark_after_line")
            if cell["cell_type"] == "markdown":
                cell["source"] = self._source(cell, names)
            cells += [cell, *self._added_cells(cell.get("id", ""))]
        return {**notebook, "metadata": deepcopy(notebook["metadata"]), "cells": cells}


def is_translated(name: str, language: str) -> bool:
    """Return whether a notebook has a translation. A lecturer's own notebook has none."""
    return language != ENGLISH and files_for(name, language)[0].is_file()


def translate_notebook(notebook: Notebook, name: str, language: str) -> Notebook:
    """Return a copy of the notebook with this path in notebooks/, translated if possible."""
    if not is_translated(name, language):
        return deepcopy(notebook)
    return Translation(files_for(name, language), language).apply(notebook)


def cells_by_anchor(notebook: Notebook) -> dict[str, str]:
    """Return the id of the cell of each heading in an English notebook, by its anchor."""
    prose = (cell for cell in reversed(notebook["cells"]) if cell["cell_type"] == "markdown")
    return {
        heading.replace(" ", "-"): cell["id"]
        for cell in prose
        for heading in headings("".join(cell["source"]))
    }


def link_to_cells(
    notebook: Notebook, name: str, anchors: Mapping[str, Mapping[str, str]]
) -> None:
    """Point each link at a cell, because JupyterLab cannot find a translated heading.

    ``anchors`` has the result of `cells_by_anchor` for each notebook, by its path.
    """

    def to_cell(link: re.Match[str]) -> str:
        file, _, anchor = link[1].partition("#")
        path = posixpath.normpath(posixpath.join(posixpath.dirname(name), file))
        cell = anchors.get(path, {}).get(anchor)
        return f"]({file}#cell-id={cell})" if cell else link[0]

    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = re.sub(LINK_TARGET, to_cell, "".join(cell["source"]))
