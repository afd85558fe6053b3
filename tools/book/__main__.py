"""Build the website and the static slides into build/book: ``python run.py book``."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from tools.book import api, decks, pages
from tools.refresh import NOTEBOOKS, all_notebooks

SITE = NOTEBOOKS.parent / "build" / "book"


def build(site: Path) -> None:
    """Build into ``site``. If anything fails, even a warning, what was there stays."""
    site.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=site.parent) as temporary:
        source, draft = Path(temporary, "source"), Path(temporary, "site")
        pages.write(source)
        api.write(source / "api")
        options = ["--quiet", "--fail-on-warning", "--doctree-dir", f"{temporary}/doctrees"]
        if build_main([*options, "--conf-dir", str(pages.HERE), str(source), str(draft)]):
            sys.exit("The website was not built. Mend what Sphinx reports above.")
        for path in all_notebooks():
            shutil.copyfile(path, draft / path.relative_to(NOTEBOOKS.parent))
        decks.write(draft / "slides")
        if site.exists():
            site.rename(Path(temporary, "old"))
        draft.rename(site)


def main() -> None:
    argparse.ArgumentParser(prog="python run.py book", description=__doc__).parse_args()
    print("Building the website. It takes a minute or so ...", flush=True)
    try:
        build(SITE)
    except (OSError, ValueError) as error:
        sys.exit(f"The website was not built. {error}")
    print(f"Open {SITE / 'index.html'}")


if __name__ == "__main__":
    main()
