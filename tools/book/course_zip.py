"""The course as a zip file, for the readers of the website.

The website is public, and its builder may keep exams and marks in the course's folder. So a
file is included only if it is named like a course file. In a checkout, git must track it too.
"""

import json
import re
import zipfile
from io import BytesIO
from pathlib import Path

import nbformat

from course_kit.messages import listing, printable
from tools import checkout, handout
from tools.book.outputs import translation_without_solutions
from tools.refresh import ROOT

NAME = "statistics-derived.zip"

# Regular expressions for the paths. The data sets are those of data/descriptions.json.
COURSE_PATHS = [
    r"notebooks/(solutions/)?\d\d_\w+\.ipynb",
    r"notebooks/(toolbox|glossary|results|references)\.ipynb",
    r"(keys|drills)/(__init__|chapter_\d\d)\.py",
    r"translations/[a-z]+/[\w/-]+\.(md|toml|json)",
    r"data/(README\.md|descriptions\.json|untidy/seedlings\.csv)",
    r"docs/[\w-]+\.(md|png)",
    r"(benchmarks|course_kit|course_utils|tests|tools)/[\w/-]+\.(py|typed|json)",
    r"tests/methods/\w+/\w+\.(csv|R)",
    r"tools/(book|slides)/[\w/-]+\.(css|html|js|md|typ)",
    r"tools/(exam/exam\.typ|homework/template\.ipynb)",
]


def course_files(root: Path) -> list[str]:
    """Return the paths of the files that belong to the course, and name any that do not."""
    data_sets = json.loads((root / "data" / "descriptions.json").read_text(encoding="utf-8"))
    exact = {*handout.COURSE_FILES, *(f"data/{name}.csv" for name in data_sets)}
    pattern, tracked = re.compile("|".join(COURSE_PATHS)), checkout.tracked_files(root)
    found = handout.files_in(root, [*handout.COURSE_FILES, "notebooks"])
    names = [
        name
        for name in found
        if (name in exact or pattern.fullmatch(name)) and (tracked is None or name in tracked)
    ]
    if others := [name for name in found if name not in names and "/." not in name]:
        reason = "git does not track them, or they are not named like the course's files"
        print(printable(f"{NAME} leaves these out, because {reason}: {listing(others)}."))
    return names


def _without_solutions(root: Path, name: str) -> bytes:
    """Return a file. A notebook and its translation lose their links to solutions."""
    if name.startswith("notebooks/"):
        notebook = nbformat.read(root / name, as_version=4)
        return handout.for_class(notebook, name.removeprefix("notebooks/"), solutions=False)
    found = re.fullmatch(r"translations/\w+/(notebooks/\w+)\.md", name)
    if found and (path := root / f"{found[1]}.ipynb").exists():
        text = (root / name).read_text(encoding="utf-8-sig")
        return translation_without_solutions(text, nbformat.read(path, as_version=4)).encode()
    return (root / name).read_bytes()


def content(*, solutions: bool, root: Path = ROOT) -> bytes:
    """Return the zip file."""
    with zipfile.ZipFile(result := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in course_files(root):
            if solutions:
                archive.writestr(name, (root / name).read_bytes())
            elif "notebooks/solutions/" not in name:
                archive.writestr(name, _without_solutions(root, name))
    return result.getvalue()
