"""Grade a download: find the new submissions, run them, and save their marks."""

import copy
import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.preprocessors import OverwriteCells

from course_kit.homework.student_data import plain_id
from course_kit.languages import ENGLISH
from tools.homework import (
    deadlines,
    download_files,
    downloads,
    editions,
    execute,
    plain_files,
    student_matching,
    student_notebooks,
    submissions,
    translated_text,
)
from tools.homework.course import Course, file_hash
from tools.homework.download_files import File
from tools.homework.downloads import Sender, Upload
from tools.homework.name_parts import typed_in
from tools.homework.roster import Roster
from tools.homework.store import Key, Record, Store, write
from tools.homework.student_notebooks import fingerprint, student_cells, typed_id
from tools.homework.submissions import Submission


@dataclass
class Grading:
    course: Course
    store: Store
    download: Path
    roster: Roster | None
    again: bool  # --again: also rerun unchanged submissions
    # --replace: the students whose file is graded even if it is older.
    replace_ids: list[str]
    due: datetime | None
    earlier: dict[str, editions.Earlier]
    known: translated_text.Known

    def run(
        self, released: dict[str, NotebookNode], matches: dict[str, str], is_roster_new: bool
    ) -> None:
        store = self.store
        uploads = downloads.group_into_uploads(
            download_files.find(self.download), self._is_student, self.course.names
        )
        if not uploads:
            raise ValueError(f"There are no submissions in {self.download}.")
        uploads = plain_files.assign(
            uploads,
            self.roster,
            self.download.name,
            partial(self._is_matched, matches),
            partial(self._was_graded, released),
        )
        for saved in store.rosters().values() if self.roster and not is_roster_new else []:
            if self.roster and saved.is_worksheet and any(map(saved.has_row_for, uploads)):
                self.roster = Roster(saved.name, saved.raw, self.roster.id_column)
        roster, matches = self.roster, self._save_matches(uploads, matches)
        found = submissions.find(
            uploads,
            released,
            roster,
            lambda x: student_matching.find(uploads, roster, matches, self._graded_senders(x)),
            self.earlier,
            self.known,
        )
        main_assignment = Counter(x.assignment for x in found).most_common(1)[0][0]
        if (
            roster
            and roster.is_worksheet
            and not (main_assignment and any(map(roster.has_row_for, uploads)))
        ):
            print(
                f"{roster.name} is not the worksheet of this download. Only its names are used."
            )
            if is_roster_new:
                store.save_roster(roster, "names")  # under a key that is not an assignment
        elif roster:
            store.save_roster(roster, main_assignment)
        if self.due:
            store.settings.setdefault("due", {})[main_assignment] = self.due.isoformat()
        if due := store.settings.get("due", {}).get(main_assignment):
            print(deadlines.describe(datetime.fromisoformat(due), any(x.time for x in uploads)))
        self._report_earlier_editions(found)
        self._delete_outdated_problems(found)
        for work in found:
            work.student = store.stored_id(work.student, work.assignment)
        jobs = [
            (work, record)
            for work in found
            if (record := self._record_if_run_needed(work, found))
        ]
        for work, record in jobs:  # saving the result clears this
            key = work.student, work.assignment
            stored = store.records.setdefault(key, self._new_record(work.upload))
            stored.waiting = record.waiting or record.work
        store.commit()

        cores = (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        )
        pool = ThreadPoolExecutor(min(cores or 1, 4))
        try:
            runs = [
                pool.submit(self._execute, work, self._with_tests(work)) for work, _ in jobs
            ]
            for work, record in jobs:
                self._save_result(work, record, runs.pop(0).result())
        finally:
            pool.shutdown(cancel_futures=True)
        if ungraded := [x.student for x in found if x.problem]:
            print(
                f"Not graded ({len(ungraded)}), for the reasons above: {', '.join(ungraded)}."
            )

    def _report_earlier_editions(self, found: list[Submission]) -> None:
        counts = Counter(
            (x.assignment, editions.number(x.notebook.cells)) for x in found if x.notebook
        )
        for (name, edition), count in sorted(counts.items()):
            if edition in self.earlier[name]:
                print(f"{count} notebook(s) have the earlier edition {edition} of {name}.")

    def _graded_senders(self, assignments: set[str]) -> list[Sender]:
        """Return the senders whose work has already been graded.

        Moodle gives a student a different number in each assignment, so Moodle senders are
        included only for ``assignments``.
        """
        return [
            x.sender
            for key, x in self.store.records.items()
            if x.work and x.sender and (x.sender.system != "Moodle" or key[1] in assignments)
        ]

    def _new_record(self, upload: Upload) -> Record:
        return Record(list(upload.sender), upload.number, str(self.download))

    def _is_student(self, text: str) -> bool:
        graded = {plain_id(key[0]) for key, x in self.store.records.items() if x.work}
        return plain_id(text) in graded or bool(self.roster and self.roster.with_id(text))

    def _is_matched(self, new_matches: dict[str, str], sender: Sender, file: File) -> bool:
        """Return whether --match gives the owner of a plain file.

        Next week, another student may use the same file name. So a saved match counts only if
        the typed ID agrees with it, or if this is the file that was graded.
        """
        if plain_id(sender.id) in map(plain_id, new_matches):
            return True
        if not (student := self.store.settings.get("matches", {}).get(sender.key)):
            return False
        ids = [student, *(x.id for x in (self.roster.with_id(student) if self.roster else []))]
        spellings = set(map(plain_id, ids))
        return plain_id(typed_in(file)) in spellings or any(
            plain_id(key[0]) in spellings and x.time == file.time
            for key, x in self.store.records.items()
        )

    def _was_graded(
        self, released: dict[str, NotebookNode], sender: Sender, file: File
    ) -> bool:
        """Return whether the gradebook has this notebook under the sender's ID.

        Earlier releases trusted a folder's name more than this one does. Their decisions stay.
        """
        try:
            notebook = student_notebooks.read(file, released, self.earlier, self.known).notebook
        except ValueError:
            return False
        work = fingerprint(student_cells(notebook))
        return any(
            plain_id(key[0]) == plain_id(sender.id) and x.work == work
            for key, x in self.store.records.items()
        )

    def _save_matches(self, uploads: list[Upload], matches: dict[str, str]) -> dict[str, str]:
        """Save the new --match options, and return the matches that apply, by sender key."""
        saved: dict[str, str] = self.store.settings.setdefault("matches", {})
        senders = [x.matched_as or x.sender for x in uploads]
        for sender_id, student in matches.items():
            keys = {x.key for x in senders if plain_id(x.id) == plain_id(sender_id)}
            if not keys:
                raise ValueError(f"--match: nothing in this download is from {sender_id!r}.")
            saved |= dict.fromkeys(keys, student)
        # The key of a plain sender has no system, so it begins with a space.
        in_systems = {key: student for key, student in saved.items() if key[0] != " "}
        return in_systems | {
            x.sender.key: saved[x.matched_as.key] for x in uploads if x.matched_as
        }

    def _delete_outdated_problems(self, found: list[Submission]) -> None:
        """Delete the record of an ungraded file if it was submitted again or was renamed."""
        names = {work.assignment for work in found} | {""}
        for key, x in list(self.store.records.items()):
            is_renamed = (x.is_unclaimed or not key[1]) and x.download == str(self.download)
            same_assignment = (work for work in found if key[1] in (work.assignment, ""))
            is_resubmitted = any(x.is_from(work.upload.sender) for work in same_assignment)
            if (
                (x.problem or x.waiting)
                and not x.work
                and (is_resubmitted or (is_renamed and key[1] in names))
            ):
                del self.store.records[key]

    def _record_if_run_needed(self, work: Submission, found: list[Submission]) -> Record | None:
        """Return the record to save after running a submission, or None if it need not run.

        In the second case, the stored record is updated and the reason is printed.
        """
        key, records = (work.student, work.assignment), self.store.records
        if work.problem or work.notebook is None:
            self._report_not_graded(work, work.problem)
            return None
        new = self._full_record(work, work.notebook)
        if not records.get(key, Record()).work and (
            old_key := self._previous_key(work, new, found)
        ):
            self.store.rename(old_key, key)
            _report(key, f"The marks were moved here from the ID {old_key[0]!r}.")
        old = records.get(key, Record())
        is_forced = plain_id(key[0]) in map(plain_id, self.replace_ids)
        if old.work and not is_forced and self._keeps_old_submission(old, new, work):
            return None
        new.exported = old.exported
        if old.work == new.work:
            if new.order < old.order and old.is_from(new.sender):
                new = replace(old, data_id=new.data_id, graded_with=new.graded_with)
                new.language = work.language
            new.time = max(new.time, old.time)
            if work.upload.number and not self._has_roster_row(work) and not self.due:
                new.is_late = old.is_late  # this may have come from another roster
            new.problem = "" if is_forced or old.download == new.download else old.problem
            new.waiting = "" if is_forced or old.waiting == new.work else old.waiting
        path = self.store.path("autograded", key)
        is_same = (old.work, old.graded_with) == (new.work, new.graded_with)
        if self.again or old.waiting == new.work or not is_same or not path.exists():
            return new
        notes = list(dict.fromkeys(new.notes + execute.error_notes(nbformat.read(path, 4))))
        records[key] = replace(new, notes=notes, answers=old.answers, earlier=old.earlier)
        _report(key, " ".join(notes) or "graded")
        return None

    def _keeps_old_submission(self, old: Record, new: Record, work: Submission) -> bool:
        """Return whether to keep the graded submission and ignore the new one. Print why."""
        key = work.student, work.assignment
        advice = f'To grade it anyway, pass --replace "{work.student}".'
        is_same_upload = old.is_from(new.sender) and (old.work, old.order) == (
            new.work,
            new.order,
        )
        if work.expected_assignment and not is_same_upload:
            work.assignment = work.expected_assignment
            reason = f"The file is {key[1]}, which has already been graded. {advice}"
            self._report_not_graded(work, reason)
            return True
        if old.work != new.work and _is_older(new, old):
            _report(key, f"This file is older than the graded one, so it was skipped. {advice}")
            if new.work not in old.earlier and not new.order:  # judged by file time alone
                old.problem = f"Not graded: a different file that is older. {advice}"
            return True
        return False

    def _has_roster_row(self, work: Submission) -> bool:
        return bool(self.roster and self.roster.has_row_for(work.upload))

    def _full_record(self, work: Submission, notebook: NotebookNode) -> Record:
        upload, due = work.upload, self.store.settings.get("due", {}).get(work.assignment)
        when = upload.time and upload.time.astimezone()
        is_late = upload.is_late or bool(
            self._has_roster_row(work) and work.person and work.person.is_late
        )
        record = self._new_record(upload)
        record.order, record.time = upload.order, work.time
        record.handed_in = f"{when:%Y-%m-%d %H:%M}" if when else ""
        record.prefix, record.data_id, record.notes = upload.prefix, work.data_id, work.notes
        record.is_late = is_late
        if upload.time and due:
            is_stated = (
                self.roster and self.roster.states_lateness and self._has_roster_row(work)
            )
            record.is_late, notes = deadlines.check(
                upload.time, datetime.fromisoformat(due), is_late if is_stated else None
            )
            record.notes = work.notes + notes
        record.edition, record.language = editions.number(notebook.cells), work.language
        source = self.course.path("source", work.assignment)
        earlier = [n for n in self.earlier[work.assignment] if n >= record.edition]
        files = [source, *(editions.path(source, n) for n in earlier)]
        files += [self._translation(work)] if work.language != ENGLISH else []
        record.graded_with = " ".join([*map(file_hash, files), plain_id(work.data_id)])
        record.work = fingerprint(student_cells(notebook))
        return record

    def _previous_key(
        self, work: Submission, new: Record, found: list[Submission]
    ) -> Key | None:
        """Return the key under which the same work was graded before, or None.

        A student's key can change when a roster is added or when a file is renamed.
        """
        assert work.notebook is not None
        current_students = {
            x.student for x in found if x.assignment == work.assignment and not x.is_unclaimed
        }
        typed = plain_id(typed_id(work.notebook))
        for key, old in self.store.records.items():
            if key[1] != work.assignment or not old.work or key[0] in current_students:
                continue
            if old.is_from(new.sender) and (work.upload.sender.system or old.work == new.work):
                return key
            old_id_matches = self.roster.with_id(key[0]) if self.roster else []
            # Another student's copy has identical content too. So also require that the old ID
            # is not on the roster or, without a roster, that the old file is gone from the
            # download and the notebook contains the new ID.
            is_renamed = old.download == new.download and typed == plain_id(work.student)
            is_same = old.work == new.work and typed != plain_id(key[0])
            if old_id_matches == [work.person] or (
                is_same and not old_id_matches and (self.roster or is_renamed)
            ):
                return key
        return None

    def _report_not_graded(self, work: Submission, reason: str) -> None:
        """Record and print the reason why a submission was not graded."""
        key, upload, work.problem = (work.student, work.assignment), work.upload, reason
        record = self.store.records.setdefault(key, self._new_record(upload))
        if not (record.work and upload.order and upload.order < record.order):
            record.problem = f"Not graded: {reason}"
            record.is_unclaimed = work.is_unclaimed and not record.work
        _report(key, f"Not graded: {reason}")

    def _translation(self, work: Submission) -> Path:
        return translated_text.file_for(self.course.root, work.assignment, work.language)

    def _with_tests(self, work: Submission) -> NotebookNode:
        """Return a copy of the notebook with the hidden tests and rubrics of its edition.

        Its questions and rubrics are in the student's language.
        """
        name, config = work.assignment, self.course.config
        resources = {"notebook": name, "assignment": name, "db_url": self.course.db_url}
        restore = OverwriteCells(config=config, log=self.course.log)
        notebook: NotebookNode = restore.preprocess(
            copy.deepcopy(work.notebook), {"nbgrader": resources}
        )[0]
        if edition := self.earlier[name].get(editions.number(notebook.cells)):
            edition.restore(notebook)
        if work.language != ENGLISH:
            translated_text.translate_questions(
                notebook, self._translation(work), work.language
            )
        return notebook

    def _execute(self, work: Submission, notebook: NotebookNode) -> NotebookNode | None:
        """Run the notebook and return it, or return None if its kernel failed."""
        course = self.course
        try:
            source = course.path("source", work.assignment).parent
            execute.run(
                notebook, work.data_id, source, course.config, course.log, work.language
            )
        except Exception:  # one failing notebook must not stop the others
            course.log.exception(f"{work.student} {work.assignment}")
            return None
        return notebook

    def _save_result(
        self, work: Submission, record: Record, notebook: NotebookNode | None
    ) -> None:
        key = work.student, work.assignment
        self.store.records[key].waiting = record.waiting
        if notebook is None:
            self._report_not_graded(work, "its kernel died or hung; see nbgrader.log.")
            return self.store.commit()
        record.notes = list(dict.fromkeys(record.notes + execute.error_notes(notebook)))
        # nbgrader's own commands look for the submissions in this folder.
        write(self.store.path("staged", key), nbformat.writes(work.notebook).encode())
        self.store.save(key, notebook, record)
        _report(key, " ".join(record.notes) or "graded")


def _is_older(new: Record, old: Record) -> bool:
    if new.order and old.order and new.order != old.order and old.is_from(new.sender):
        return new.order < old.order
    if not old.sender and old.download == new.download:  # format 1 stored no file time
        return False
    return new.work in old.earlier or new.time < old.time


def _report(key: Key, text: str) -> None:
    print(f"{key[0]} {key[1]}: {text}", flush=True)
