"""The steps of an instructor, each of which is one of nbgrader's converters."""

import hashlib
import json
import logging
import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.converters import Autograde, GenerateAssignment, GenerateFeedback
from nbgrader.converters.base import NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config.loader import PyFileConfigLoader

from tools.homework import marks, submissions
from tools.homework.submissions import Submission


def digest(*paths: Path) -> str:
    contents = [path.read_bytes() if path.is_file() else b"" for path in paths]
    return hashlib.sha256(b"\0".join(contents)).hexdigest()


class Course:
    def __init__(self, root: Path):
        self.root = root
        self.names = sorted(path.stem for path in root.glob("source/*/*.ipynb"))
        if not self.names:
            raise ValueError(f"There are no assignments in {root / 'source'}.")
        loader = PyFileConfigLoader("nbgrader_config.py", str(root))
        self.config = loader.load_config()
        self.config.CourseDirectory.root = str(root)
        self.log = logging.Logger("nbgrader")
        self.log.addHandler(logging.FileHandler(root / "nbgrader.log", "w", encoding="utf-8"))
        # Digests of what has been done, so that only what has changed is done again.
        self._record = root / "done.json"
        self._done = json.loads(self._record.read_bytes()) if self._record.exists() else {}

    def path(self, folder: str, name: str, student: str = "") -> Path:
        return self.root / folder / student / name / f"{name}.ipynb"

    def _remember(self, key: str, value: Any) -> None:
        self._done[key] = value
        draft = self._record.with_suffix(".new")
        draft.write_text(json.dumps(self._done), encoding="utf-8")
        draft.replace(self._record)

    def _convert(self, converter: Any, name: str, student: str = "*") -> bool:
        where = CourseDirectory(config=self.config, assignment_id=name, student_id=student)
        where.notebook_id = name  # or nbgrader would first delete all else in the folder
        try:
            converter(coursedir=where, config=self.config, log=self.log, force=True).start()
        except NbGraderException:
            return False
        return True

    def release(self) -> dict[str, NotebookNode]:
        """Make the students' version of each assignment, and put its tests in the gradebook."""
        has_gradebook = (self.root / "gradebook.db").exists()
        for name in self.names:
            source, target = self.path("source", name), self.path("release", name)
            made_from, made = self._done.get(name, ("", ""))
            if target.exists() and made != digest(target):
                raise ValueError(f"{target} has been edited. Move it away, to keep that work.")
            if not (has_gradebook and target.exists() and made_from == digest(source)):
                if not self._convert(GenerateAssignment, name):
                    raise ValueError(f"{name} could not be released; see nbgrader.log.")
                self._remember(name, [digest(source), digest(target)])
        return {name: nbformat.read(self.path("release", name), 4) for name in self.names}

    def grade(self, folder: Path, again: bool) -> Path:
        if not folder.is_dir():
            raise ValueError(f"There is no folder {folder}.")
        ours = [self.root / name for name in ("source", "release", "staged", "autograded")]
        if any(folder.is_relative_to(x) or x.is_relative_to(folder) for x in ours):
            raise ValueError("Keep the submissions in a folder of their own.")
        again |= not (self.root / "gradebook.db").exists()
        found = submissions.find(folder, self.release())
        if not found:
            raise ValueError(f"There are no submissions in {folder}.")
        for work in found:
            if work.notebook is not None:
                self._grade_one(work, again)
            print(
                f"{work.student} {work.assignment}: {' '.join(work.notes) or 'graded'}",
                flush=True,
            )
        # What was noted about other folders still holds, unless this one has newer work.
        batches = {k: v for k, v in self._done.get("notes", {}).items() if k != str(folder)}
        batches[str(folder)] = [[w.student, w.assignment, w.notes] for w in found]
        self._remember("notes", batches)
        notes = {(s, name): texts for batch in batches.values() for s, name, texts in batch}
        table = marks.rows(CourseDirectory(config=self.config).db_url, notes)
        for row in table:
            if "Not graded" in row["notes"] and "total" in row:
                row["notes"] += " The marks are those of an earlier submission."
        marks.write(self.root / "marks.csv", table)
        return self.root / "marks.csv"

    def _grade_one(self, work: Submission, again: bool) -> None:
        name, student = work.assignment, work.student
        staged, graded = (self.path(x, name, student) for x in ("staged", "autograded"))
        staged.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(work.notebook, staged)
        key, state = f"{student}/{name}", digest(staged, self.path("source", name))
        if again or self._done.get(key) != state or not graded.exists():
            self._remember(key, "")
            if not self._convert(Autograde, name, student):
                work.notes.append("Not graded: its kernel died or hung; see nbgrader.log.")
                return
            self._remember(key, state)
        work.notes += troubles(nbformat.read(graded, 4))

    def feedback(self) -> list[str]:
        """Write a page for each graded submission, and return those that failed."""
        graded = sorted(self.root.glob("autograded/*/*/*.ipynb"))
        if not graded:
            raise ValueError("Nothing has been graded yet.")
        work = [(path.parent.name, path.parent.parent.name) for path in graded]
        return [
            f"{s} {name}" for name, s in work if not self._convert(GenerateFeedback, name, s)
        ]


def troubles(notebook: NotebookNode) -> list[str]:
    """What went wrong in running it, beyond wrong answers."""
    kinds = {
        "A time limit stopped": "Timeout",
        "There is a syntax error in": "Syntax|Indent|Tab",
    }
    notes = []
    for words, pattern in kinds.items():
        cells = [
            cell.metadata.get("nbgrader", {}).get("grade_id", "an added cell")
            for cell in notebook.cells
            if any(re.search(pattern, o.get("ename", "")) for o in cell.get("outputs", []))
        ]
        notes += [f"{words} {', '.join(cells)}."] if cells else []
    return notes
