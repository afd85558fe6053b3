"""Make a learner's copy of the notebooks, and update it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

from course_kit import languages
from course_kit.files import course_folder
from course_kit.languages import ENGLISH, sentences, translate
from course_kit.workspace import companions, jupyter, origin, storage
from course_kit.workspace.course_versions import Course
from course_kit.workspace.merge import Merged, is_unedited, merge
from course_kit.workspace.origin import Notebook, Origin


@dataclass(frozen=True)
class Change:
    """What an update does to one file. If ``after`` is None, the file is not changed."""

    name: str
    summary: str
    before: bytes | None = None
    after: bytes | None = None
    failed: bool = False


def _course() -> Course:
    return Course(course_folder("notebooks"))


def course_notebooks(language: str) -> dict[str, Notebook]:
    """Return the notebooks of a new copy in a language, by their paths."""
    return _course().notebooks(language)


def language_of(folder: Path) -> str | None:
    """Return the language of a learner's copy, or None if the folder has no copy."""
    return _course().language_of(folder)


def _plan_companions(folder: Path) -> Iterator[Change]:
    for name, path in companions.find(course_folder("notebooks")).items():
        new = path.read_bytes()
        mine = (folder / name).read_bytes() if (folder / name).is_file() else b""
        if not os.path.lexists(folder / name):
            yield Change(name, translate("added, because you did not have it"), after=new)
        elif mine != new and companions.is_unedited(folder, name, mine):
            yield Change(name, translate("replaced, because you had not edited it"), mine, new)
        elif mine != new:
            summary = translate(
                "not changed, but the course's file differs. Rename yours to get that one"
            )
            yield Change(name, summary)


def copy_notebooks(folder: Path, language: str = ENGLISH) -> tuple[int, int]:
    """Copy the notebooks that ``folder`` does not have. Return the numbers copied and kept."""
    course = _course()
    if language != ENGLISH and languages.marked_language(folder) != language:
        # This is first, so that an interrupted copy is finished in the same language.
        marker = folder / languages.MARKER
        damaged = marker.read_bytes() if marker.exists() else None
        storage.write(marker, f"{language}\n".encode(), replacing=damaged)
    sources = course.paths | companions.find(course_folder("notebooks"))
    missing = [name for name in sources if not os.path.lexists(folder / name)]
    translated = course.notebooks(language) if missing and language != ENGLISH else {}
    for name in missing:
        is_translated = name in translated
        content = (
            storage.serialise(translated[name]) if is_translated else sources[name].read_bytes()
        )
        storage.write(folder / name, content)
    companions.record(course_folder("notebooks"), folder)
    return len(missing), len(sources) - len(missing)


def _origin_of(
    notebook: Notebook, name: str, course: dict[str, Notebook], language: str
) -> Origin | None:
    """Return a notebook's origin. If renamed, it must still have half of the original cells."""
    stored = origin.recorded(notebook)
    unrecorded = origin.first_release() if language == ENGLISH else []
    versions = [v for v in ([stored] if stored else unrecorded) if v.name in course]
    matches = [
        (overlap, version)
        for overlap, version in zip(origin.overlaps(notebook, versions), versions, strict=True)
        if overlap >= 0.5 or (version.name == name and (stored or overlap))
    ]
    if matches:
        return max(matches, key=lambda match: match[0])[1]
    current = origin.recorded(course[name]) if name in course else None
    if current and origin.overlaps(notebook, [current])[0] >= 0.5:
        # The stored origin was lost. With an empty one, every cell that differs is kept.
        return Origin(name, {}, language)
    return None


def _new_copy(name: str, notebook: Notebook, language: str) -> bytes:
    """Return the course's notebook with its origin recomputed, in case it is out of date."""
    notebook = {**notebook, "metadata": dict(notebook["metadata"])}
    origin.record(notebook, Origin(name, origin.describe(notebook), language))
    return storage.serialise(notebook)


def _cells(number: int) -> str:
    return translate("1 cell") if number == 1 else translate("{number} cells", number=number)


def _describe(merged: Merged) -> str:
    """Say what a merge has done, and what the learner must do next."""
    skipped = ""
    if merged.skipped:
        skipped = translate(
            ", apart from {cells} in sections that you deleted", cells=_cells(merged.skipped)
        )
    if not merged.corrected:
        return translate("up to date") + skipped
    summary = translate(
        "{corrected} corrected{skipped}, {kept} of yours kept",
        corrected=_cells(merged.corrected),
        skipped=skipped,
        kept=_cells(merged.kept),
    )
    if merged.conflicts:
        summary += translate(
            ". You and the course both changed {cells}: search the notebook for "
            '"Course update"',
            cells=_cells(merged.conflicts),
        )
    if merged.cleared:
        summary += translate(
            ". The outputs of {cells} were cleared: open it, and choose Kernel > Restart "
            "Kernel and Run All Cells",
            cells=_cells(merged.cleared),
        )
    return summary


def _plan_one(
    name: str, before: bytes, course: dict[str, Notebook], language: str = ENGLISH
) -> Change | None:
    """Plan the update of one notebook. It and the ``course`` are in the same language."""
    notebook = storage.parse(before)
    if not (base := _origin_of(notebook, name, course, language)):
        summary = translate(
            "not changed: it is not from the course. Rename it to get the course's file"
        )
        return Change(name, summary) if name in course else None
    prefix = "" if base.name == name else translate("your copy of {name};", name=base.name)
    with languages.using(language):  # for the notes in the notebook
        merged = merge(base, notebook, course[base.name])
    if not merged.corrected:
        return Change(name, sentences(prefix, _describe(merged)))
    if is_unedited(base, notebook, course[base.name]):
        summary = sentences(prefix, translate("replaced, because you had not edited it"))
        return Change(name, summary, before, _new_copy(base.name, course[base.name], language))
    jupyter.remove_widgets(merged.notebook)
    summary = sentences(prefix, _describe(merged))
    return Change(name, summary, before, storage.serialise(merged.notebook))


def _unreadable(path: Path, error: Exception, *, is_ours: bool) -> str:
    summary = translate("not changed: {error}", error=error)
    if is_ours:
        summary += translate(". Rename it and update again to get a new copy")
    checkpoint = path.parent / ".ipynb_checkpoints" / f"{path.stem}-checkpoint.ipynb"
    if checkpoint.is_file():
        summary += translate(". An earlier version is in {path}", path=checkpoint)
    return summary


def plan(folder: Path) -> list[Change]:
    """Return the changes that an update would make, without writing anything.

    Each notebook keeps its own language. A new one is in the language of the folder.
    """
    course, changes = _course(), list(_plan_companions(folder))
    usual = course.language_of(folder) or ENGLISH
    new = course.notebooks(usual)
    for name, path in course.paths.items():
        if name not in new:
            summary = translate("NOT updated: the course's file {path} is damaged", path=path)
            changes.append(Change(name, summary, failed=True))
        elif not os.path.lexists(folder / name):
            summary = translate("added, because you did not have it")
            changes.append(Change(name, summary, after=_new_copy(name, new[name], usual)))
    for path in storage.find_notebooks(folder):
        name = path.relative_to(folder).as_posix()
        try:
            before = path.read_bytes()
            language = course.language_for(storage.parse(before), name, usual)
            if change := _plan_one(name, before, course.notebooks(language), language):
                changes.append(change)
        except (OSError, ValueError) as error:
            summary = _unreadable(path, error, is_ours=name in new)
            changes.append(Change(name, summary, failed=name in new))
    return sorted(changes, key=lambda change: change.name)


def backup_folder(folder: Path) -> Path:
    """Return an unused path for the backups of this update."""
    now = f"{datetime.now():%Y-%m-%d_%H%M%S}"
    names = (folder / storage.BACKUPS / (f"{now}_{n}" if n else now) for n in count())
    return next(path for path in names if not path.exists())


def update(folder: Path, backups: Path) -> Iterator[Change]:
    """Back up every notebook that will change, and then change them one by one."""
    changes = plan(folder)
    in_use = jupyter.in_use([folder / change.name for change in changes if change.after])
    for change in changes:
        if change.before is not None and folder / change.name not in in_use:
            storage.write(backups / change.name, change.before)
    for change in changes:
        try:
            if change.before is not None and folder / change.name in in_use:
                raise OSError(
                    translate("it is open in Jupyter. Save it, stop Jupyter, and update again")
                )
            if change.after is not None:
                storage.write(folder / change.name, change.after, replacing=change.before)
        except OSError as error:
            yield Change(
                change.name, translate("NOT updated: {error}", error=error), failed=True
            )
        else:
            yield change
    companions.record(course_folder("notebooks"), folder)
