"""Release the assignments in another language, in a folder such as release-zh/."""

import copy
import hashlib
import json
from collections.abc import Iterator

import nbformat
from nbformat import NotebookNode
from nbgrader.preprocessors import ClearHiddenTests, ClearMarkScheme
from nbgrader.utils import compute_checksum

from course_kit import languages
from course_kit.languages import ENGLISH, LANGUAGES, translate
from course_kit.messages import listing
from tools.homework import cell_roles, translated_text
from tools.homework.course import Course, file_hash
from tools.homework.store import Store, write
from tools.homework.student_notebooks import TEXT_STUB
from tools.homework.translated_text import LANGUAGE_KEY, Known, is_question

# The name of the folder of each language.
FOLDERS = {language: f"release-{language}" for language in LANGUAGES if language != ENGLISH}

_SETTING = "translated texts"  # in the gradebook


def _translate(
    course: Course, name: str, released: NotebookNode, language: str
) -> tuple[NotebookNode, list[str]] | None:
    """Return the students' notebook and its questions that stay in English, or else None.

    It starts from the English release, so that it can have no solution and no hidden test.
    """
    if not (file := translated_text.file_for(course.root, name, language)).exists():
        return None
    cell_roles.assign_roles(source := nbformat.read(course.path("source", name), 4), name)
    source.cells = list(filter(is_question, source.cells))
    in_english = translated_text.translate_questions(source, file, language)
    if len(in_english) == len(source.cells):
        return None  # a lecturer's own assignment has the name of one of ours
    for step in (ClearHiddenTests, ClearMarkScheme):
        source = step(config=course.config).preprocess(source, {})[0]
    texts = {cell.id: cell.source for cell in source.cells}
    with languages.using(language):
        stub = translate(TEXT_STUB)
    notebook = copy.deepcopy(released)
    notebook.metadata[LANGUAGE_KEY] = language
    for cell in (x for x in notebook.cells if x.cell_type == "markdown"):
        cell.source = texts.get(cell.id, cell.source.replace(TEXT_STUB, stub))
        cell.metadata.nbgrader.checksum = compute_checksum(cell)
    return notebook, in_english


def known_texts(course: Course, store: Store, released: dict[str, NotebookNode]) -> Known:
    """Return the translations that were released from this folder, and the current ones."""
    known = Known(copy.deepcopy(store.settings.get(_SETTING, {})))
    for language in FOLDERS:
        for name, english in released.items():
            if translated := _translate(course, name, english, language):
                known.add(language, english, translated[0])
    return known


def release(course: Course, released: dict[str, NotebookNode], language: str) -> Iterator[str]:
    """Write the students' notebooks and data files. Yield each message for the lecturer."""
    folder, contents = FOLDERS[language], {}
    with course.store() as store:
        known = Known(store.settings.setdefault(_SETTING, {}))
        for name, english in released.items():
            if not (translated := _translate(course, name, english, language)):
                contents[name] = course.path("release", name).read_bytes()
                yield (
                    f"{name} has no {LANGUAGES[language]} translation, so it is released as it "
                    "is. To translate it, see docs/own-material.md."
                )
                continue
            notebook, in_english = translated
            contents[name] = f"{nbformat.writes(notebook)}\n".encode()
            known.add(language, english, notebook)
            if in_english:
                yield (
                    f"In {folder}/{name}, these cells stay in English, with a mark: "
                    f"{listing(in_english, most=50)}. Their translation is missing or out of "
                    "date, or it has other paragraphs or marker lines than the English."
                )
        store.commit()

    hashes_path = course.root / f"done-{language}.json"
    hashes = json.loads(hashes_path.read_bytes()) if hashes_path.exists() else {}
    for name, content in contents.items():
        target, new = course.path(folder, name), hashlib.sha256(content).hexdigest()
        if target.exists() and file_hash(target) not in (hashes.get(name), new):
            raise ValueError(f"{target} has been edited. Move it elsewhere to keep the edits.")
        if file_hash(target) != new:
            write(target, content)
        hashes[name] = new
        write(hashes_path, json.dumps(hashes).encode())
        course.release_files(name, folder)
    yield f"The {LANGUAGES[language]} assignments are in {course.root / folder}."
