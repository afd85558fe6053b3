"""The contents of one build of the website: its language, and whether it has the solutions."""

from copy import copy
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode

from course_kit.languages import ENGLISH, check_language, translate
from tools.book import course_zip, glossary, originals
from tools.book.frames import Frames
from tools.book.outputs import check_stored, without_solutions
from tools.crossrefs import is_for_answer, prose
from tools.refresh import all_notebooks, clean
from tools.structure import is_drill


class Locale(NamedTuple):
    tag: str  # as HTML writes it
    name: str  # in the language itself


LOCALES = {ENGLISH: Locale("en", "English"), "zh": Locale("zh-CN", "中文")}


class Edition:
    """A translation is published in a folder of the English website.

    ``other`` is the language that the pages have a switch to, if there is one.
    """

    def __init__(
        self,
        *,
        solutions: bool = True,
        pdf: bool = False,
        draft: bool = False,
        language: str = ENGLISH,
        other: str | None = None,
    ):
        self.solutions, self.pdf, self.draft = solutions, pdf, draft
        self.language, self.other = check_language(language), other
        self.paths = [x for x in all_notebooks() if solutions or x.parent.name != "solutions"]

    def translation(self, language: str) -> "Edition":
        """Return this edition in another language. It reuses what has been computed."""
        edition = copy(self)
        edition.language, edition.other = language, self.language
        return edition

    @property
    def is_translation(self) -> bool:
        return self.language != ENGLISH

    @property
    def english_site(self) -> str:
        """The address of the English website, relative to this one."""
        return "../" * self.is_translation

    @property
    def other_site(self) -> str:
        """The address of the website in the other language, relative to this one."""
        return self.english_site or (f"{self.other}/" if self.other else "")

    @property
    def notice(self) -> str:
        """What a reader must know about a translation."""
        return self.is_translation * translate(
            "This edition was translated by a language model, and has not been read by a "
            "native speaker. If in doubt, rely on the English edition."
        )

    @cached_property
    def frames(self) -> Frames:
        return Frames(self.paths, draft=self.draft)

    @cached_property
    def terms(self) -> list[glossary.Term]:
        paths = [path for path in self.paths if path.name == glossary.GLOSSARY]
        return [term for path in paths for term in glossary.terms(self.read(path, ENGLISH))]

    @cached_property
    def zip_file(self) -> bytes:
        return course_zip.content(solutions=self.solutions)

    def filter_links(self, markdown: str) -> str:
        """Return the Markdown, without its links to solutions if this edition has none."""
        return markdown if self.solutions else without_solutions(markdown)

    def read(self, path: Path, language: str | None = None) -> NotebookNode:
        """Read a notebook for publishing, without the drill and the cells for answers."""
        notebook: NotebookNode = nbformat.read(path, as_version=4)
        check_stored(notebook, path)
        clean(notebook)
        name = "solutions/" * (path.parent.name == "solutions") + path.name
        notebook = originals.translated(notebook, name, language or self.language)
        notebook.cells = [x for x in notebook.cells if not (is_for_answer(x) or is_drill(x))]
        for cell in prose(notebook):
            cell.source = self.filter_links(cell.source)
            if "english" in cell.metadata:
                cell.metadata.english = self.filter_links(cell.metadata.english)
        return notebook
