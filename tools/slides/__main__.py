"""Present a chapter in JupyterLab: ``python run.py slides CHAPTER [OPTION ...]``."""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from urllib.parse import quote

import nbformat

from course_kit import languages
from course_kit.languages import ENGLISH, LANGUAGES, set_phrases
from course_kit.workspace import course_lab, origin
from course_kit.workspace.course_lab import launch_lab
from tools import checkout
from tools.refresh import ROOT, chapters
from tools.slides import slide_fonts, slide_metadata

HERE = Path(__file__).parent

SETTINGS = {
    # Turn off notifications, and anything that would wait for the network.
    "@jupyterlab/apputils-extension/notification": {
        "fetchNews": "false",
        "checkForUpdates": False,
        "doNotDisturbMode": True,
    },
    "@jupyterlab/extensionmanager-extension/plugin": {"enabled": False},
    # Changes made during a lecture are saved only if the lecturer saves them.
    "@jupyterlab/docmanager-extension/plugin": {"autosave": False},
    # Otherwise JupyterLab does not render the cells that it thinks are off the screen.
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
}


def find_chapter(name: str) -> Path:
    """Return the notebook with this path, or the chapter whose name starts with ``name``."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name).resolve()
    start = name.zfill(2) if name.isdigit() else name
    matches = [path for path in chapters() if path.name.startswith(start)]
    if len(matches) != 1:
        problem = f"{name!r} does not match exactly one chapter. " if name else ""
        stems = "\n".join(f"  {path.stem}" for path in chapters())
        sys.exit(
            f"{problem}Give a chapter's number, as in `python run.py slides 02`, or the path "
            f"of a notebook. The chapters are\n{stems}"
        )
    return matches[0]


def in_language(path: Path, language: str) -> Path:
    """Return a chapter in the user's copy for a language, where any changes can be saved."""
    if language == ENGLISH or path not in chapters():
        return path
    copy = checkout.choose_copy(ROOT, language)
    with languages.using(course_lab.choose_language(copy, language)):
        course_lab.copy(copy, language)
    return copy / path.name


def _read(path: Path) -> nbformat.NotebookNode:
    try:
        notebook: nbformat.NotebookNode = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        sys.exit(f"{path.name} cannot be read as a notebook. {error}")
    return notebook


def _language_of(notebook: nbformat.NotebookNode) -> str:
    stored = origin.recorded(notebook)
    return stored.language if stored and stored.language in LANGUAGES else ENGLISH


def plan_show(path: Path, *, everything: bool, lecture: int) -> dict[str, object]:
    """Tell lecture.js which cells to leave out, and at which cell to start."""
    language = _language_of(notebook := _read(path))
    for number, cell in enumerate(notebook.cells):
        cell.id = str(number)  # older notebooks have no ids
        cell.source = set_phrases.replace(cell.source, language, "structure")
    lectures = slide_metadata.lectures(notebook)
    if not 1 <= lecture <= max(len(lectures), 1):
        sys.exit(f"{path.name} has {len(lectures)} lecture(s), so it has no lecture {lecture}.")
    left_out = [] if everything else sorted(map(int, slide_metadata.left_out(notebook)))
    start = int(lectures[lecture - 1][0].cells[0].id) if lectures else 0
    return {"leftOut": left_out, "start": start}


def lecture_page(lab_page: str, notebook: str, show: dict[str, object]) -> str:
    """Return JupyterLab's page template with the lecture's CSS and JavaScript added."""

    def read(name: str) -> str:
        return (HERE / name).read_text(encoding="utf-8")

    # Escape the file name, so that it cannot close the script tag or the Jinja raw block.
    name = json.dumps(notebook).replace("<", r"\u003c").replace("{", r"\u007b")
    added = (
        f"<style>{slide_fonts.embedded_css()}{read('slide.css')}{read('lecture.css')}</style>"
        f"<script type='module'>{read('lecture.js')}\n"
        f"present({name}, {json.dumps(show)});</script>"
    )
    return lab_page.replace("</body>", "{% raw %}" + added + "{% endraw %}</body>")


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="python run.py slides",
        description="Present a chapter in JupyterLab. Any other option goes to JupyterLab.",
        allow_abbrev=False,
    )
    parser.add_argument("chapter", nargs="?", default="", help="a number such as 02, or a path")
    parser.add_argument("--all", action="store_true", help="add starred sections and checks")
    parser.add_argument("--lecture", type=int, default=1, help="start at this lecture")
    parser.add_argument("--language", choices=LANGUAGES, help="zh presents your Chinese copy")
    chosen, lab_options = parser.parse_known_args(arguments)
    notebook = in_language(find_chapter(chosen.chapter), chosen.language or ENGLISH)
    show = plan_show(notebook, everything=chosen.all, lecture=chosen.lecture)

    from jupyterlab.commands import get_app_dir

    # Use temporary settings. Otherwise JupyterLab would start in slide mode the next time too.
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for plugin, values in SETTINGS.items():
            file = folder / "settings" / f"{plugin}.jupyterlab-settings"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(json.dumps(values), encoding="utf-8")
        lab_page = Path(get_app_dir(), "static", "index.html")
        page = lecture_page(lab_page.read_text(encoding="utf-8"), notebook.name, show)
        (folder / "index.html").write_text(page, encoding="utf-8")
        options = [
            f"--LabApp.default_url=/doc/tree/{quote(notebook.name)}",
            f"--LabApp.templates_dir={folder}",
            f"--LabApp.user_settings_dir={folder / 'settings'}",
            f"--LabApp.workspaces_dir={folder / 'workspaces'}",
            "--LabApp.expose_app_in_browser=True",
            # The formgrader would report an error, because this is not a homework folder.
            "--ServerApp.jpserver_extensions=nbgrader.server_extensions.formgrader=False",
            *lab_options,
        ]
        launch_lab(notebook.parent, options, chosen.language or _language_of(_read(notebook)))


if __name__ == "__main__":
    main(sys.argv[1:])
