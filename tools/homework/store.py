"""nbgrader's gradebook, with an extra table for the submission records and the settings.

*Format 1* is the gradebook of the course's first release, which did not have this table.
"""

import base64
import csv
import json
import shutil
import sqlite3
import time
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.utils import compute_checksum, determine_grade, is_grade, is_solution
from sqlalchemy import Column, MetaData, Table, Text

from course_kit.homework.student_data import plain_id
from course_kit.languages import ENGLISH
from course_kit.workspace import storage
from tools.homework.downloads import Sender
from tools.homework.roster import Roster
from tools.homework.student_notebooks import fingerprint, student_cells, written_answers

Key = tuple[str, str]  # a student and an assignment

_TABLE = Table(
    "course_records", MetaData(), Column("name", Text, primary_key=True), Column("value", Text)
)


@dataclass
class Record:
    """Everything except the marks that is stored about one student's work on one assignment.

    The field names are stored in gradebook.db, so they must not change.
    """

    sent_by: list[Any] = field(default_factory=list)  # the fields of a `Sender`
    number: str = ""  # see `Upload` for this, `order` and `prefix`
    download: str = ""  # the path of the download
    order: float = 0
    time: float = 0  # the modification time of the file
    handed_in: str = ""
    is_late: bool = False
    prefix: str = ""
    data_id: str = ""  # the ID from which the student's data are generated
    notes: list[str] = field(default_factory=list)
    problem: str = ""  # why the latest submission was not graded
    is_unclaimed: bool = False  # no student matches the sender; the key is only a label
    work: str = ""  # the hash of the graded cells
    answers: dict[str, str] = field(default_factory=dict)  # the hash of each written answer
    earlier: list[str] = field(default_factory=list)  # the hashes of replaced submissions
    graded_with: str = ""  # the hashes of the source and its translation, and the data ID
    exported: list[float] = field(default_factory=list)  # marks that export may overwrite
    waiting: str = ""  # the hash of the cells that `grade` has found but has not yet run
    edition: int = 1  # of the assignment; see editions.py
    language: str = ENGLISH  # of the notebook that was handed in, and so of the feedback

    @property
    def sender(self) -> Sender | None:
        """The sender, or None if the work was graded in format 1."""
        if not self.sent_by:
            return None
        system, identifier, name, others = self.sent_by
        return Sender(system, identifier, name, tuple(others))

    def is_from(self, sender: Sender | None) -> bool:
        return bool(self.sender and sender and self.sender.key == sender.key)

    def set_hashes(self, notebook: NotebookNode) -> None:
        """Store the hashes of the student's cells and of each written answer."""
        self.work = fingerprint(student_cells(notebook))
        self.answers = {name: fingerprint(x) for name, x in written_answers(notebook).items()}


def write(path: Path, content: bytes) -> None:
    try:
        if path.exists():
            path.chmod(path.stat().st_mode | 0o200)  # nbgrader makes its notebooks read-only
        storage.write(path, content, replacing=path.read_bytes() if path.exists() else None)
    except PermissionError:  # Windows cannot replace a file that is open
        raise PermissionError(
            f"{path} cannot be written. Close {path.name} if it is open in another program, "
            "such as Excel, and run the command again. No mark has been lost."
        ) from None


def back_up(root: Path) -> Path:
    """Copy marks.csv and gradebook.db into a new folder in backups/, and return the folder."""
    stamp, number = time.strftime("%Y-%m-%d %H.%M.%S"), 0
    while (folder := root / "backups" / f"{stamp}{'+' * number}").exists():
        number += 1
    if (root / "marks.csv").exists() or (root / "gradebook.db").exists():
        folder.mkdir(parents=True)
    if (root / "marks.csv").exists():
        shutil.copy2(root / "marks.csv", folder)
    if (root / "gradebook.db").exists():
        # SQLite's backup is consistent even while the formgrader is open.
        try:
            with (
                closing(sqlite3.connect(root / "gradebook.db")) as book,
                closing(sqlite3.connect(folder / "draft")) as copy,
            ):
                book.backup(copy)
        except sqlite3.Error as problem:
            raise ValueError(
                f"gradebook.db cannot be read ({problem}). Restore it from {root / 'backups'}."
            ) from None
        (folder / "draft").replace(folder / "gradebook.db")
    return folder


class Store:
    """The marks, records and settings of a course. Changes are saved only by `commit`."""

    def __init__(self, root: Path, book: Gradebook):
        self.root, self.book = root, book
        _TABLE.create(book.engine, checkfirst=True)
        self._saved = {row.name: row.value for row in book.db.execute(_TABLE.select())}
        values = {name: json.loads(value) for name, value in self._saved.items()}
        self.settings: dict[str, Any] = values.pop("settings", {})
        self.records = {tuple(json.loads(name)): Record(**x) for name, x in values.items()}
        if not self._saved:
            self._import_format_1()

    def commit(self) -> None:
        """Save the marks and the records in one transaction."""
        values = {json.dumps(key): json.dumps(asdict(x)) for key, x in self.records.items()}
        values["settings"] = json.dumps(self.settings)
        for name, _ in self._saved.items() - values.items():
            self.book.db.execute(_TABLE.delete().where(_TABLE.c.name == name))
        for name, value in values.items() - self._saved.items():
            self.book.db.execute(_TABLE.insert().values(name=name, value=value))
        self.book.db.commit()
        self._saved = values

    def _import_format_1(self) -> None:
        """Import format 1's notes from marks.csv, and its download paths from done.json."""
        if (path := self.root / "marks.csv").exists():
            with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                rows = [x for x in csv.DictReader(file) if x.get("student") and "notes" in x]
            for row in rows:
                note = row["notes"] or ""
                key = row["student"].removeprefix("'"), row["assignment"]
                is_problem = "Not graded" in note and not row.get("total")
                self.records[key] = (
                    Record(problem=note) if is_problem else Record(notes=[note] * bool(note))
                )
                self.records[key].is_unclaimed = "needs renaming" in note
        for key in self.graded():
            record = self.records.setdefault(key, Record())
            if (path := self.path("autograded", key)).exists():
                record.set_hashes(nbformat.read(path, 4))
                record.time = path.stat().st_mtime
        done = self.root / "done.json"
        batches = json.loads(done.read_bytes()).get("notes", {}) if done.exists() else {}
        for download, batch in batches.items():
            for student, name, _ in batch:
                self.records.get((student, name), Record()).download = download

    def path(self, folder: str, key: Key) -> Path:
        return self.root / folder / key[0] / key[1] / f"{key[1]}.ipynb"

    def graded(self) -> dict[Key, Any]:
        """Return nbgrader's submissions, except those whose first run did not finish."""
        return {
            (work.student_id, assignment.name): work
            for assignment in self.book.assignments
            for work in assignment.submissions
            if any(
                grade.auto_score is not None or grade.manual_score is not None
                for notebook in work.notebooks
                for grade in notebook.grades
            )
        }

    def stored_id(self, student: str, assignment: str) -> str:
        """Return the spelling of an ID that is already stored, or the ID itself if it is new.

        If there are several spellings, prefer the one with marks for this assignment.
        """
        known = [key for key in self.records if plain_id(key[0]) == plain_id(student)]

        def preference(key: Key) -> tuple[bool, ...]:
            is_this = key[1] == assignment and bool(self.records[key].work)
            grades = (
                self.book.find_submission_notebook(key[1], key[1], key[0]).grades
                if is_this
                else []
            )
            return any(g.manual_score is not None for g in grades), is_this, key[0] == student

        return max(known, key=preference)[0] if known else student

    def rename(self, old: Key, new: Key) -> None:
        """Move a submission to another student ID, with its marks and comments."""
        if self.path("autograded", old).exists():
            write(self.path("autograded", new), self.path("autograded", old).read_bytes())
        student = self.book.update_or_create_student(new[0])
        with suppress(MissingEntry):  # delete a submission left by an interrupted run
            self.book.remove_submission(new[1], new[0])
        self.book.find_submission(old[1], old[0]).student = student
        self.records[new] = self.records.pop(old)
        self.commit()
        for folder in ("autograded", "staged", "feedback"):
            for suffix in (".ipynb", ".html"):
                self.path(folder, old).with_suffix(suffix).unlink(missing_ok=True)

    def save(self, key: Key, notebook: NotebookNode, record: Record) -> None:
        """Save an executed notebook and its marks. Copy the previous notebook to earlier/."""
        student, name = key
        self.book.update_or_create_student(student)
        self.book.update_or_create_submission(name, student)
        old, path = self.records.get(key, Record()), self.path("autograded", key)
        record.set_hashes(notebook)
        record.earlier = sorted({*old.earlier, old.work} - {record.work, ""})
        if path.exists() and old.work != record.work:
            copy = (
                self.root
                / "earlier"
                / student
                / f"{name} {time.strftime('%Y-%m-%d')} {old.work[:6]}.ipynb"
            )
            if not copy.exists():
                write(copy, path.read_bytes())
        write(path, nbformat.writes(notebook).encode(errors="replace"))
        for cell in notebook.cells:
            cell_key = cell.metadata.get("nbgrader", {}).get("grade_id"), name, name, student
            if is_grade(cell):
                grade = self.book.find_grade(*cell_key)
                grade.auto_score = determine_grade(cell)[0]
                if grade.manual_score is None:
                    grade.needs_manual_grade = grade.auto_score is None
                elif old.answers.get(cell.id, old.work) != record.answers.get(
                    cell.id, record.work
                ):
                    grade.needs_manual_grade = True  # keep the mark, but ask for a review
            if is_solution(cell):
                is_blank = cell.metadata.nbgrader.get("checksum") == compute_checksum(cell)
                self.book.find_comment(*cell_key).auto_comment = (
                    "No response." if is_blank else None
                )
        self.records[key] = record
        self.commit()

    def save_roster(self, roster: Roster, assignment: str) -> None:
        """Save a roster: a Moodle worksheet for one assignment, or any other roster for all."""
        saved = self.settings.setdefault("rosters", {})
        saved.pop(roster_key := assignment if roster.is_worksheet else "", None)
        saved[roster_key] = [
            roster.name,
            base64.b64encode(roster.raw).decode(),
            roster.id_column,
        ]

    def rosters(self) -> dict[str, Roster]:
        """Return the saved rosters by assignment, oldest first. The key "" means all."""
        saved = self.settings.get("rosters", {})
        rosters = {
            key: Roster(name, base64.b64decode(content), id_column)
            for key, (name, content, id_column) in saved.items()
        }
        # Format 2 saved a worksheet that was not in English as a roster for all assignments.
        return {key or "names" * x.is_worksheet: x for key, x in rosters.items()}
