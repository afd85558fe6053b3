"""Read a chapter's structure: its main line, its folded checks and its lectures.

A heading that ends in `` *`` begins a starred section, which is an extension. All other cells
are the main line. A cell with the tag ``folded`` only confirms a result again.
"""

import re
from functools import reduce

from nbformat import NotebookNode

from course_kit.languages import translate, translate_place
from course_kit.languages.cell_text import CODE_BLOCK
from course_kit.languages.cell_text import LABEL as LABEL

STAR, FOLDED, DRILL = " *", "folded", "drill"
QUESTION, LECTURE_END = "**One minute.**", "**End of lecture "

_HEADING = re.compile(r"^(#+) (.+)", re.MULTILINE)


def without_code_blocks(markdown: str) -> str:
    return CODE_BLOCK.sub("", markdown)


def headings(cell: NotebookNode) -> list[tuple[int, str]]:
    """Return the level and the text of each heading in a cell."""
    text = without_code_blocks(cell.source) if cell.cell_type == "markdown" else ""
    return [(len(marks), title) for marks, title in _HEADING.findall(text)]


def starred(notebook: NotebookNode) -> set[str]:
    """Return the ids of the cells in starred sections.

    A section ends at the next heading of the same or a higher level. The heading of a result
    never ends a section, so a starred subsection can contain results.
    """
    found, star_level = set(), 0
    for cell in notebook.cells:
        for level, title in headings(cell):
            if level <= star_level and not re.match(LABEL, title):
                star_level = 0
            if title.endswith(STAR) and not star_level:
                star_level = level
        if star_level and not is_footer(cell):
            found.add(cell.id)
    return found


def _starts_with(cell: NotebookNode, text: str) -> bool:
    return bool(cell.cell_type == "markdown" and cell.source.startswith(text))


def is_footer(cell: NotebookNode) -> bool:
    """Return whether this is the last cell, with the links to the neighbouring chapters."""
    return _starts_with(cell, "---")


def is_folded(cell: NotebookNode) -> bool:
    return FOLDED in cell.metadata.get("tags", [])


def is_drill(cell: NotebookNode) -> bool:
    """Return whether a cell belongs to the drill, which needs a kernel."""
    return DRILL in cell.metadata.get("tags", [])


def describe_fold(cells: list[NotebookNode]) -> str:
    """Return a label for a run of folded cells, which names the results that they check."""
    labels = {label: None for cell in cells for label in cell.metadata.get("checks", {})}
    names = [
        translate("equation ({number})", number=found[1])
        if (found := re.match(r"Equation \((\d+)\)", label))
        else translate_place(label)
        for label in labels
    ]
    if not names:
        return translate("Check by computer")
    results = reduce(lambda x, y: translate("{first}, {next}", first=x, next=y), names)
    return translate("Check of {results}", results=results)


def is_question(cell: NotebookNode) -> bool:
    return _starts_with(cell, QUESTION)


def ends_lecture(cell: NotebookNode) -> bool:
    return _starts_with(cell, LECTURE_END)


def section_numbers(notebook: NotebookNode) -> dict[str, str]:
    """Return the number of each cell's section by its id, or "" outside a numbered section."""
    numbers, number = {}, ""
    for cell in notebook.cells:
        for title in (title for level, title in headings(cell) if level <= 2):
            number = found[1] if (found := re.match(r"(\d+)\. ", title)) else ""
        numbers[cell.id] = number
    return numbers


def store_folds(notebook: NotebookNode) -> None:
    """Write the metadata with which JupyterLab folds the tagged cells, and no others."""
    for cell in notebook.cells:
        cell.metadata.pop("jupyter", None)
        cell.metadata.pop("collapsed", None)
        if is_folded(cell):
            cell.metadata.jupyter = {"source_hidden": True}
            if cell.get("outputs"):
                cell.metadata.jupyter["outputs_hidden"] = cell.metadata.collapsed = True
