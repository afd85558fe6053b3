"""Translate text that has a fixed form, by the replacements in a language's settings.

`refresh` generates some paragraphs from the cells' metadata. They change whenever a result gets
a new use or a new check, so they have no blocks.
"""

import re
import tomllib
from functools import cache
from typing import Any

from course_kit.languages import blocks

# The start of each kind of paragraph that needs no block, if it is the last of its cell.
_KINDS = {
    "check_line": r"\*(No cell checks |(Theorem|Lemma|Corollary) [\dT.]+ is checked )",
    "entry_footer": r"\*(Proved here\.|Cited\.|Checked|Not checked)\*",
    "link_back": r"\[Back to the exercise\]",
    "table_of_terms": r"\| English \| \w+ \|",
}


@cache
def settings(language: str) -> dict[str, Any]:
    path = blocks.folder(language) / "language.toml"
    return tomllib.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}


def replace(text: str, language: str, *kinds: str) -> str:
    """Make the replacements of these kinds, in order."""
    for kind in kinds:
        for pattern, replacement in settings(language).get("replacements", {}).get(kind, []):
            text = re.sub(pattern, replacement, text)
    return text


def kind_of(paragraph: str) -> str | None:
    return next((kind for kind, start in _KINDS.items() if re.match(start, paragraph)), None)


def translate_place(place: str, language: str) -> str | None:
    """Translate a list of chapters, sections and results. Return None for any other text."""
    text = replace(place, language, "label", "place")
    return None if re.search("[A-Za-z]{2}", text) else text
