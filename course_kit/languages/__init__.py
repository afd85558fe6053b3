"""Choose the reader's language, and translate a message into it.

The course is written in English. translations/ has the text of each other language, and
docs/translation.md describes its format.
"""

import contextlib
import os
import re
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from course_kit.languages import blocks, set_phrases

ENGLISH = "en"
LANGUAGES = {ENGLISH: "English", "zh": "Chinese"}

# A learner's copy in another language has this file, with the language's code in it.
MARKER = ".language"
# This environment variable gives the language of a notebook that is in no such copy.
VARIABLE = "COURSE_LANGUAGE"

_HAN = r"[\u4e00-\u9fff]"
_MARK = r"[\u3001\u3002\uff01\uff08\uff09\uff0c\uff1a\uff1b\uff1f]"  # full-width punctuation
_JOIN = "(?:\0 \0?| \0)"  # a space where two pieces meet; `_join` marks that place with \0
_SPACE_AT_A_JOIN = f"(?<={_MARK}){_JOIN}|{_JOIN}(?={_MARK})|(?<={_HAN}){_JOIN}(?={_HAN})"

_chosen: ContextVar[str | None] = ContextVar("language", default=None)


def check_language(language: str) -> str:
    """Return the code of a language, or raise a ValueError if the course does not have it."""
    if language not in LANGUAGES:
        known = " and ".join(f"{code} ({name})" for code, name in LANGUAGES.items())
        raise ValueError(f"The course has no language {language!r}. It has {known}.")
    return language


def marked_language(folder: Path) -> str | None:
    """Return the language in a folder's marker file, or None if it has no readable one."""
    try:
        language = (folder / MARKER).read_text(encoding="utf-8-sig").strip()
    except (OSError, ValueError):
        return None
    return language if language in LANGUAGES else None


def current() -> str:
    """Return the language of `using`, or else of the learner's copy, or else of `VARIABLE`."""
    if chosen := _chosen.get():
        return chosen
    with contextlib.suppress(OSError):  # the working folder may have been deleted
        for folder in [Path.cwd(), *Path.cwd().parents][:3]:
            if language := marked_language(folder):
                return language
    language = os.environ.get(VARIABLE, ENGLISH)
    return language if language in LANGUAGES else ENGLISH


@contextlib.contextmanager
def using(language: str) -> Iterator[None]:
    """Use a language for all the messages in a ``with`` block."""
    token = _chosen.set(check_language(language))
    try:
        yield
    finally:
        _chosen.reset(token)


def look_up(text: str, *files: str) -> str:
    """Return the translation of a text, or the text itself if it has no current translation.

    ``files`` are patterns for the translations to search before those of the messages.
    """
    if (language := current()) == ENGLISH:
        return text
    key = blocks.digest(text)
    for pattern in (*files, "messages/*"):
        if key in (found := blocks.catalogue(language, pattern)):
            return found[key]
    return text


def translate(message: str, /, **values: object) -> str:
    """Translate a message, and put the values in place of its ``{names}``.

    Examples
    --------
    >>> with using("zh"):
    ...     translate("Reread {place}.", place=translate_place("section 5"))
    '请重读第 5 节。'
    """
    text = look_up(message)
    if not values:
        return text
    pieces = re.split(r"(\{\w+(?:!r)?\})", text)
    return _join([piece.format(**values) for piece in pieces])


def translatable(message: str) -> str:
    """Mark a constant as a message, which `translate` is given later."""
    return message


def translate_place(place: str) -> str:
    """Translate a place in the course, such as "chapter 02, section 5"."""
    if (language := current()) == ENGLISH:
        return place
    return set_phrases.translate_place(place, language) or look_up(place, "keys/*")


def sentences(*parts: str) -> str:
    """Join sentences, with a space between them if the language has one."""
    return _join([piece for part in parts if part for piece in (" ", part)][1:])


def _join(pieces: list[str]) -> str:
    """Join pieces of text. Chinese has no space at a join, unless it is next to Latin text."""
    if current() == ENGLISH:
        return "".join(pieces)
    marked = "\0".join(pieces)
    return re.sub(_SPACE_AT_A_JOIN, "", marked).replace("\0", "")
