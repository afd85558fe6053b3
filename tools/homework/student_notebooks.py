"""Recognise a student's notebook, and copy its answers into a clean released notebook."""

import copy
import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.utils import compute_checksum, is_locked

from course_kit.languages import ENGLISH, translatable
from tools.homework import editions, safe_markup
from tools.homework.download_files import File
from tools.homework.name_parts import typed_ids
from tools.homework.translated_text import Known

# What a cell for a written answer holds at first. Earlier releases had the second text.
TEXT_STUB = translatable("YOUR ANSWER HERE. Click here and press Enter to edit.")
_OLD_TEXT_STUB = "YOUR ANSWER HERE. Double-click to edit."

_SUSPICIOUS_CODE = re.compile(
    r"get_ipython|sys\.(modules|set\w+|excepthook)|COURSE_STUDENT_ID|gradebook|\.ipynb"
    r"|\b(homework|cu|stats|np)\.[\w.]+ *=[^=]|setattr|builtins"
)
_IMPORT = re.compile(r"(import|from) \w.*[^(,\\]$")
_DOCUMENT_SUFFIXES = {".pdf", ".docx", ".doc", ".odt", ".md", ".tex", ".txt", ".html", ".heic"}
_DOCUMENT_SUFFIXES |= {".png", ".jpg", ".jpeg"}


@dataclass
class Work:
    """A student's answers in a clean copy of the assignment, with notes for the marker."""

    assignment: str
    notebook: NotebookNode
    released: NotebookNode  # the edition that the student was given
    is_blank: bool
    notes: list[str] = field(default_factory=list)
    language: str = ENGLISH  # of the file. The questions in both notebooks are in English.


def student_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """Return the answer cells and the cells that the student added."""
    return [c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("solution", True)]


def student_code(notebook: NotebookNode) -> str:
    return "\n".join(
        cell.source for cell in student_cells(notebook) if cell.cell_type == "code"
    )


def typed_id(notebook: NotebookNode) -> str:
    return next(reversed(typed_ids(student_code(notebook))), "")


def fingerprint(cells: Sequence[NotebookNode]) -> str:
    """Return a hash of the cells' text, attachments, accompanying files and edition."""
    contents = [[x.source, x.get("attachments"), x.metadata.get("other_files")] for x in cells]
    for cell, parts in zip(cells, contents, strict=True):
        if (edition := editions.number([cell])) > 1:  # the same text answers another question
            parts.append(edition)
        if parts[0] == TEXT_STUB:  # stored hashes were made with the old text
            parts[0] = _OLD_TEXT_STUB
    return hashlib.sha256(json.dumps(contents, sort_keys=True).encode()).hexdigest()


def written_answers(notebook: NotebookNode) -> dict[str, list[NotebookNode]]:
    """Return the student's cells for each written answer, up to the next locked cell."""
    locked = [
        i for i, c in enumerate(notebook.cells) if c.metadata.get("nbgrader", {}).get("locked")
    ]
    spans = (notebook.cells[a + 1 : b] for a, b in pairwise([-1, *locked, len(notebook.cells)]))
    return {
        cell.id: span
        for span in spans
        for cell in span
        if cell.metadata.get("nbgrader", {}).get("grade")
    }


def read(
    file: File,
    released: dict[str, NotebookNode],
    earlier: Mapping[str, editions.Earlier] | None = None,
    known: Known | None = None,
) -> Work:
    """Read a student's notebook, and recognise its assignment, edition and language.

    Otherwise raise a ValueError whose message continues the file's name, such as "is damaged".
    """
    raw, known = file.read(), known or Known()
    try:
        submitted = (content := json.loads(raw))["cells"]
        cells = [_clean_cell(cell) for cell in submitted]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError("is damaged, or is not a notebook") from None
    language = known.restore_english([cell for _, cell in cells], content.get("metadata"))
    cell_ids = {
        name: _match_cell_ids(cells, assignment) for name, assignment in released.items()
    }
    name = max(cell_ids, key=lambda name: len(set(cell_ids[name]) - {""}))
    # One matching cell is not enough, because several assignments have the same import cell.
    if len(set(cell_ids[name]) - {""}) < 2 and not any(
        x.startswith(f"{name}-") for x, _ in cells
    ):
        raise ValueError("has none of the cells of any assignment")
    # A cell that was copied from another assignment may have that assignment's tag.
    tagged = editions.number(c for x, c in zip(cell_ids[name], submitted, strict=True) if x)
    given, others = released[name], (earlier or {}).get(name, {})
    edition = editions.recognise(tagged, (c.source for _, c in cells), given, others)
    if edition in others:
        given = others[edition].released
    elif edition != editions.number(given.cells):
        raise ValueError(f"is edition {edition} of {name}, which source/{name} does not have")
    ids = _match_cell_ids(cells, given)
    work = _rebuild(name, list(zip(ids, (c for _, c in cells), strict=True)), given, known)
    work.language = language
    if suspect := _SUSPICIOUS_CODE.search(student_code(work.notebook)):
        work.notes.append(f"Read the code: it has {suspect[0]!r}, which can be used to cheat.")
    return work


def _clean_cell(cell: dict[str, Any]) -> tuple[str, NotebookNode]:
    """Return a cell's ID, and a copy of the cell without metadata or outputs."""
    cell_id = (cell.get("metadata", {}).get("nbgrader") or {}).get("grade_id") or cell.get("id")
    source = "".join(cell["source"]).replace("\r\n", "\n").encode(errors="replace").decode()
    is_code = cell["cell_type"] == "code"
    clean = (
        nbformat.v4.new_code_cell(source) if is_code else nbformat.v4.new_markdown_cell(source)
    )
    # An unedited cell matches its checksum, even if it is from an earlier release.
    with suppress(Exception):
        submitted = nbformat.from_dict({**cell, "source": source})
        if compute_checksum(submitted) == submitted.metadata.nbgrader.checksum:
            if is_locked(submitted):
                clean.metadata.is_as_released = True
            elif re.fullmatch("YOUR ANSWER HERE.*", source):  # in any language
                clean.source = TEXT_STUB
    if not is_code and isinstance(cell.get("attachments"), dict):
        clean.attachments = cell["attachments"]
    return str(cell_id), clean


def _match_cell_ids(cells: list[tuple[str, NotebookNode]], released: NotebookNode) -> list[str]:
    """Return the ID of the released cell that each cell corresponds to, or "" if none.

    Cells are matched by ID, or by their text if an editor has removed the IDs.
    """
    released_ids = {cell.id for cell in released.cells}
    missing = [
        c for c in released.cells if c.id not in dict(cells) and c.metadata.nbgrader.locked
    ]
    by_text = {" ".join(cell.source.split()): cell.id for cell in missing}
    return [
        x if x in released_ids else by_text.get(" ".join(c.source.split()), "")
        for x, c in cells
    ]


def _rebuild(
    name: str, cells: list[tuple[str, NotebookNode]], released: NotebookNode, known: Known
) -> Work:
    """Copy the student's answers and added cells into a fresh copy of the released notebook.

    nbgrader restores the source of a test cell, but it trusts the cell's metadata, which a
    student could edit to skip the test.
    """
    notebook = copy.deepcopy(released)
    by_id = {cell.id: cell for cell in notebook.cells}
    added: dict[str, list[NotebookNode]] = {cell: [] for cell in by_id}
    questions = {a.id for a, b in pairwise(released.cells) if b.id in written_answers(released)}
    seen, answered, edited, last = set(), set(), [], notebook.cells[0].id
    for number, (cell, submitted) in enumerate(cells):
        submitted.id = f"added-{number}"
        is_as_released = submitted.metadata.pop("is_as_released", False)
        if cell and cell not in seen:
            seen.add(last := cell)
            unchanged = (by_id[cell].source, _OLD_TEXT_STUB, TEXT_STUB)
            if submitted.source.split() in map(str.split, unchanged):
                continue
            if by_id[cell].metadata.nbgrader.solution:
                answered.add(cell)
                by_id[cell].source = submitted.source
                if "attachments" in submitted and by_id[cell].cell_type == "markdown":
                    by_id[cell].attachments = submitted.attachments
                continue
            if is_as_released:
                continue
            edited.append(cell)
            submitted.source = _added_text(submitted, by_id[cell], cell in questions, known)
        if submitted.source.strip():
            added[last].append(submitted)
    # Move added cells below an unchanged stub, so that the stub cannot overwrite their results.
    for before, cell in pairwise(by_id):
        if by_id[cell].metadata.nbgrader.solution and cell not in answered:
            added[before], added[cell] = [], added[before] + added[cell]
    notebook.cells = [cell for key in by_id for cell in (by_id[key], *added[key])]

    work = Work(name, notebook, released, is_blank=not answered and not any(added.values()))
    if missing := [cell for cell in by_id if cell not in seen]:
        work.notes.append(f"Deleted cells were restored: {', '.join(missing)}.")
    if edited:
        work.notes.append(f"Edited cells were restored: {', '.join(edited)}.")
    return work


def _added_text(
    submitted: NotebookNode, released: NotebookNode, is_question: bool, known: Known
) -> str:
    """Return the text to keep from a locked cell that the student has edited.

    This is all of a code cell, the imports added to a test, or the lines added to a question.
    """
    if released.cell_type == "code" and not released.metadata.nbgrader.grade:
        return str(submitted.source)
    given = set(released.source.splitlines()) | known.lines(released.id)
    lines = [line for line in submitted.source.splitlines() if line not in given or not line]
    if released.cell_type == "code":
        return "\n".join(filter(_IMPORT.match, lines))
    return "\n".join(lines) if is_question else ""


def prepare_for_marking(work: Work, other_files: Sequence[File]) -> None:
    """Embed the pictures, and make sure that the marker is shown every written answer."""
    unused = list(other_files)
    all_missing: list[str] = []
    for cell in (c for c in student_cells(work.notebook) if c.cell_type == "markdown"):
        used, missing = safe_markup.embed_pictures(cell, other_files)
        unused = [file for file in unused if file not in used]
        all_missing += missing
    if all_missing:
        work.notes.append(
            f"These pictures cannot be shown: {', '.join(map(repr, all_missing))}."
        )
    unused = [file for file in unused if file.path.suffix.lower() in _DOCUMENT_SUFFIXES]
    names, hashes = [file.path.name for file in unused], set()
    for file in unused:
        with suppress(ValueError):
            hashes.add(hashlib.sha256(file.read()).hexdigest())
    if work.is_blank and not names:
        work.notes.append("No question was answered.")
    if names:
        work.notes.append(f"Look at the other files: {', '.join(map(repr, names[:8]))}.")
    # nbgrader gives 0 to an unchanged stub, and does not ask the marker to look at it. The text
    # below is part of the stored hash of the answer, so it must not change.
    stubs = {cell.id: cell.source for cell in work.released.cells}
    for name, span in written_answers(work.notebook).items():
        cell = next(cell for cell in span if cell.id == name)
        if hashes:  # so that a changed scan counts as a changed answer
            cell.metadata.other_files = sorted(hashes)
        if cell.source == stubs[name] and (len(span) > 1 or names):
            where = "the cells below" if len(span) > 1 else "another file"
            cell.source = f"*(This cell was left as it was. Look for the answer in {where}.)*"
