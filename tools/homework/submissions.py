"""Find what was handed in, and make a copy that nbgrader can trust. Nothing is changed."""

import copy
import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from course_utils.homework.data import plain_id

_MOST_BYTES = 50 * 10**6

# nbgrader puts an ID into paths, patterns and web pages.
_SAFE_ID = re.compile(r"\w([\w .@-]{0,98}\w)?")
_SUSPECT = re.compile(
    r"get_ipython|sys\.(modules|set\w+|excepthook)|COURSE_STUDENT_ID|gradebook|\.ipynb"
    r"|\b(homework|cu|stats|np)\.[\w.]+ *=[^=]|setattr|builtins"
)


@dataclass
class Submission:
    student: str
    assignment: str  # empty if it could not be told
    notebook: NotebookNode | None = None  # None if it cannot be graded
    notes: list[str] = field(default_factory=list)


def find(folder: Path, released: dict[str, NotebookNode]) -> list[Submission]:
    """Read ``ID/….ipynb`` and ``ID_hw1.ipynb``. Whatever cannot be graded gets a note."""
    found: dict[tuple[str, str], list[tuple[Path, Submission]]] = {}
    for entry in sorted(folder.iterdir()):
        if _is_litter(Path(entry.name)):
            continue
        student = entry.name if entry.is_dir() else re.sub(r"(?i)[_ -]+hw\d.*", "", entry.stem)
        files = [entry]
        if entry.is_dir():
            files = [p for p in sorted(entry.rglob("*")) if p.is_file()]
            files = [p for p in files if not _is_litter(p.relative_to(entry))]
        read = [(path, _read(path, student, released)) for path in files]
        # Other files, such as pictures, matter only if there is nothing else.
        kept = [(p, s) for p, s in read if s.notebook or ".ipynb" in p.name.lower()] or read[:1]
        for path, submission in kept or [(entry, Submission(student, "", notes=["No files."]))]:
            found.setdefault((plain_id(student), submission.assignment), []).append(
                (path, submission)
            )
    return [_one_of(rivals) for rivals in found.values()]


def without_tags(text: str) -> str:
    """nbgrader's pages would run HTML. A space after < stops that, and harms no formula."""
    return re.sub(r"<(?=[A-Za-z/!?])", "< ", text)


def _is_litter(path: Path) -> bool:
    return any(part.startswith((".", "__")) or part == "Thumbs.db" for part in path.parts)


def _one_of(rivals: list[tuple[Path, Submission]]) -> Submission:
    first = rivals[0][1]
    if len(rivals) == 1:
        return first
    names = ", ".join(repr(path.name) for path, _ in rivals)
    proper = [s for path, s in rivals if path.name == f"{s.assignment}.ipynb" and s.notebook]
    if len(proper) == 1:
        proper[0].notes.append(f"Of the files {names}, {first.assignment}.ipynb was graded.")
        return proper[0]
    note = f"Not graded: there are several files, {names}. Keep one."
    return Submission(first.student, first.assignment, notes=[note])


def _read(path: Path, student: str, released: dict[str, NotebookNode]) -> Submission:
    named = next((name for name in released if name in path.name.lower()), "")

    def refuse(reason: str) -> Submission:
        return Submission(student, named, notes=[f"Not graded: {path.name!r} {reason}."])

    if not _SAFE_ID.fullmatch(student):
        return refuse("is under an ID that needs renaming, to letters, digits and . @ _ -")
    try:
        if path.stat().st_size > _MOST_BYTES:
            return refuse(f"is larger than {_MOST_BYTES // 10**6} MB")
        cells = [_plain(cell) for cell in json.loads(path.read_bytes())["cells"]]
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return refuse("is damaged, or is not a notebook")
    names = {name for name, _, _ in cells}
    shared = {a: len(names & {cell.id for cell in nb.cells}) for a, nb in released.items()}
    assignment = max(shared, key=lambda name: shared[name])
    if not shared[assignment]:
        return refuse("has none of the cells of any assignment")
    submission = Submission(student, assignment)
    if assignment != named:
        submission.notes.append(f"The file {path.name!r} was recognised as {assignment}.")
    submission.notebook = _rebuild(cells, released[assignment], submission)
    return submission


def _plain(cell: dict[str, Any]) -> tuple[str, str, NotebookNode]:
    """A cell's name and text, and a copy of it with no metadata or output."""
    name = cell.get("metadata", {}).get("nbgrader", {}).get("grade_id") or cell.get("id")
    source = "".join(cell["source"]).replace("\r\n", "\n").encode(errors="replace").decode()
    if cell["cell_type"] == "code":
        return str(name), source, nbformat.v4.new_code_cell(source)
    pictures = {"attachments": cell["attachments"]} if cell.get("attachments") else {}
    try:
        return str(name), source, nbformat.v4.new_markdown_cell(source, **pictures)
    except nbformat.ValidationError:
        return str(name), source, nbformat.v4.new_markdown_cell(source)


def _rebuild(
    cells: list[tuple[str, str, NotebookNode]], released: NotebookNode, submission: Submission
) -> NotebookNode:
    """The released notebook, with the student's answers and added cells put into it.

    nbgrader restores a test's text, but would believe metadata that skips or unmarks it.
    """
    notebook = copy.deepcopy(released)
    ours = {cell.id: cell for cell in notebook.cells}
    added: dict[str, list[NotebookNode]] = {name: [] for name in ours}
    seen, edited, last = set(), [], notebook.cells[0].id
    for number, (name, source, plain) in enumerate(cells):
        if name not in ours or name in seen:
            plain.id = f"added-{number}"
            added[last].append(plain)
            continue
        seen.add(last := name)
        if ours[name].metadata.nbgrader.solution:
            ours[name].source = source
            if "attachments" in plain and ours[name].cell_type == "markdown":
                ours[name].attachments = plain.attachments
        elif source.split() != ours[name].source.split():
            edited.append(name)
    notebook.cells = [cell for name in ours for cell in (ours[name], *added[name])]

    own = [c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("solution", True)]
    for cell in own:
        cell.source = without_tags(cell.source) if cell.cell_type == "markdown" else cell.source
    code = "\n".join(cell.source for cell in own if cell.cell_type == "code")
    typed = re.findall(r"""(?m)^STUDENT_ID *= *["'](.*?)["']""", code)
    if missing := [name for name in ours if name not in seen]:
        submission.notes.append(f"Deleted cells were restored: {', '.join(missing)}.")
    if edited:
        submission.notes.append(f"Edited cells were restored: {', '.join(edited)}.")
    if typed and typed[-1] and plain_id(typed[-1]) != plain_id(submission.student):
        submission.notes.append(f"The notebook gives another ID, {typed[-1]!r}.")
    if suspect := _SUSPECT.search(code):
        submission.notes.append(f"Read the code: it has {suspect[0]!r}, which can fool a test.")
    return notebook
