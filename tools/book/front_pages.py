"""The text of the home page and of the set-up page, in each language."""

import re
from pathlib import Path

from course_kit.languages import ENGLISH, blocks
from course_kit.languages.notebooks import Notebook, Translation

HERE = Path(__file__).parent
NAMES = ["home", "setup"]


def english(name: str) -> str:
    """Return a page's Markdown. The home page's introduction is copied from the README."""
    text = (HERE / f"{name}.md").read_text(encoding="utf-8")
    if name == "home":
        readme = (HERE.parents[1] / "README.md").read_text(encoding="utf-8")
        return readme.partition("\nYou need Python")[0] + "\n" + text
    return text


def as_notebook(name: str) -> Notebook:
    """Return a page with a cell for each paragraph, so that it is translated like a chapter."""
    paragraphs = re.findall(r"(?ms)^```.*?^```$|^[^\n].*?(?=\n\n|\n?\Z)", english(name))
    cells = [
        {"cell_type": "markdown", "id": f"{name}-{number}", "metadata": {}, "source": text}
        for number, text in enumerate(paragraphs, start=1)
    ]
    return {"cells": cells, "metadata": {}}


def translation_file(name: str, language: str) -> Path:
    return blocks.folder(language) / "website" / f"{name}.md"


def text(name: str, language: str) -> str:
    if language == ENGLISH:
        return english(name)
    page = Translation([translation_file(name, language)], language).apply(as_notebook(name))
    return "\n\n".join(cell["source"] for cell in page["cells"]) + "\n"
