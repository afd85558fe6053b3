"""Build the website and the static slides into build/book: ``python run.py book``."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from course_kit import languages
from course_kit.languages import ENGLISH, translate
from course_kit.messages import printable
from course_kit.workspace import learner_copy, storage
from tools.book import api, chinese_html, course_zip, decks, pages, pdf, search, sharing
from tools.book.edition import LOCALES, Edition
from tools.refresh import NOTEBOOKS

SITE = NOTEBOOKS.parent / "build" / "book"


def remove_unused_files(static: Path) -> None:
    """Remove the source maps, and the builds of MathJax that no page loads."""
    builds = [*static.glob("mathjax/tex-*.js"), *static.glob("mathjax/mml-*.js")]
    for path in [*builds, *static.rglob("*.map")]:
        if path.name not in ("tex-chtml.js", "tex-svg.js"):
            path.unlink()


def sphinx_options(edition: Edition) -> list[str]:
    """Return the settings that depend on the language, and the values for the templates."""
    settings = {
        "language": LOCALES[edition.language].tag.replace("-", "_"),
        "html_title": translate("Statistics, Derived"),
        "html_theme_options.search_bar_text": translate("Search the course"),
    }
    values = {"notice": edition.notice}
    if edition.other:
        tag, name = LOCALES[edition.other]
        values |= {"other_site": edition.other_site, "other_tag": tag, "other_name": name}
    return [
        *(f"--define={name}={value}" for name, value in settings.items()),
        *(f"--html-define={name}={value}" for name, value in values.items()),
    ]


def run_sphinx(site: Path, edition: Edition) -> None:
    """Each language needs a process of its own, because Sphinx keeps its translations."""
    with tempfile.TemporaryDirectory() as temporary:
        pages.write(source := Path(temporary, "source"), edition)
        if not edition.is_translation:
            api.write(source / "api")
        options = ["--quiet", "--fail-on-warning", "--doctree-dir", f"{temporary}/doctrees"]
        options += [*sphinx_options(edition), "--conf-dir", str(pages.HERE)]
        command = [sys.executable, "-m", "sphinx", *options, str(source), f"{temporary}/site"]
        if subprocess.call(command, cwd=pages.ROOT):
            sys.exit("The website was not built. Fix the problems that Sphinx reports above.")
        shutil.move(Path(temporary, "site"), site)
    remove_unused_files(site / "_static")


def write_downloads(folder: Path, edition: Edition) -> None:
    """Write each notebook as a learner's copy has it."""
    course = learner_copy.course_notebooks(edition.language) if edition.is_translation else {}
    for path in edition.paths:
        name = path.relative_to(NOTEBOOKS).as_posix()
        content = storage.serialise(course[name]) if course else path.read_bytes()
        (folder / name).write_bytes(content)


def write_site(
    site: Path, edition: Edition, english: list[search.Section]
) -> list[search.Section]:
    """Write the website in one language, and return its sections.

    A translation needs the sections of the English website.
    """
    with languages.using(edition.language):
        run_sphinx(site, edition)
        sections = search.write(site, edition.terms, english)
        if edition.is_translation:
            sharing.share(site)
        else:
            (site / course_zip.NAME).write_bytes(edition.zip_file)
            edition.frames.copy_to(site)
        write_downloads(site / "notebooks", edition)
        decks.write(site / "slides", edition)
        if edition.language == "zh":
            chinese_html.correct(site)
        if edition.pdf:
            pdf.write(site / pages.PDF, edition)
    return sections


def build(site: Path, edition: Edition) -> None:
    """Build the website into ``site``. On any error or warning, keep the previous website."""
    site.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=site.parent) as temporary:
        sections = write_site(draft := Path(temporary, "site"), edition, [])
        if edition.other:
            write_site(draft / edition.other, edition.translation(edition.other), sections)
        if site.exists():
            site.rename(Path(temporary, "old"))
        draft.rename(site)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python run.py book", description=__doc__)
    parser.add_argument("--pdf", action="store_true", help=f"also typeset {pages.PDF}")
    parser.add_argument("--no-solutions", action="store_true", help="leave the solutions out")
    parser.add_argument(
        "--draft", action="store_true", help="draw only a few positions of most sliders"
    )
    parser.add_argument(
        "--language", default=ENGLISH, help="zh adds the Chinese website, in build/book/zh"
    )
    options = parser.parse_args()
    try:
        edition = Edition(
            solutions=not options.no_solutions,
            pdf=options.pdf,
            draft=options.draft,
            other=None
            if languages.check_language(options.language) == ENGLISH
            else options.language,
        )
        print("Building the website. The first build takes several minutes ...", flush=True)
        build(SITE, edition)
    except (OSError, ValueError) as error:
        sys.exit(printable(f"The website was not built. {error}"))
    print(printable(f"Open {SITE / edition.other_site / 'index.html'}"))


if __name__ == "__main__":
    main()
