"""The ``course-lab`` command: copy the notebooks to a folder and open it, or update it."""

import argparse
import glob
import os
import sys
from importlib import metadata
from itertools import pairwise
from pathlib import Path
from typing import Any

from course_kit import languages
from course_kit.files import course_folder
from course_kit.languages import (
    ENGLISH,
    LANGUAGES,
    blocks,
    set_phrases,
    translatable,
    translate,
)
from course_kit.messages import listing, printable
from course_kit.workspace.learner_copy import (
    Change,
    backup_folder,
    copy_notebooks,
    language_of,
    plan,
    update,
)
from course_kit.workspace.storage import remove_drafts

START = "00_start_here.ipynb"


def lab_options(folder: Path, options: list[str]) -> list[str]:
    """Return the course's default options for JupyterLab, followed by the user's options."""
    given = {option.split("=")[0] for option in options}
    defaults = [
        ({"--ip", "--ServerApp.ip"}, "--ServerApp.ip=127.0.0.1"),
        ({"--notebook-dir", "--ServerApp.root_dir"}, f"--ServerApp.root_dir={folder}"),
        ({"--LabApp.default_url"}, f"--LabApp.default_url=/lab/tree/{START}"),
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        defaults.append(({"--allow-root"}, "--allow-root"))
    # JupyterLab raises an error if an option is given twice.
    return [default for names, default in defaults if not names & given] + options


def _set_language(language: str) -> None:
    """Give this JupyterLab and its kernels a language, without changing the user's settings."""
    os.environ[languages.VARIABLE] = language
    if language == ENGLISH:
        return
    try:
        metadata.version(set_phrases.settings(language)["jupyterlab_language_pack"])
    except metadata.PackageNotFoundError as error:
        _print(
            translate(
                "JupyterLab's menus stay in English until you install {package}.",
                package=error.name,
            )
        )
        return
    folders = [str(blocks.folder(language) / "jupyter"), os.environ.get("JUPYTER_CONFIG_PATH")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, folders))


def launch_lab(folder: Path, options: list[str], language: str = ENGLISH) -> None:
    _set_language(language)
    # jsonschema would spend a second on this grammar of IRIs, which Jupyter does not use.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from jupyterlab.labapp import LabApp
    from jupyterlab_server import config

    # Jupyter finds its extensions with glob patterns that begin with the environment's path.
    # In a folder such as "Stats [2026]" it would find none, so that path must be escaped.
    if (escaped := glob.escape(sys.prefix)) != sys.prefix:
        plain = glob.iglob

        def iglob(pattern: Any, **settings: Any) -> Any:
            if isinstance(pattern, str) and pattern.startswith(sys.prefix):
                pattern = escaped + pattern.removeprefix(sys.prefix)
            return plain(pattern, **settings)

        vars(glob)["iglob"] = vars(config)["iglob"] = iglob
    LabApp.launch_instance(lab_options(folder, options))


def choose_language(folder: Path, wanted: str | None) -> str:
    """Return the language for a folder. The language of an existing copy never changes."""
    is_the_course = folder == course_folder("notebooks")
    present = ENGLISH if is_the_course else language_of(folder)
    if wanted and present and wanted != present:
        sys.exit(
            printable(
                f"{folder} has the course in {LANGUAGES[present]}, and was not changed. "
                f"For a copy in {LANGUAGES[wanted]}, give another folder:\n"
                f'course-lab "{folder}-{wanted}" --language {wanted}'
            )
        )
    return present or wanted or ENGLISH


def copy(folder: Path, language: str) -> None:
    """Make or complete a learner's copy, and say whether corrections are waiting."""
    try:
        remove_drafts(folder)
        copied, kept = copy_notebooks(folder, language)
    except (OSError, ValueError) as error:
        sys.exit(
            translate(
                "The notebooks could not be copied to {folder}: {error}",
                folder=folder,
                error=error,
            )
        )
    message = translatable("Notebooks in {folder}.")
    if copied:
        message = translatable(
            "Notebooks in {folder}: {copied} copied, {kept} already there and not changed."
        )
    _print(translate(message, folder=folder, copied=copied, kept=kept))
    changes = plan(folder) if kept else []
    for change in (change for change in changes if change.failed):
        _print(_describe(change))
    if waiting := [change.name for change in changes if change.after]:
        command = f'course-lab "{folder}" --update'
        names = ["my-notebooks", *(f"my-notebooks-{code}" for code in LANGUAGES)]
        is_beside_the_course = folder in map(course_folder("notebooks").with_name, names)
        if is_beside_the_course and Path(sys.prefix).name == ".venv":
            command = "python run.py update"
        _print(
            translate("Corrections are waiting for {names}.", names=listing(waiting, most=3))
        )
        _print(
            translate(
                "To apply them and keep your work, stop JupyterLab and run: {command}",
                command=command,
            )
        )


def _describe(change: Change) -> str:
    return translate("{name}: {summary}.", name=change.name, summary=change.summary)


def _update(folder: Path) -> None:
    backups, failed = backup_folder(folder), 0
    _print(translate("Updating {folder}", folder=folder))
    try:
        remove_drafts(folder)
        for change in update(folder, backups):
            _print(f"  {_describe(change)}")
            failed += change.failed
    except OSError as error:
        sys.exit(
            translate(
                "The backup could not be written, so nothing was changed: {error}", error=error
            )
        )
    if backups.exists():
        _print(
            translate("The previous versions of the notebooks are in {folder}", folder=backups)
        )
    if failed:
        sys.exit(
            translate("{count} of the notebooks could not be updated; see above.", count=failed)
        )


def _print(text: str) -> None:
    print(printable(text), flush=True)


def main(arguments: list[str] | None = None) -> None:
    try:
        _run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        sys.exit("Interrupted. Nothing is lost: run the same command again.")


def _run(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="course-lab",
        description="Copy the notebooks of Statistics, Derived to a folder, and open "
        "JupyterLab there. Existing files are not overwritten.",
        epilog="Any other options are passed to JupyterLab. Write them after the folder.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "folder", nargs="?", default="statistics-derived", help="default: %(default)s"
    )
    parser.add_argument(
        "--language",
        help="zh makes a new copy in Chinese. A copy remembers its language (default: en)",
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--copy-only", action="store_true", help="do not open JupyterLab")
    mode.add_argument(
        "--update",
        action="store_true",
        help="apply the installed course's corrections to the folder, and keep your work",
    )

    # In `--port 9999` the number belongs to JupyterLab, and is not a folder.
    ours: list[str] = []
    options: list[str] = []
    for previous, argument in pairwise(["", *arguments]):
        is_language = "--language" in (previous, argument.partition("=")[0])
        is_folder = not options and not argument.startswith("-")
        is_ours = is_folder or argument in ("--copy-only", "--update", "-h", "--help")
        (ours if is_ours or is_language else options).append(argument)
    chosen = parser.parse_args(ours)
    if options and (chosen.copy_only or chosen.update):
        flag = "--update" if chosen.update else "--copy-only"
        parser.error(f"{flag} takes no other options: {' '.join(options)}")

    try:
        wanted = None if chosen.language is None else languages.check_language(chosen.language)
    except ValueError as error:
        parser.error(str(error))

    folder = Path(chosen.folder).expanduser().resolve()
    source, language = course_folder("notebooks"), choose_language(folder, wanted)
    if chosen.update and (folder == source or not folder.is_dir()):
        sys.exit(f"{folder} is not a copy of the course. Give the folder that you work in.")
    with languages.using(language):
        if chosen.update:
            _update(folder)
        elif folder != source:
            copy(folder, language)
        if not (chosen.copy_only or chosen.update):
            launch_lab(folder, options, language)


if __name__ == "__main__":
    main()
