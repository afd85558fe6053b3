"""Separate a Markdown cell into the text to translate and the parts that are not translated.

A block has no link targets and no code. It has ``[text](#1)`` for the cell's first link, and
``[[code 1]]`` for its first block of code. A mention of a result is plain text. All of these
are filled in from the English cell, so they cannot differ from it.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from course_kit.languages import set_phrases

LABEL = r"\b(?:Theorem|Lemma|Corollary) (?:\d+|T)\.\d+"  # of a result
LINK_TARGET = r"\]\(((?:[^()\s]|\([^()\s]*\))*)\)"  # an anchor may contain parentheses
FORMULA = r"(?<!\\)\$\$[\s\S]+?\$\$|(?<!\\)\$(?:\\text\{[^{}]*\}|\\.|[^$\\])+\$"
CODE_BLOCK = re.compile(r"^```.*?^```$", re.MULTILINE | re.DOTALL)

_LINK = re.compile(
    rf"`[^`\n]+`|{FORMULA}|\[(?P<label>{LABEL})(?=\]){LINK_TARGET}|{LINK_TARGET}"
)


def has_words(text: str) -> bool:
    """Return whether a text has English words, also in a formula's ``\\text``."""
    in_formulas = " ".join(re.findall(r"\\text\{([^{}]*)\}", text))
    outside = re.sub(rf"\[\[code \d+\]\]|`[^`\n]+`|{FORMULA}|</?\w+>|@\w+", " ", text)
    return bool(re.search("[A-Za-z][a-z]|ANOVA", f"{outside} {in_formulas}"))


@dataclass(frozen=True)
class CellText:
    """An English cell. ``written`` needs a block, and ``generated`` is a last paragraph."""

    written: str
    generated: str
    targets: list[str]
    results: dict[str, str]  # the target of each label
    code: list[str]

    def translate_generated(self, language: str, names: Mapping[str, str]) -> str:
        """Translate the last paragraph. ``names`` translates the text of its links."""
        if not (kind := set_phrases.kind_of(self.generated)):
            return ""
        text = re.sub(
            r"(?<=\[)[^][]+(?=\]\(#)", lambda x: names.get(x[0], x[0]), self.generated
        )
        return set_phrases.replace(text, language, kind, "label")

    def fill_in(self, text: str, language: str) -> str:
        """Put this cell's links and code into a text. Raise a LookupError if one is unknown."""
        targets = {
            set_phrases.replace(x, language, "label"): y for x, y in self.results.items()
        }
        # A heading, a formula or another link is matched first, and so is left as it is.
        mention = "|".join(rf"{re.escape(label)}(?!\d)" for label in targets) or "(?!)"
        pattern = rf"(?m)^#.*|{FORMULA}|\[[^][]*\]\(#\d+\)|(?P<label>{mention})"
        text = re.sub(pattern, lambda x: f"[{x[0]}]({targets[x[0]]})" if x[1] else x[0], text)
        text = re.sub(r"\]\(#([1-9]\d*)\)", lambda x: f"]({self.targets[int(x[1]) - 1]})", text)
        return re.sub(r"\[\[code ([1-9]\d*)\]\]", lambda x: self.code[int(x[1]) - 1], text)


def separate(source: str) -> CellText:
    """Separate the source of an English cell.

    Examples
    --------
    >>> separate("By [Lemma 1.1](a.ipynb#b), or the [toolbox](toolbox.ipynb).").written
    'By Lemma 1.1, or the [toolbox](#1).'
    """
    targets: list[str] = []
    results: dict[str, str] = {}
    code: list[str] = []

    def number_code(found: re.Match[str]) -> str:
        code.append(found[0])
        return f"[[code {len(code)}]]"

    def number_link(found: re.Match[str]) -> str:
        if found["label"]:
            results[found["label"]] = found[2]
            return found["label"]
        if found[3] is None:
            return found[0]  # code or a formula
        targets.append(found[3])
        return f"](#{len(targets)})"

    text = _LINK.sub(number_link, CODE_BLOCK.sub(number_code, source)).strip()
    rest, _, last = text.rpartition("\n\n")
    written, generated = (rest, last) if set_phrases.kind_of(last) else (text, "")
    return CellText(written, generated, targets, results, code)
