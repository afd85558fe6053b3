"""Make a zip file of the course for a class, with the notebooks of a lecturer's own copy.

It has no homework/, and no git history. The lecturer's notebooks become the course's, so a
student's update takes the lecturer's later changes too.
"""

import argparse
import posixpath
import re
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from urllib.parse import unquote

import nbformat
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from course_kit.languages import ENGLISH
from course_kit.messages import listing, printable
from course_kit.workspace import learner_copy, merge, origin, storage
from course_kit.workspace.course_lab import START
from course_kit.workspace.course_versions import Course
from tools import cell_ids, checkout, crossrefs, handout_translations, refresh, structure
from tools.book.outputs import without_solutions
from tools.refresh import NOTEBOOKS, ROOT

Notebooks = dict[str, NotebookNode]  # by their paths in the copy

# Only these go into the zip file, so that a lecturer's exams and marks never do.
COURSE_FILES = [
    *("run.py", "pyproject.toml", "constraints.txt", "environment.yml", "conftest.py"),
    *("README.md", "README.zh.md", "CONTRIBUTING.md", "LICENSE", "CITATION.cff", "benchmarks"),
    *("course_kit", "course_utils", "data", "docs", "drills", "keys", "tests", "tools"),
    "translations",
]


def _say(text: str) -> None:
    print(printable(text), flush=True)


def _beside(name: str, path: str) -> str:
    """Return the path in the copy that a notebook means by a relative path."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(name), path.replace("\\", "/")))


def _read(folder: Path, name: str) -> NotebookNode:
    """Read a notebook, unless it is not ready for a class."""
    try:
        cell_ids.add_missing(content := storage.parse((folder / name).read_bytes()))
    except ValueError as error:
        raise ValueError(f"{name}: {error}.") from None
    notebook: NotebookNode = nbformat.reads(storage.serialise(content).decode(), as_version=4)
    if any(merge.NOTE_TAG in cell.metadata.get("tags", []) for cell in notebook.cells):
        raise ValueError(
            f'{name} has two versions of a cell. Search it for "Course update", keep the '
            "version that you want, and delete the notes."
        )
    if any("BEGIN SOLUTION" in cell.source for cell in notebook.cells):
        raise ValueError(f"{name} has an assignment's solutions. Move it out of {folder}.")
    base = recorded.cells if (recorded := origin.recorded(notebook)) else {}
    answers = (x for x in notebook.cells if crossrefs.is_for_answer(x) and x.id in base)
    if count := sum(origin.digests(x).content != base[x.id].content for x in answers):
        _say(f"Note: in {name}, you have written in {count} cell(s) for answers.")
    return notebook


def _use_english(folder: Path, notebooks: Notebooks) -> None:
    """Replace each unedited translation by its English, from which a student's copy is made.

    An edited one is refused. It would lose its English, and other notebooks' links to it.
    """
    course, edited = Course(NOTEBOOKS), []
    usual = course.language_of(folder) or ENGLISH

    def cells(notebook: origin.Notebook) -> list[tuple[str, str]]:
        return [origin.digests(x)[:2] for x in notebook["cells"] if "".join(x["source"])]

    for name in (x for x in notebooks if x in course.paths):
        if (language := course.language_for(notebooks[name], name, usual)) == ENGLISH:
            continue
        if cells(notebooks[name]) != cells(course.notebooks(language)[name]):
            edited.append(name)
        notebooks[name] = _read(NOTEBOOKS, name)
    if edited:
        raise ValueError(
            f"You have edited the translation of {listing(edited, most=3)}, and a handout "
            "can be made only from the English notebooks.\n"
            "To hand out your changes, run: python run.py --language en\n"
            "Make them again in that English copy, in any language, and run handout with its "
            "folder. Your students can still use --language zh.\n"
            "To hand out the course with no changes, run: python run.py handout notebooks"
        )


def _used_files(folder: Path, notebooks: Notebooks) -> list[str]:
    """Return the files that a notebook names or imports. Any other file may be private."""
    named = set()
    for name, notebook in notebooks.items():
        text = unquote("\n".join(cell.source for cell in notebook.cells))
        paths = re.findall(r"""["'(]([^"'()\n]+)(?=["')])""", text)
        paths += [f"{x}.py" for x in re.findall(r"(?m)^(?:from|import) (\w+)", text)]
        named |= {_beside(name, path) for path in paths}
    files = [path.relative_to(folder).as_posix() for path in storage.find_companions(folder)]
    if unused := [name for name in files if name not in named]:
        _say(f"These are left out, because no notebook names them: {listing(unused)}.")
    return [name for name in files if name in named]


def _code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [x for x in notebook.cells if x.cell_type == "code" and x.source.strip()]


def _store_outputs(notebook: NotebookNode, name: str, folder: Path) -> None:
    """Use the course's outputs if the code is the course's, and otherwise run the notebook."""
    cells, path = _code_cells(notebook), NOTEBOOKS / name
    ours = _code_cells(nbformat.read(path, as_version=4)) if path.exists() else []
    if [x.source for x in cells] == [x.source for x in ours]:
        for cell, our_cell in zip(cells, ours, strict=True):
            cell.outputs, cell.execution_count = our_cell.outputs, our_cell.execution_count
        return
    _say(f"Running {name}, because its code is not the course's ...")
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    try:
        refresh.run_cells(notebook, (folder / name).parent)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        problem = re.sub(r"\x1b\[[\d;]*m", "", str(error))
        raise ValueError(
            f"{problem}\n{name} stops at the cell above. It may need cells that you deleted, "
            "or a file that is left out."
        ) from None


def _broken_links(notebooks: Notebooks) -> Iterator[str]:
    """Describe the links to notebooks and headings that the handout does not have."""
    anchors = {
        name: {crossrefs.jupyter_anchor(x) for c in y.cells for _, x in structure.headings(c)}
        for name, y in notebooks.items()
    }
    for name, notebook in notebooks.items():  # a translation links to cells
        anchors[name] |= {f"cell-id={cell.id}" for cell in notebook.cells}
    users: dict[str, dict[str, None]] = {}
    for name, notebook in notebooks.items():
        text = "\n".join(cell.source for cell in crossrefs.prose(notebook))
        for link in re.findall(crossrefs.LINK_TARGET, text):
            file, _, anchor = unquote(link).partition("#")
            if not file.endswith(".ipynb") or "://" in file:
                continue
            if (target := _beside(name, file)) not in anchors:
                users.setdefault(target, {})[name] = None
            elif anchor and anchor not in anchors[target]:
                users.setdefault(f"{target}#{anchor}", {})[name] = None
    for link, names in users.items():
        yield f"Note: {link} no longer exists, and is linked from {listing(names)}."


def _choose_notebooks(folder: Path, without: list[str], solutions: bool) -> list[str]:
    paths = storage.find_notebooks(folder)
    if not (folder / START).exists():
        raise ValueError(f"{folder} is not a copy of the course: it has no {START}.")
    for start in without:
        if START.startswith(start) or not any(x.name.startswith(start) for x in paths):
            raise ValueError(f"--without {start} must name a notebook other than {START}.")
    changes = [] if folder == NOTEBOOKS else learner_copy.plan(folder)
    if waiting := [change.name for change in changes if change.before]:
        raise ValueError(
            f"Corrections are waiting for {listing(waiting, most=3)}. Update your copy first."
        )
    kept = (x for x in paths if not x.name.startswith(tuple(without)))
    names = (x.relative_to(folder).as_posix() for x in kept)
    return [name for name in names if solutions or not name.startswith("solutions/")]


def files_in(root: Path, names: list[str]) -> list[str]:
    """Return the paths of these files, and of all the files in these folders."""
    tops = (root / name for name in names)
    paths = (x for top in tops for x in (sorted(top.rglob("*")) if top.is_dir() else [top]))
    files = (path.relative_to(root) for path in paths if path.is_file())
    return [file.as_posix() for file in files if "__pycache__" not in file.parts]


def for_class(notebook: NotebookNode, name: str, *, solutions: bool) -> bytes:
    """Return the notebook's file, recorded as the course's version of that name."""
    for cell in [] if solutions else crossrefs.prose(notebook):
        cell.source = without_solutions(cell.source)
    refresh.clean(notebook)
    structure.store_folds(notebook)
    origin.record(notebook, origin.Origin(name, origin.describe(notebook)))
    return f"{nbformat.writes(notebook)}\n".encode()


def _zip(files: dict[str, bytes], translations: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in files_in(ROOT, COURSE_FILES):
            if not re.match(handout_translations.OF_A_NOTEBOOK, name):
                archive.writestr(name, (ROOT / name).read_bytes())
        for name, data in translations.items():
            archive.writestr(name, data)
        for name, data in files.items():
            archive.writestr(f"notebooks/{name}", data)
    return content.getvalue()


def write(folder: Path, output: Path, without: list[str], *, solutions: bool) -> None:
    if output.exists():
        raise ValueError(f"{output} exists. Delete it, or give another name with --output.")
    notebooks = {x: _read(folder, x) for x in _choose_notebooks(folder, without, solutions)}
    _use_english(folder, notebooks)
    translations = handout_translations.for_notebooks(notebooks, solutions=solutions)
    files = {name: (folder / name).read_bytes() for name in _used_files(folder, notebooks)}
    # Run the notebooks with only the files that the class will have.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        for name, data in files.items():
            storage.write(Path(temporary, "notebooks", name), data)
        for name, notebook in notebooks.items():
            _store_outputs(notebook, name, Path(temporary, "notebooks"))
            files[name] = for_class(notebook, name, solutions=solutions)
    for note in _broken_links(notebooks):
        _say(note)
    storage.write(output, _zip(files, translations))
    if own := [name for name in files if not (NOTEBOOKS / name).exists()]:
        _say(f"It includes these files of yours: {listing(own, most=200)}.")
    _say(f"Give your class {output}")


def _usual_folder() -> Path:
    """Return the lecturer's copy. Of copies in several languages, it is the English one."""
    copies = [x for x in checkout.all_copies(ROOT) if x.is_dir()]
    copies.sort(key=lambda x: checkout.language_of(x) != ENGLISH)
    for other in copies[1:]:
        _say(f"Note: the handout is made from {copies[0].name}, and not from {other.name}.")
    return copies[0] if copies else NOTEBOOKS


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python run.py handout", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="default: my-notebooks")
    parser.add_argument(
        "--output", type=Path, default=ROOT / "course.zip", help="default: course.zip"
    )
    parser.add_argument("--no-solutions", action="store_true", help="leave the solutions out")
    parser.add_argument(
        "--without", nargs="+", default=[], metavar="NN", help="leave these chapters out"
    )
    options = parser.parse_args(arguments)
    try:
        folder = (options.folder or _usual_folder()).resolve()
        write(folder, options.output, options.without, solutions=not options.no_solutions)
    except (OSError, ValueError) as error:
        sys.exit(f"{error}\nNo zip file was written.")


if __name__ == "__main__":
    main(sys.argv[1:])
