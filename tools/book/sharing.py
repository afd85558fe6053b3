"""Make a translated website use the files and the manual of the English one above it."""

import filecmp
import re
from pathlib import Path

# Sphinx accepts a link to a page that it does not build only if the link has a scheme.
SCHEME = "english"

_SHARED_FOLDERS = ["_static", "_images"]


def english_page(path: str) -> str:
    """Return the link by which a translated page names a page of the English website."""
    return f"{SCHEME}://site/{path}"


def _remove_copies(site: Path) -> set[str]:
    """Remove the files that the English website has too, and return their paths."""
    removed = set()
    for path in sorted(
        (x for y in _SHARED_FOLDERS for x in site.glob(f"{y}/**/*")), reverse=True
    ):
        name = path.relative_to(site).as_posix()
        if path.is_dir():
            if not any(path.iterdir()):
                path.rmdir()
        elif (site.parent / name).is_file() and filecmp.cmp(path, site.parent / name, False):
            path.unlink()
            removed.add(name)
    return removed


def share(site: Path) -> None:
    removed = _remove_copies(site)
    address = re.compile(rf'(?<=")(?:\.\./)*((?:{"|".join(_SHARED_FOLDERS)})/[^"?#]+)')
    for page in site.rglob("*.html"):
        root = "../" * len(page.relative_to(site).parts)
        html = page.read_text(encoding="utf-8")
        html = address.sub(lambda x: "../" * (x[1] in removed) + x[0], html)
        html = html.replace(
            f'external" href="{english_page("")}', f'internal" hreflang="en" href="{root}'
        )
        page.write_text(html, encoding="utf-8")
