"""Translate an assignment's questions, and recognise them when they are handed in.

Grading works on the English notebook, so the marks cannot depend on the language. Only the text
of the Markdown cells differs. The cells, their IDs and the code are the same in every language.
"""

import copy
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from nbformat import NotebookNode

from course_kit.languages import ENGLISH, LANGUAGES, blocks, notebooks, set_phrases

# In the metadata of a notebook that was released in another language than English.
LANGUAGE_KEY = "course_language"

_OURS = Path(__file__).resolve().parents[2] / "homework"
_MARKER_LINE = re.compile(r"(?m)^(.*(?:BEGIN|END) (?:MARK SCHEME|SOLUTION|HIDDEN TESTS).*)$")


def file_for(root: Path, name: str, language: str) -> Path:
    """Return an assignment's translation. A course folder without its own uses ours."""
    own, ours = (x / "translations" / language / f"{name}.md" for x in (root, _OURS))
    return own if own.exists() else ours


def is_question(cell: NotebookNode) -> bool:
    return cell.cell_type == "markdown" and bool(
        cell.metadata.get("nbgrader", {}).get("locked")
    )


def _layout(text: str) -> list[str | int]:
    """List a text's marker lines, and the number of paragraphs before and after each."""
    return [
        piece.strip() if n % 2 else len(re.findall(r"\S(?:.|\n(?!\s*\n))*", piece))
        for n, piece in enumerate(_MARKER_LINE.split(text))
    ]


def translate_questions(notebook: NotebookNode, file: Path, language: str) -> list[str]:
    """Translate the questions and rubrics in place. Return the IDs of those left in English.

    A block is used only if it has the paragraphs and the marker lines of the English. Otherwise
    a lost or misplaced line could put a rubric, or the next block's answer, into the question.
    """
    questions = list(filter(is_question, notebook.cells))
    translation = notebooks.Translation(
        [file, blocks.folder(language) / notebooks.COMMON], language
    )
    translated = translation.apply({"cells": copy.deepcopy(questions), "metadata": {}})
    texts = {cell["id"]: cell["source"] for cell in translated["cells"]}
    mark, in_english = set_phrases.settings(language)["mark_after_cell"], []
    for cell in questions:
        is_usable = _layout(texts[cell.id]) == _layout(cell.source)
        if is_usable and not texts[cell.id].endswith(mark):
            cell.source = texts[cell.id]
        else:
            cell.source += mark
            in_english.append(cell.id)
    # No cell can be added to an assignment. So a line of the translation's own, such as the one
    # that says who made it, goes at the end of the first cell.
    for cell in questions[:1]:
        own_lines = (x.text.partition("\n")[0] for x in translation.own if x.after == cell.id)
        cell.source = "\n\n".join([cell.source, *own_lines])
    return in_english


def _spaced(text: str) -> str:
    return " ".join(text.split())


@dataclass
class Known:
    """The translated texts that students may have been given, with the English of each.

    ``texts`` is indexed by language, then by cell ID, and then by the translated text.
    """

    texts: dict[str, dict[str, dict[str, str]]] = field(default_factory=dict)

    def add(self, language: str, english: NotebookNode, translated: NotebookNode) -> None:
        for old, new in zip(english.cells, translated.cells, strict=True):
            if new.source != old.source:
                by_id = self.texts.setdefault(language, {})
                by_id.setdefault(new.id, {})[new.source] = old.source
        vars(self).pop("_by_text", None)

    @cached_property
    def _by_text(self) -> dict[str, tuple[str, str]]:
        return {
            _spaced(text): (language, english)
            for language, by_id in self.texts.items()
            for versions in by_id.values()
            for text, english in versions.items()
        }

    def lines(self, cell_id: str) -> set[str]:
        """Return the lines of all the translations of a cell."""
        versions = (text for by_id in self.texts.values() for text in by_id.get(cell_id, {}))
        return {line for text in versions for line in text.splitlines()}

    def restore_english(self, cells: Sequence[NotebookNode], metadata: object) -> str:
        """Put each unedited cell back into English, and return the notebook's language.

        An editor may have removed the metadata. Two translated cells then show the language.
        """
        found = []
        for cell in (x for x in cells if x.cell_type == "markdown"):
            if known := self._by_text.get(_spaced(cell.source)):
                found.append(known[0])
                cell.source, cell.metadata.is_as_released = known[1], True
        stated = str(metadata.get(LANGUAGE_KEY)) if isinstance(metadata, dict) else ""
        if stated in LANGUAGES:
            return stated
        return max(found, key=found.count) if len(found) > 1 else ENGLISH
