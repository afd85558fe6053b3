"""Read and write a learner's notebooks so that a crash at any point loses nothing."""

import contextlib
import json
import os
import shutil
from pathlib import Path

from course_kit.languages import translate
from course_kit.workspace import origin
from course_kit.workspace.origin import Notebook

BACKUPS = "backups"


def _find(folder: Path, pattern: str) -> list[Path]:
    return [path for depth in range(3) for path in folder.glob("*/" * depth + pattern)]


def _find_visible(folder: Path, pattern: str) -> list[Path]:
    def is_left_out(part: str) -> bool:
        return part in (BACKUPS, "__pycache__") or part.startswith((".", "~$"))

    paths = _find(folder, pattern)
    return sorted(x for x in paths if not any(map(is_left_out, x.relative_to(folder).parts)))


def find_notebooks(folder: Path) -> list[Path]:
    """List the notebooks up to two subfolders deep, except backups and hidden ones."""
    return _find_visible(folder, "*.ipynb")


def find_companions(folder: Path) -> list[Path]:
    """List the other files in those folders, such as a lecturer's data and answer keys."""
    return [x for x in _find_visible(folder, "*") if x.is_file() and x.suffix != ".ipynb"]


def parse(content: bytes) -> Notebook:
    """Parse a notebook. nbformat would invent ids, and reject files that JupyterLab opens."""
    try:
        notebook: Notebook = json.loads(content)
        for cell in notebook["cells"]:
            cell.setdefault("metadata", {})
            if not isinstance(cell.get("id"), str):
                cell.pop("id", None)
            origin.digests(cell)  # raises an error if the cell is damaged
        notebook["metadata"].get("kernelspec", {}).get("name")  # the same for the metadata
        if notebook["nbformat"] == 4 and notebook["nbformat_minor"] >= 0:
            return notebook
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise ValueError(translate("it cannot be read as a notebook"))


def serialise(notebook: Notebook) -> bytes:
    text = json.dumps(notebook, ensure_ascii=False, indent=1, sort_keys=True) + "\n"
    # A lone surrogate (half of an emoji) cannot be encoded, but its escape is valid JSON.
    return text.encode("utf-8", "backslashreplace")


def write(path: Path, content: bytes, *, replacing: bytes | None = None) -> None:
    """Write a file atomically, if it still contains ``replacing`` (or is absent, for None)."""
    path = path.resolve()  # write to the target of a symbolic link, and keep the link
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".draft-{os.getpid()}")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if (path.read_bytes() if path.exists() else None) != replacing:
            raise OSError(translate("it was saved while this command was running"))
        if replacing is not None:
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(folder: Path) -> None:
    """Remove the temporary files that `write` leaves behind if its process is killed."""
    for top in (folder, *folder.glob(f"{BACKUPS}/*/")):
        for path in _find(top, ".draft-*"):
            if path.name.removeprefix(".draft-").isdecimal():
                with contextlib.suppress(OSError):
                    path.unlink()
