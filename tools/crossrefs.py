"""Generate the cross-references between notebooks, for ``python run.py refresh``.

These are the link at each mention of a result, the line under each proof that says how the
result is checked, the copy of each exercise in the solutions, and the first and last lines of
each entry in results.ipynb.
"""

import re
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from course_kit.languages.cell_text import LINK_TARGET as LINK_TARGET
from tools import structure
from tools.structure import LABEL

INDEX, TOOLBOX = "results.ipynb", "toolbox.ipynb"
CHECK_KINDS = {
    "sizes": "for all sizes",
    "step": "in part for all sizes",
    "example": "on an example",
    "simulation": "by simulation",
}
_CHECK_PHRASES = {
    way: x.replace("for all", "by SymPy for all") for way, x in CHECK_KINDS.items()
}
CHECK_LINE_ID = "how-checked-"
EQUATION = r"Equation \(\d+\) of chapter \d\d"

_FOOTERS = "*Proved here.*", "*Cited.*", "*Checked*", "*Not checked*"
_RESULT_HEADING = re.compile(rf"^#+ ({LABEL}) \((.+)\)$", re.MULTILINE)
_MENTION = re.compile(
    rf"^#.*|\[({LABEL}){LINK_TARGET}|\[[^\]]*{LINK_TARGET}|({LABEL})",
    re.MULTILINE,
)

Course = dict[str, NotebookNode]  # the keys are paths within notebooks/


@dataclass
class Result:
    """A theorem, lemma or corollary, with the labels of the results that its proof uses.

    A result that is only cited has an empty ``name``, and its ``file`` is results.ipynb.
    """

    label: str
    name: str
    file: str
    rests_on: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return f"{self.label} ({self.name})" if self.name else self.label

    @property
    def target(self) -> str:
        return f"{self.file}#{jupyter_anchor(self.title)}"

    @property
    def link(self) -> str:
        return f"[{self.label}]({self.target})"


def jupyter_anchor(heading: str) -> str:
    """Return the anchor that JupyterLab gives a heading. The website uses the same anchors."""
    return heading.replace(" ", "-")


def is_for_answer(cell: NotebookNode) -> bool:
    return "answer" in cell.metadata.get("tags", [])


def read_course(folder: Path) -> Course:
    paths = [*sorted(folder.glob("[0-9][0-9]_*.ipynb")), folder / TOOLBOX, folder / INDEX]
    return {path.name: nbformat.read(path, as_version=4) for path in paths}


def prose(notebook: NotebookNode) -> list[NotebookNode]:
    """Return the Markdown cells of a notebook."""
    return [cell for cell in notebook.cells if cell.cell_type == "markdown"]


def mentions(text: str, found: dict[str, Result]) -> list[str]:
    """Return the labels of the results that a text mentions, by label or by a link."""
    text = re.sub(r"(?m)^#.*", "", text)
    labels = set(re.findall(LABEL, text))
    return [x.label for x in found.values() if x.label in labels or f"({x.target})" in text]


def results(course: Course) -> dict[str, Result]:
    """Return all results by label. Each depends on the results that its proof cells mention."""
    found: dict[str, Result] = {}
    for file, notebook in course.items():
        text = "\n".join(cell.source for cell in prose(notebook))
        cited = [(label, "") for label in re.findall(r"(?m)^### (.+)", text)]
        for label, name in cited if file == INDEX else _RESULT_HEADING.findall(text):
            if label in found:
                raise ValueError(f"{label} is stated twice.")
            found[label] = Result(label, name, file)
    for file, notebook in course.items():
        for cell in notebook.cells:
            if label := cell.metadata.get("proves"):
                if label not in found:
                    raise ValueError(f"A cell of {file} proves {label}, which is not stated.")
                used = {*found[label].rests_on, *mentions(cell.source, found)} - {label}
                found[label].rests_on = [other for other in found if other in used]
    return found


def _check_no_cycle(found: dict[str, Result]) -> None:
    """Raise a ValueError if the proofs depend on each other in a circle."""
    try:
        TopologicalSorter({label: x.rests_on for label, x in found.items()}).prepare()
    except CycleError as circle:
        raise ValueError(
            f"These proofs depend on each other in a circle: {', '.join(circle.args[1])}."
        ) from None


def exercises(notebook: NotebookNode) -> dict[int, NotebookNode]:
    """Return the first cell of each exercise, by the exercise's number."""
    matches = ((re.match(r"#+ Exercise (\d+)", x.source), x) for x in prose(notebook))
    return {int(heading[1]): cell for heading, cell in matches if heading}


def _add_links(text: str, found: dict[str, Result], folder: str) -> str:
    """Return the text with each mention of a result turned into a link."""

    def link(match: re.Match[str]) -> str:
        if not (label := match[1] or match[4]):
            return match[0]  # a heading, or a link whose text is not a result's label
        if label not in found:
            raise ValueError(f"The notebook mentions {label}, which no chapter states.")
        return f"[{label}]({folder}{found[label].target})"

    return _MENTION.sub(link, text)


def _copy_exercises(solutions: NotebookNode, file: str, chapter: NotebookNode) -> None:
    """Copy the statement of each exercise from a chapter into its solutions."""
    asked, solved = exercises(chapter), exercises(solutions)
    if list(asked) != list(solved):
        raise ValueError(
            f"The notebook needs a cell '## Exercise N' for each of {list(asked)}, in order."
        )
    for number, cell in asked.items():
        text = re.sub(r"\]\((?=[\w/]+\.ipynb)", "](../", cell.source.lstrip("# "))
        anchor = jupyter_anchor(text.partition("\n")[0])
        solved[number].source = f"## {text}\n\n[Back to the exercise](../{file}#{anchor})"


def checks(label: str, course: Course) -> set[str]:
    """Return the ways in which cells check a result or an equation, from their metadata."""
    cells = (cell for notebook in course.values() for cell in notebook.cells)
    ways = {cell.metadata.get("checks", {}).get(label) for cell in cells} - {None}
    if unknown := ways - set(CHECK_KINDS):
        raise ValueError(
            f"{label} has the unknown check {unknown.pop()!r}. Use one of {list(CHECK_KINDS)}."
        )
    return ways


def _describe_checks(label: str, course: Course) -> str:
    found = checks(label, course)
    ways = [words for way, words in CHECK_KINDS.items() if way in found]
    return f"*Checked* {', '.join(ways)}." if ways else "*Not checked* by a cell."


def _join(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _check_line(result: Result, course: Course) -> str:
    """Return a sentence on how cells check a result, and on where those cells are."""
    places: dict[str, dict[str, None]] = {way: {} for way in _CHECK_PHRASES}
    sections = structure.section_numbers(course[result.file])
    for file, notebook in course.items():
        for cell in notebook.cells:
            if (way := cell.metadata.get("checks", {}).get(result.label)) in places:
                is_here = file == result.file and sections[cell.id]
                place = f"section {sections[cell.id]}" if is_here else _notebook_name(file)
                places[way][place] = None
    ways = [f"{_CHECK_PHRASES[way]} ({_join(list(x))})" for way, x in places.items() if x]
    if not ways:
        return f"*No cell checks {result.label}.*"
    return f"*{result.label} is checked {_join(ways)}.*"


def _add_check_lines(notebook: NotebookNode, found: dict[str, Result], course: Course) -> None:
    """Put a cell under the first complete proof of each result, to say how it is checked."""
    cells, done = [], set()
    for cell in (x for x in notebook.cells if not x.id.startswith(CHECK_LINE_ID)):
        cells.append(cell)
        if (label := cell.metadata.get("proves")) and "∎" in cell.source and label not in done:
            done.add(label)
            cells.append(
                new_markdown_cell(
                    _check_line(found[label], course),
                    id=CHECK_LINE_ID + re.sub(r"\W", "-", label.lower()),
                    metadata={"slideshow": {"slide_type": "notes"}},
                )
            )
    notebook.cells = cells


def _notebook_name(file: str) -> str:
    return "the toolbox" if file == TOOLBOX else f"chapter {file[:2]}"


def _footer(
    result: Result, found: dict[str, Result], course: Course, used: dict[str, list[str]]
) -> str:
    """Return the last line of an entry in the index: how the result is checked and used."""
    dependents = [x for x in found.values() if result.label in x.rests_on]
    already_listed = {INDEX, result.file, *(x.file for x in dependents)}
    places = [
        f"[{_notebook_name(x)}]({x})"
        for x in used
        if x not in already_listed and result.label in used[x]
    ]
    lists = {
        "Rests on": [found[label].link for label in result.rests_on],
        "Used in": [x.link for x in dependents] + places,
    }
    parts = [f"*{words}* {', '.join(links)}." for words, links in lists.items() if links]
    opening = (
        ["*Proved here.*", _describe_checks(result.label, course)]
        if result.name
        else ["*Cited.*"]
    )
    return " ".join([*opening, *parts])


def _update_index(index: NotebookNode, found: dict[str, Result], course: Course) -> None:
    """Rewrite the first and last lines of each entry in results.ipynb."""
    _check_no_cycle(found)
    texts = {file: "\n".join(x.source for x in prose(course[file])) for file in course}
    entries, used = {}, {file: mentions(text, found) for file, text in texts.items()}
    for cell in prose(index):
        head, *body = cell.source.split("\n\n")
        body = [x for x in body if not x.startswith(_FOOTERS)]
        if equation := re.match(rf"\W*({EQUATION})", head):
            cell.source = "\n\n".join([head, *body, _describe_checks(equation[1], course)])
        elif label := re.match(rf"\W*({LABEL})|### (.+)", head):
            if not (result := found.get(label[1] or label[2])):
                raise ValueError(f"The index lists {label[1]}, which no chapter states.")
            head = f"**{result.link} ({result.name})**" if result.name else head
            cell.source = "\n\n".join([head, *body, _footer(result, found, course, used)])
            entries[result.label] = body
    if missing := [label for label in found if not entries.get(label)]:
        raise ValueError(
            f"The index needs a cell with '{missing[0]}', a blank line and the statement."
        )


def update(notebook: NotebookNode, file: str, course: Course) -> None:
    """Update the cross-references in one notebook. Raise a ValueError if that is impossible."""
    found, (folder, _, chapter) = results(course), file.rpartition("/")
    if folder == "solutions" and chapter in course:
        _copy_exercises(notebook, chapter, course[chapter])
    if file == INDEX:
        _update_index(notebook, found, course)
    elif file in course:
        _add_check_lines(notebook, found, course)
    for cell in prose(notebook):
        cell.source = _add_links(cell.source, found, "../" * bool(folder))
