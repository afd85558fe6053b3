"""The ``course-lab`` command: copy the notebooks to a folder, and open JupyterLab there."""

import argparse
import os
import sys
from pathlib import Path

from course_utils.io import course_folder

START = "00_start_here.ipynb"


def copy_notebooks(folder: Path) -> tuple[int, int]:
    """Copy the notebooks that ``folder`` lacks. Return how many were copied and kept."""
    source = course_folder("notebooks")
    copied = kept = 0
    for notebook in sorted(source.rglob("*.ipynb")):
        if ".ipynb_checkpoints" in notebook.parts:
            continue
        target = folder / notebook.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            # Mode "x" refuses anything that exists, with no gap between looking and writing.
            file = target.open("xb")
        except FileExistsError:
            kept += 1
            continue
        try:
            with file:
                file.write(notebook.read_bytes())
        except BaseException:
            target.unlink()  # or half a notebook would pass for the learner's own next time
            raise
        copied += 1
    return copied, kept


def lab_options(folder: Path, options: list[str]) -> list[str]:
    """The course's defaults for JupyterLab, and then the user's own options."""
    given = {option.split("=")[0] for option in options}
    defaults = [
        ({"--ip", "--ServerApp.ip"}, "--ServerApp.ip=127.0.0.1"),
        ({"--notebook-dir", "--ServerApp.root_dir"}, f"--ServerApp.root_dir={folder}"),
        ({"--LabApp.default_url"}, f"--LabApp.default_url=/lab/tree/{START}"),
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        defaults.append(({"--allow-root"}, "--allow-root"))
    # JupyterLab refuses an option that it is given twice.
    return [default for names, default in defaults if not names & given] + options


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="course-lab",
        description="Copy the notebooks of Statistics, Derived to a folder, never over an "
        "existing file, and open JupyterLab there.",
        epilog="Other options go to JupyterLab, and come after the folder.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "folder", nargs="?", default="statistics-derived", help="default: %(default)s"
    )
    parser.add_argument("--copy-only", action="store_true", help="do not open JupyterLab")

    # In `--port 9999` the number belongs to JupyterLab, and is not a folder.
    own: list[str] = []
    options: list[str] = []
    for argument in sys.argv[1:] if arguments is None else arguments:
        is_folder = not options and not argument.startswith("-")
        is_own = is_folder or argument in ("--copy-only", "-h", "--help")
        (own if is_own else options).append(argument)
    chosen = parser.parse_args(own)
    if chosen.copy_only and options:
        parser.error(f"--copy-only takes no other options: {' '.join(options)}")

    folder = Path(chosen.folder).expanduser().resolve()
    if folder != course_folder("notebooks"):
        try:
            copied, kept = copy_notebooks(folder)
        except OSError as error:
            sys.exit(f"The notebooks could not be copied to {folder}: {error}")
        print(f"Notebooks in {folder}: {copied} copied, {kept} already there and left alone.")
    if not chosen.copy_only:
        from jupyterlab.labapp import LabApp

        LabApp.launch_instance(lab_options(folder, options))


if __name__ == "__main__":
    main()
