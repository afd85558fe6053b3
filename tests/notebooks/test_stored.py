"""The notebooks as they are stored."""

import re
from functools import cache
from statistics import median
from urllib.parse import unquote

import nbformat
import pytest

from course_kit.workspace import origin
from tests.notebooks.rules import RULES, code_cells
from tools.crossrefs import LINK_TARGET, is_for_answer, jupyter_anchor
from tools.refresh import NOTEBOOKS, all_notebooks, chapters
from tools.slides import slide_metadata

CHAPTERS = chapters()


def name(path):
    return path.relative_to(NOTEBOOKS).as_posix()


@cache
def read(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    return notebook


def prose(path):
    return "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")


def targets(path):
    """The file and the anchor of each link."""
    text = re.sub(r"\$\$.*?\$\$|\$.*?\$", "", prose(path), flags=re.DOTALL)
    found = (x.partition("#") for x in re.findall(LINK_TARGET, text) if "://" not in x)
    # With no file's name, JupyterLab would look in every notebook that is open.
    return {((path.parent / file).resolve(), unquote(anchor)) for file, _, anchor in found}


def links(path):
    return {file for file, _ in targets(path)}


def anchors(path):
    headings = re.findall(r"^#+ (.+)", prose(path), flags=re.MULTILINE)
    # JupyterLab does not find an anchor with any other character.
    return {"", *map(jupyter_anchor, filter(str.isascii, headings))}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("path", all_notebooks(), ids=name)
def test_rule(path, rule):
    assert list(rule(read(path))) == []


@pytest.mark.parametrize("path", all_notebooks(), ids=name)
def test_the_record_of_its_version_is_current(path):
    # `python run.py refresh` writes it. Stale, it makes a correction pass for a learner's edit.
    assert origin.recorded(read(path)) == origin.Origin(name(path), origin.describe(read(path)))


@pytest.mark.parametrize("path", all_notebooks(), ids=name)
def test_links_lead_to_notebooks(path):
    # course-lab copies only the notebooks, so a link to anything else would break there.
    assert links(path) - set(all_notebooks()) == set()
    assert [anchor for file, anchor in targets(path) if anchor not in anchors(file)] == []


@pytest.mark.parametrize("path", CHAPTERS, ids=name)
def test_every_cell_has_a_slide_mark_and_every_slide_a_headline(path):
    cells = read(path).cells
    assert slide_metadata.slide_type(cells[0]) == "slide" and set(
        map(slide_metadata.slide_type, cells)
    ) <= set(slide_metadata.SLIDE_TYPES)
    for slide in slide_metadata.slides(read(path)):
        first = slide.cells[0]
        has_heading = first.cell_type == "markdown" and first.source.startswith("#")
        assert has_heading != bool(slide.title), first.source[:60]


@pytest.mark.parametrize("path", CHAPTERS, ids=name)
def test_a_chapter_has_a_slider_and_links_to_its_neighbours(path):
    notebook, place = read(path), CHAPTERS.index(path)
    assert any("sliders.explore" in cell.source for cell in code_cells(notebook))
    assert set(CHAPTERS[max(place - 1, 0) : place + 2]) - links(path) <= {path}
    assert place == 0 or path in links(CHAPTERS[0])


@pytest.mark.parametrize("path", CHAPTERS[1:], ids=name)
def test_a_chapter_and_its_solutions_link_to_each_other(path):
    solutions = NOTEBOOKS / "solutions" / path.name
    assert solutions in links(path) and path in links(solutions)


@pytest.mark.parametrize("path", CHAPTERS, ids=name)
def test_the_cells_are_short_and_seldom_print(path):
    cells = [cell.source for cell in code_cells(read(path)) if not is_for_answer(cell)]
    lines = [len(source.splitlines()) for source in cells]
    assert median(lines) <= 8
    assert sum(len(re.findall(r"\bprint\(", source)) for source in cells) < 0.06 * sum(lines)
