"""The course folder: its assignments, its nbgrader settings and its gradebook."""

import hashlib
import json
import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import nbformat
import nbgrader.api
from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.converters import GenerateAssignment
from nbgrader.converters.base import NbGraderException
from nbgrader.coursedir import CourseDirectory
from nbgrader.dbutil import ALEMBIC_DIR
from sqlalchemy import URL
from traitlets.config.loader import PyFileConfigLoader

from course_kit.messages import listing
from course_kit.workspace import storage
from tools.homework import cell_roles, editions
from tools.homework.name_parts import in_number_order
from tools.homework.store import Store, write

_UNFINISHED = "unfinished"  # in done.json, for a notebook that is being written


def file_hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes() if path.is_file() else b"").hexdigest()


def _schema_version() -> str:
    """Return the version of nbgrader's tables, which a new gradebook records."""
    from alembic.script import ScriptDirectory

    return str(ScriptDirectory(ALEMBIC_DIR).get_current_head())


# nbgrader's own function puts the path of .venv in a settings file, where a % is an error.
nbgrader.api.get_alembic_version = _schema_version


class Course:
    def __init__(self, root: Path):
        self.root = root
        self.names = sorted(
            (x.stem for x in root.glob("source/*/*.ipynb") if x.stem == x.parent.name),
            key=in_number_order,
        )
        if not self.names:
            raise ValueError(f"There are no assignments in {root / 'source'}.")
        loader = PyFileConfigLoader("nbgrader_config.py", str(root))
        self.config = loader.load_config()
        self.config.CourseDirectory.root = str(root)
        self.config.GenerateAssignment.setdefault("preprocessors", cell_roles.RELEASE_STEPS)
        # nbgrader would put the path in the URL as it is, where % and ? have another meaning.
        url = URL.create("sqlite", database=str(root / "gradebook.db")).render_as_string()
        self.db_url: str = self.config.CourseDirectory.setdefault("db_url", url)
        # The log is never emptied, because the notes of earlier runs refer to it.
        handler = logging.FileHandler(root / "nbgrader.log", encoding="utf-8", delay=True)
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        self.log = logging.Logger("nbgrader", logging.WARNING)
        self.log.addHandler(handler)

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Keep other commands out of this course, since each saves all that it has read.

        SQLite locks a file in the same way on every system, and the lock ends with the process.
        """
        with closing(sqlite3.connect(self.root / "command.lock", timeout=0)) as lock:
            try:
                lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as problem:
                if problem.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                raise ValueError(
                    "Another homework command is running. Let it finish, and then try again."
                ) from None
            yield

    def path(self, folder: str, name: str) -> Path:
        return self.root / folder / name / f"{name}.ipynb"

    def convert(self, converter: Any, name: str, student: str = ".") -> bool:
        """Run an nbgrader converter on one notebook, and return whether it succeeded."""
        directory = CourseDirectory(config=self.config, assignment_id=name, student_id=student)
        directory.notebook_id = name  # otherwise nbgrader first empties the folder
        job = converter(coursedir=directory, config=self.config, log=self.log, force=True)
        # nbgrader would search with the path as a glob pattern, which fails if it has a [.
        folder = job._format_source(name, student)
        job.assignments = {folder: [f"{folder}{os.sep}{name}.ipynb"]}
        job.init_notebooks = lambda: None
        try:
            job.start()
        except NbGraderException:
            return False
        return True

    def _check_source(self, name: str) -> None:
        """Raise an error that names a mistake. nbgrader would only log it."""
        cell_roles.assign_roles(notebook := nbformat.read(self.path("source", name), 4), name)
        if not (self.root / "gradebook.db").exists():
            return
        with self.store() as store, suppress(MissingEntry):
            stored = store.book.find_notebook(name, name)
            changed = {x.name for x in stored.source_cells} ^ {x.id for x in notebook.cells}
            if stored.num_submissions and changed:
                raise ValueError(
                    f"{name} has graded work, so its cells cannot be added or deleted. Undo "
                    f"that for {listing(sorted(changed))}. You may change the text of a cell. "
                    f"If an update replaced your own {name}, put yours back in source/{name}."
                )

    def other_files(self, name: str) -> list[Path]:
        """List an assignment's data files, which are released with it."""
        return storage.find_companions(self.path("source", name).parent)

    def release_files(self, name: str, folder: str = "release") -> None:
        for path in self.other_files(name):
            copy = self.root / folder / path.relative_to(self.root / "source")
            if not copy.exists() or copy.stat().st_mtime < path.stat().st_mtime:
                write(copy, path.read_bytes())

    def release(self) -> dict[str, NotebookNode]:
        """Write and return the students' notebooks, and put their tests in the gradebook."""
        # done.json holds file hashes, so that unchanged assignments are not released again.
        hashes_path = self.root / "done.json"
        hashes = json.loads(hashes_path.read_bytes()) if hashes_path.exists() else {}
        if not (self.root / "gradebook.db").exists():
            hashes |= {name: ["", hashes[name][1]] for name in self.names if name in hashes}

        def record(name: str, source_hash: str, target_hash: str) -> None:
            hashes[name] = [source_hash, target_hash]
            write(hashes_path, json.dumps(hashes).encode())

        for name in self.names:
            source, target = self.path("source", name), self.path("release", name)
            source_hash, target_hash = hashes.get(name, ("", ""))
            if target.exists() and target_hash not in (file_hash(target), _UNFINISHED):
                raise ValueError(
                    f"{target} has been edited. Move it elsewhere to keep the edits."
                )
            if not (target.exists() and source_hash == file_hash(source)):
                self._check_source(name)
                record(name, "", _UNFINISHED)
                if not self.convert(GenerateAssignment, name):
                    raise ValueError(f"{name} could not be released; see nbgrader.log.")
                record(name, file_hash(source), file_hash(target))
            self.release_files(name)
        return {name: nbformat.read(self.path("release", name), 4) for name in self.names}

    def earlier_editions(
        self, released: dict[str, NotebookNode]
    ) -> dict[str, editions.Earlier]:
        return {
            name: editions.load(self.path("source", name), notebook, self.config)
            for name, notebook in released.items()
        }

    @contextmanager
    def store(self) -> Iterator[Store]:
        if self.db_url.startswith("sqlite") and not (self.root / "gradebook.db").exists():
            raise ValueError("Nothing has been graded yet: there is no gradebook.db.")
        with Gradebook(self.db_url, CourseDirectory(config=self.config).course_id) as book:
            yield Store(self.root, book)
