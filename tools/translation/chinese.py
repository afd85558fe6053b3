"""Check the terms, the punctuation and the Markdown of Chinese text."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import Any

from course_kit.languages import blocks
from course_kit.languages.cell_text import FORMULA
from tools.translation.agreement import prose
from tools.translation.sources import ROOT

HAN = "[一-鿿]"
MARKS = "[，。、；：？！（）“”]"

# Each pattern of the prose, and what is wrong with it.
_TYPOGRAPHY = {
    rf"{HAN}\**[,;:?!]|{HAN}\**\.(?!\w)|X\**[,;:?!] ?{HAN}|X[.,;]$": "Use full-width marks",
    rf'{HAN}[("]|{HAN} \([A-Za-z ]{{4}}|[("]{HAN}|{HAN}[)"]': "Use full-width brackets",
    rf"(?:{HAN}|[，。、；）])\n(?![\n|<=]| *(?:-|\d+\.) )": "A line break shows as a space",
    rf"{HAN}[A-Za-z0-9]|[A-Za-z0-9%]{HAN}": "Put a space between Chinese and Latin text",
    rf"{HAN} +{HAN}(?<!X)": "Put no space between Chinese characters",
    rf"(?<![*\\])\*(?![\s*])[^*\n]*{HAN}[^*\n]*\*(?!\*)": "Use bold, and not slanted Chinese",
}
# A run of these words is a sentence that was left in English.
_ENGLISH = r"\b(?:[A-Za-z]+,? ){3,}(?:the|is|are|that|with|we) (?:[A-Za-z]+,? ){2,}"


@cache
def _settings() -> dict[str, Any]:
    return tomllib.loads((blocks.folder("zh") / "terms.toml").read_text(encoding="utf-8"))


@cache
def glossary() -> dict[str, list[str]]:
    """Return the Chinese forms of each English term. The edition uses the first."""
    cells = json.loads((ROOT / "notebooks" / "glossary.ipynb").read_bytes())["cells"]
    text = "\n".join("".join(cell["source"]) for cell in cells).partition("\n## Terms\n")[2]
    rows = re.findall(rf"(?m)^\| ([^|]+) \| ([^|]*{HAN}[^|]*) \|", text)
    return {
        re.sub(r" \(.*\)", "", english): re.sub("（.*?）", "", chinese).split("，")
        for english, chinese in rows
        if english != "English"
    }


@cache
def _avoided() -> dict[str, str]:
    """Return the form to use for each pattern that is not used."""
    first_forms = [forms[0] for forms in glossary().values()]
    others = {
        re.escape(other): forms[0]
        for forms in glossary().values()
        for other in forms[1:]
        if other not in _settings()["other_meanings"]
        and not any(other in x for x in first_forms)
    }
    return others | dict(_settings()["avoid"])


def _is_punctuation(character: str) -> bool:
    return unicodedata.category(character)[0] in "PS"


def broken_bold(text: str) -> Iterator[str]:
    """Yield each bold text that CommonMark would show with its asterisks."""
    for found in re.finditer(r"(?=(.)\*\*(.+?)\*\*(.))", f" {text} ", re.DOTALL):
        if f" {text}"[: found.start() + 1].count("**") % 2:
            continue
        before, inside, after = found.groups()
        for outer, inner in [(before, inside[0]), (after, inside[-1])]:
            is_apart = outer.isspace() or _is_punctuation(outer)
            if inner.isspace() or (_is_punctuation(inner) and not is_apart):
                yield inside


def _wrong_terms(english: str, text: str) -> Iterator[str]:
    # A text may name other forms of a term after 又称 ("also called").
    own_words = re.sub(r"[又也]称[^。|\n]*", "", text)
    for pattern, term in _avoided().items():
        if found := re.search(pattern, own_words):
            yield f"Write {term}, and not {found[0]}."
    for name in re.findall(r"\*\*([^*]+)\*\*", english):
        forms = glossary().get(name := re.sub(r" \(.*\)", "", name))
        if not forms or name in _settings()["several_translations"]:
            continue
        if re.sub("(的|法|函数)$", "", forms[0]).strip() not in text.replace("$", ""):
            yield f"The glossary translates {name!r} as {forms[0]}."


def faults(english: str, text: str) -> Iterator[str]:
    """Yield a sentence for each fault in the translation of an English text."""
    plain = re.sub(r"\]\(#\d+\)|\]\([\w/.#-]+\)|(?<!\[)\[(?!\[)", "", prose(text))
    plain = re.sub(r"@[({]?[A-Za-z][A-Za-z0-9_]*(\[[\d, ]+\])?[)}]?", "X", plain)
    plain = re.sub(r"\{[a-z_]+(!r)?\}", "_", plain)  # a message's value may be Chinese
    for pattern, advice in _TYPOGRAPHY.items():
        if found := re.search(pattern, plain, re.MULTILINE):
            yield f"{advice}: {plain[max(found.start() - 8, 0) : found.end() + 8]!r}."
    for formula in re.findall(FORMULA, text):
        if re.search(f"{HAN}|{MARKS}", re.sub(r"\\text\{[^{}]*\}", "", formula)):
            yield f"Use ASCII marks in a formula, and Chinese only in \\text: {formula!r}."
    for inside in broken_bold(re.sub(rf"`[^`\n]+`|{FORMULA}", "$x$", text)):
        yield f"This is not bold. Move its punctuation out, or add a space: {inside!r}."
    if found := re.search(_ENGLISH, re.sub(r"（[^（）]*）|“[^“”]*”|\*[^*]+\*", "", plain)):
        yield f"This is still in English: {found[0]!r}."
    yield from _wrong_terms(english, text)
