"""Corrections to the HTML of Chinese pages, for what the theme and the browser get wrong."""

import re
from pathlib import Path

from course_kit.languages import translatable, translate

# The theme has no Chinese for these labels.
THEME_WORDS = [
    translatable("Color mode"),
    translatable("System Settings"),
    translatable("Toggle primary sidebar"),
    translatable("Toggle secondary sidebar"),
    translatable("Main"),
    translatable("Page"),
]
_FORMULA = '<span class="math[^"]*">[^<]*</span>'
_CLOSING = "[，。、；：？！）”]"


def keep_marks_with_formulas(html: str) -> str:
    """Stop a line from beginning with a comma, or ending with a bracket, beside a formula."""
    pattern = f"[（“]{_FORMULA}{_CLOSING}*|{_FORMULA}{_CLOSING}+"
    # Unlike nowrap, this still breaks if it is wider than a phone.
    style = "display: inline-block; max-width: 100%"
    return re.sub(pattern, rf'<span style="{style}">\g<0></span>', html)


def correct(site: Path) -> None:
    label = re.compile(rf'(title="|aria-label="|</i>)({"|".join(THEME_WORDS)})(?=["<])')
    for page in site.rglob("*.html"):
        html = label.sub(lambda x: x[1] + translate(x[2]), page.read_text(encoding="utf-8"))
        page.write_text(keep_marks_with_formulas(html), encoding="utf-8")
