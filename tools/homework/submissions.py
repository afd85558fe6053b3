"""Choose one submission for each student and assignment from the uploaded files."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from nbformat import NotebookNode

from course_kit.homework.student_data import plain_id
from course_kit.languages import ENGLISH
from course_kit.messages import listing
from tools.homework import student_notebooks
from tools.homework.download_files import File
from tools.homework.downloads import Sender, Upload
from tools.homework.editions import Earlier
from tools.homework.name_parts import id_key
from tools.homework.roster import Person, Roster
from tools.homework.student_matching import Owner
from tools.homework.student_notebooks import Work
from tools.homework.translated_text import Known

# The start of a note that is stored in the gradebook and searched for, so it must not change.
TYPED_ID_NOTE = "With no roster, the typed ID"
# The 10 of hw-10.ipynb is not the number of a copy.
_COPY_NUMBER = re.compile(
    r"(?:(?<!hw)(?<!homework)(?<!作业)-(\d\d?)| ?\((\d\d?)\))\.ipynb", re.IGNORECASE
)


class Candidate(NamedTuple):
    """An uploaded file, with its contents or the reason why it is not an assignment."""

    upload: Upload
    file: File
    work: Work | None
    problem: str = ""


@dataclass
class Submission:
    student: str
    assignment: str  # empty if it is not known
    upload: Upload
    time: float
    notebook: NotebookNode | None = None
    notes: list[str] = field(default_factory=list)
    problem: str = ""  # why it cannot be graded
    data_id: str = ""
    person: Person | None = None
    is_unclaimed: bool = False
    expected_assignment: str = ""  # the download's main assignment, if this file is another
    language: str = ENGLISH


def find(
    uploads: list[Upload],
    released: dict[str, NotebookNode],
    roster: Roster | None,
    identify: Callable[[set[str]], dict[Sender, Owner]],
    earlier: Mapping[str, Earlier] | None = None,
    known: Known | None = None,
) -> list[Submission]:
    """Return one submission for each student and assignment.

    ``identify`` takes the names of the assignments found, and returns each sender's owner.
    """
    candidates = [
        x for upload in uploads for x in _read_candidates(upload, released, earlier, known)
    ]
    counts: dict[object, Counter[str]] = defaultdict(Counter)
    by_student, by_sender = defaultdict(list), defaultdict(list)
    for x in candidates:
        counts[x.upload.folder].update([x.work.assignment] if x.work else [])
        by_sender[x.upload.sender].append(x)
    # The main assignment of a download is the one that more than half of its notebooks are for.
    main_assignment = {
        folder: name for folder, c in counts.items() for name in c if 2 * c[name] > c.total()
    }
    owners = identify({x.work.assignment for x in candidates if x.work})
    for x in candidates:
        # Other files, such as pictures, are a submission only if there is nothing else.
        if (
            x.work
            or _may_contain_notebook(x.file)
            or not any(y.work for y in by_sender[x.upload.sender])
        ):
            name = _assignment_of(x, released, main_assignment.get(x.upload.folder, ""))
            by_student[plain_id(owners[x.upload.sender].student), name].append(x)

    found = []
    for (_, name), group in by_student.items():
        chosen, notes = _choose_latest(group, name)
        if not (roster or chosen.upload.sender.system) and _may_be_from_several(group):
            paths = listing([str(x.file.path) for x in group if x.work])
            problem = f"The files {paths} may be from several students. Pass --roster."
            chosen = chosen._replace(work=None, problem=problem)
        upload, owner = chosen.upload, owners[chosen.upload.sender]
        work = Submission(owner.student, name, upload, chosen.file.time, person=owner.person)
        work.problem, work.is_unclaimed = owner.problem or chosen.problem, bool(owner.problem)
        if chosen.work and not work.problem:
            others = sorted(by_sender[upload.sender], key=lambda x: -x.upload.order)
            files = [x.file for x in others if not x.work]
            student_notebooks.prepare_for_marking(chosen.work, files)
            work.notebook, work.notes = chosen.work.notebook, notes + chosen.work.notes
            work.language = chosen.work.language
            _set_data_id(work, student_notebooks.typed_id(work.notebook), owner, roster)
        if upload.sender.system and main_assignment.get(upload.folder, name) != name:
            work.expected_assignment = main_assignment[upload.folder]
        found.append(work)
    _reject_duplicate_ids(found)
    return found


def _assignment_of(x: Candidate, names: Iterable[str], main_assignment: str) -> str:
    """Return the assignment that a file is for.

    If the file cannot be read, use the main assignment of its download, or the file's name.
    """
    if x.work:
        return x.work.assignment
    path = str(x.file.path).lower()
    named = next((name for name in names if re.search(rf"{name}(?!\d)", path)), "")
    return (main_assignment or named) if x.upload.sender.system else (named or main_assignment)


def _read_candidates(
    upload: Upload,
    released: dict[str, NotebookNode],
    earlier: Mapping[str, Earlier] | None,
    known: Known | None,
) -> list[Candidate]:
    found = []
    for file in upload.files:
        try:
            work = student_notebooks.read(file, released, earlier, known)
            found.append(Candidate(upload, file, work))
        except ValueError as problem:
            found.append(Candidate(upload, file, None, f"{file.path.name!r} {problem}."))
    return found


def _choose_latest(candidates: list[Candidate], name: str) -> tuple[Candidate, list[str]]:
    """Return the latest notebook that is not blank, with notes. See ``docs/grading.md``."""
    readable = [x for x in candidates if x.work]
    if not readable:
        return max(candidates, key=lambda x: (x.upload.order, ".ipynb" in x.file.path.name)), []
    remaining = [x for x in readable if x.work and not x.work.is_blank] or readable
    remaining = [
        x for x in remaining if x.upload.order == max(y.upload.order for y in remaining)
    ]
    remaining = [x for x in remaining if x.file.time > max(y.file.time for y in remaining) - 60]

    def rank(x: Candidate) -> tuple[int, bool]:
        number = _COPY_NUMBER.search(x.file.path.name)
        is_named = x.file.path.stem.endswith(name)
        return int(number[1] or number[2]) if number else 0, is_named

    best = max(remaining, key=rank)
    remaining = [x for x in remaining if rank(x) == rank(best)]
    names, notes = listing([x.file.path.name for x in readable]), []
    hashes = {student_notebooks.fingerprint(x.work.notebook.cells) for x in remaining if x.work}
    if len(hashes) > 1:
        problem = f"There are several files, {names}. Keep one."
        return best._replace(work=None, problem=problem), []
    if len(readable) > 1:
        notes.append(f"Of the files {names}, {best.file.path.name!r} was graded.")
    elif not _is_named_for(best.file, name):
        notes.append(f"The file {best.file.path.name!r} was recognised as {name}.")
    notes += [
        f"Also, {x.problem}" for x in candidates if not x.work and _may_contain_notebook(x.file)
    ]
    return best, notes


def _is_named_for(file: File, name: str) -> bool:
    text = re.sub(r"(?<=\d)\s+(?=\d)", "_", file.path.name)  # "hw1 1" is not hw11
    return bool(re.search(rf"{name}(?!\d)", plain_id(text).replace("作业", "hw")))


def _may_be_from_several(candidates: list[Candidate]) -> bool:
    """Return whether plain files with one ID differ in the typed ID, or in a person's name.

    ``123_Li`` and ``123_Li_new`` are from one student. ``123_Li`` and ``123_Wu`` may not be.
    """
    works = {x.file.path: x.work.notebook for x in candidates if x.work and not x.work.is_blank}
    typed = {id_key(student_notebooks.typed_id(x)) for x in works.values()} - {""}
    names = {
        x.file.path.parts[: len(x.upload.folder.parts) + 1]
        for x in candidates
        if x.file.path in works
    }
    stems = (plain_id(name[-1]).removesuffix(".ipynb").removesuffix(".zip") for name in names)
    letters = sorted((set(filter(str.isalpha, stem)) for stem in stems), key=len)
    return len(names) > 1 and (len(typed) > 1 or not all(a <= b for a, b in pairwise(letters)))


def _may_contain_notebook(file: File) -> bool:
    return bool(re.search(r"(?i)\.ipynb|\.(zip|rar|7z)$", file.path.name))


def _set_data_id(work: Submission, typed: str, owner: Owner, roster: Roster | None) -> None:
    """Set the ID whose data are used to check the student's analysis."""
    sender, work.data_id = work.upload.sender, owner.data_id or work.student
    # If the login is an e-mail address, the part before the @ is accepted too.
    accepted_ids = {work.data_id.partition("@")[0]}
    is_listed = bool(roster and roster.with_id(typed) == [owner.person])
    if (
        owner.person
        and not (owner.person.id or owner.data_id)
        and typed
        and roster
        and not roster.with_id(typed)
    ):
        accepted_ids = {typed}
        work.notes.append(f"The roster has no ID for this student, so {typed!r} was trusted.")
    elif roster and owner.person:
        accepted_ids = (
            ({typed} if not roster.has_login else accepted_ids) if is_listed else set()
        )
    elif "@" in sender.id:
        accepted_ids |= set(sender.others)
    elif not owner.data_id and sender.system not in ("", "Blackboard"):
        accepted_ids = {typed}
        work.notes.append(f"{TYPED_ID_NOTE} {typed!r} was trusted.")
        if not typed:
            work.problem = "Neither the notebook nor the download gives an ID. Pass --roster."
    if typed and id_key(typed) in map(id_key, accepted_ids):
        work.data_id = typed
    elif typed and plain_id(typed) != plain_id(work.data_id):
        hint = " It is in another column of their row: see --id-column." * is_listed
        work.notes.append(f"The notebook gives another ID, {typed!r}.{hint}")


def _reject_duplicate_ids(found: list[Submission]) -> None:
    """Do not grade notebooks that have the same unverified ID, since either may be a copy."""
    counts = Counter(
        (plain_id(x.data_id), x.assignment) for x in found if x.data_id and not x.problem
    )
    for x in found:
        if counts[plain_id(x.data_id), x.assignment] > 1 and plain_id(x.data_id) != plain_id(
            x.student
        ):
            x.problem = f"Several notebooks give the ID {x.data_id!r}. Pass --roster."
