"""Read the glossary's terms, for the website's search and the index of the PDF."""

import re
from dataclasses import dataclass

from nbformat import NotebookNode

from tools.crossrefs import LINK_TARGET, prose

GLOSSARY = "glossary.ipynb"
_ABBREVIATION = re.compile(r"\((\w+)\)")
_IN_BRACKETS = re.compile(r"\s*[(（].*?[)）]")


@dataclass(frozen=True)
class Term:
    """A row of the glossary. Each place is a notebook and an anchor, which may be empty."""

    english: str
    chinese: str
    russian: str
    places: tuple[tuple[str, str], ...]

    @property
    def name(self) -> str:
        """The English term without its abbreviation."""
        return _IN_BRACKETS.sub("", self.english)

    @property
    def chinese_name(self) -> str:
        """The form that the Chinese edition uses."""
        return _IN_BRACKETS.sub("", self.chinese).split("，")[0]

    @property
    def abbreviations(self) -> list[str]:
        return _ABBREVIATION.findall(self.english)

    @property
    def all_names(self) -> list[str]:
        """Each form in each language, with and without its part in brackets."""
        forms = [self.english, *re.split(r"[，,;]\s*", f"{self.chinese}，{self.russian}")]
        short = [_IN_BRACKETS.sub("", form) for form in forms]
        return list(dict.fromkeys([*short, *self.abbreviations, *forms]))


def terms(glossary: NotebookNode) -> list[Term]:
    """Return the rows of the tables in the section "Terms"."""
    text = "\n\n".join(cell.source for cell in prose(glossary))
    section, found = text.partition("## Terms\n")[2].partition("\n## ")[0], []
    for body in re.findall(r"(?m)^\|[-:| ]+\|\n((?:\|.*\n?)+)", section):
        for row in body.splitlines():
            english, chinese, russian, where = (x.strip() for x in row.split("|")[1:-1])
            links = (target.partition("#") for target in re.findall(LINK_TARGET, where))
            found.append(Term(english, chinese, russian, tuple((x[0], x[2]) for x in links)))
    return found
