"""Read the stored outputs of notebooks, for the web pages, the slides and the PDF."""

import re
from functools import partial
from pathlib import Path

from nbformat import NotebookNode

from course_kit.languages import blocks, translatable, translate
from course_kit.languages.cell_text import separate
from tools.crossrefs import LINK_TARGET
from tools.slides import slide_metadata

SLIDER_CAPTION = translatable("At {position}: {caption}")
# The text of a link that means nothing without the solutions, in each language.
_SOLUTION = re.compile(r"(?i:solution).*|习题.*解答")


def check_stored(notebook: NotebookNode, path: Path) -> None:
    """Raise a ValueError if a code cell has not been run, or has an error in its output."""
    for cell in notebook.cells:
        if cell.cell_type != "code" or not cell.source.strip():
            continue
        failed = any(output.output_type == "error" for output in cell.outputs)
        if failed or cell.execution_count is None:
            raise ValueError(
                f"{path.parent.name}/{path.name} has a cell that "
                f"{'failed' if failed else 'has not been run'}: {cell.source[:40]!r}. "
                "Run `python run.py refresh` to store new outputs."
            )


def description(cell: NotebookNode) -> str:
    """Return the alt text of a cell's figure, or else the cell's slide title."""
    return str(
        cell.metadata.get("alt")
        or slide_metadata.title(cell)
        or translate("A figure with no description")
    )


def display_width(output: NotebookNode) -> int | None:
    """Return the display width of a picture in pixels. The stored picture is twice as wide."""
    width: int | None = output.get("metadata", {}).get("image/png", {}).get("width")
    return width


def without_solutions(markdown: str) -> str:
    """Remove the links to solutions. Keep a link's text unless it starts with "Solution"."""

    def unlinked(link: re.Match[str]) -> str:
        if not re.match(r"(notebooks/)?solutions/", link[3]):
            return link[0]
        return "" if _SOLUTION.fullmatch(link[2]) else f"{link[1] or ''}{link[2]}"

    return re.sub(rf"( · )?\[([^][]*){LINK_TARGET}", unlinked, markdown)


def translation_without_solutions(content: str, notebook: NotebookNode) -> str:
    """Change a notebook's file of blocks as `without_solutions` changes the notebook."""
    for cell in (x for x in notebook.cells if x.cell_type == "markdown"):
        old, new = separate(cell.source), separate(without_solutions(cell.source))
        for block in blocks.parse(content) if old != new else []:
            if block.digest == blocks.digest(old.written):
                text = re.sub(r"\]\(#(\d+)\)", partial(_named, old.targets), block.text)
                text = re.sub(
                    LINK_TARGET, partial(_numbered, new.targets), without_solutions(text)
                )
                content = content.replace(
                    f"{blocks.header(block.id, old.written)}\n{block.text}",
                    f"{blocks.header(block.id, new.written)}\n{text}",
                )
    return content


def _named(targets: list[str], link: re.Match[str]) -> str:
    return f"]({targets[int(link[1]) - 1]})"


def _numbered(targets: list[str], link: re.Match[str]) -> str:
    return f"](#{targets.index(link[1]) + 1})" if link[1] in targets else link[0]


def slider_caption(output: NotebookNode) -> str:
    """Return the caption of a picture from `sliders.explore`, or "" for any other output."""
    data = output.get("data", {})
    found = re.fullmatch(r"\[(.*?)\] (.*)", data.get("text/plain", ""), flags=re.DOTALL)
    if not found or "image/png" not in data:
        return ""
    return translate(SLIDER_CAPTION).format(position=found[1], caption=found[2])
