"""The notebooks as they are stored."""

import re

import nbformat
import pytest

from tests.notebooks.rules import RULES, code_cells
from tools.refresh import NOTEBOOKS, all_notebooks

CHAPTERS = sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))
SLIDE_TYPES = {"slide", "subslide", "fragment", "notes", "skip", "-"}


def name(path):
    return path.relative_to(NOTEBOOKS).as_posix()


def read(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    return notebook


def links(path):
    prose = "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    prose = re.sub(r"\$\$.*?\$\$|\$.*?\$", "", prose, flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)]+)\)", prose)
    return {(path.parent / target).resolve() for target in targets}


def exercises(path):
    cells = [cell.source.lstrip("# ") for cell in read(path).cells]
    return [source for source in cells if re.match(r"Exercise \d", source)]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("path", all_notebooks(), ids=name)
def test_rule(path, rule):
    assert list(rule(read(path))) == []


@pytest.mark.parametrize("path", all_notebooks(), ids=name)
def test_links_lead_to_notebooks(path):
    # course-lab copies only the notebooks, so a link to anything else would break there.
    assert links(path) - set(all_notebooks()) == set()


@pytest.mark.parametrize("path", CHAPTERS, ids=name)
def test_a_chapter_has_slide_marks_a_slider_and_links_to_its_neighbours(path):
    notebook, place = read(path), CHAPTERS.index(path)
    marks = [cell.metadata.get("slideshow", {}).get("slide_type") for cell in notebook.cells]
    assert marks[0] == "slide" and set(marks) <= SLIDE_TYPES
    assert any("sliders.explore" in cell.source for cell in code_cells(notebook))
    assert set(CHAPTERS[max(place - 1, 0) : place + 2]) - links(path) <= {path}
    assert place == 0 or path in links(CHAPTERS[0])


@pytest.mark.parametrize("path", CHAPTERS[1:], ids=name)
def test_the_solutions_restate_every_exercise(path):
    solutions = NOTEBOOKS / "solutions" / path.name
    assert len(exercises(path)) >= 6
    assert exercises(solutions) == exercises(path)
    assert solutions in links(path) and path in links(solutions)
