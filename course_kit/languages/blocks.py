"""Read the files of a translation. Each is a series of blocks of Markdown.

A block begins with a line ``<!-- ID DIGEST -->``. The digest is that of the English text that
it translates, so a block is never used for an English text that has changed. A block that
only this language has begins with ``<!-- ID after CELL -->``.
"""

import hashlib
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from course_kit.files import course_folder

_HEADER = re.compile(r"^<!-- (\S+) (?:([0-9a-f]{8})|after (\S+)) -->[ \t]*$", re.MULTILINE)


class Block(NamedTuple):
    """One translated text. It has a ``digest``, or else the id of the cell before it."""

    id: str
    digest: str
    after: str
    text: str


def digest(english: str) -> str:
    """Return the digest of a text. It ignores the level of a heading at the start."""
    content = english.lstrip("#").strip().encode("utf-8", "replace")
    return hashlib.sha256(content).hexdigest()[:8]


def header(name: str, english: str) -> str:
    return f"<!-- {name} {digest(english)} -->"


def folder(language: str) -> Path:
    return course_folder("translations") / language


def parse(content: str) -> list[Block]:
    _, *parts = _HEADER.split(content)
    rows = (parts[n : n + 4] for n in range(0, len(parts), 4))
    return [
        Block(name, key or "", after or "", text.strip()) for name, key, after, text in rows
    ]


def read(path: Path) -> list[Block]:
    """Return the blocks of a file that have any text. A missing file has none."""
    try:
        content = path.read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        return []
    except UnicodeDecodeError:
        raise ValueError(f"{path} cannot be read. Save it with the encoding UTF-8.") from None
    return [block for block in parse(content) if block.text]


@cache
def catalogue(language: str, pattern: str) -> dict[str, str]:
    """Return the texts, by digest, in the files whose names without .md match a pattern."""
    paths = sorted(folder(language).glob(f"{pattern}.md"))
    return {block.digest: block.text for path in paths for block in read(path)}
