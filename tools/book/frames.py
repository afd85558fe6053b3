"""Sliders for the website, which has no kernel.

The chapter's own code draws a frame for each position on a grid. The frames are kept in
``build/frames``, and are drawn again only if something that they use has changed.
"""

import inspect
import json
import math
import os
import shutil
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from PIL import Image

from course_kit.figures.sliders import Explorer
from course_kit.languages import translate
from tools import usage
from tools.book.outputs import SLIDER_CAPTION, description, slider_caption
from tools.refresh import NOTEBOOKS, compact

ROOT = NOTEBOOKS.parent
CACHE = ROOT / "build" / "frames"
# The number of positions of each control, by the number of controls. The text may name more.
MAX_POSITIONS = {1: 25, 2: 7, 3: 4}
# The browser tests move the sliders of these chapters, so even a draft has all their frames.
ALWAYS_COMPLETE = ("00_", "01_")
DPI = 130


def positions(
    low: float, high: float, start: float, step: float, most: int, named: Sequence[float] = ()
) -> list[float]:
    """Choose evenly spaced positions of a slider, with its start, its ends and the named ones.

    The start and each named position replace an inner position that is near them.
    """
    below, above = (math.floor(x / step + 1e-9) for x in (start - low, high - start))
    count = min(most, below + above + 1)
    spacing = (below + above) / max(count - 1, 1)
    steps = {round(i * (below + above) / max(count - 1, 1)) - below for i in range(count)}
    required = {0, -below, above}
    for value in named:
        number = round((value - start) / step)
        if abs(start + number * step - value) > 1e-6 * step or not -below <= number <= above:
            raise ValueError(
                f"The position {value:g} is not on the slider from {low:g} to {high:g}, "
                f"whose step is {step:g}."
            )
        required.add(number)
    for number in sorted(required - steps):
        near = sorted((abs(x - number), x) for x in steps - required)
        steps -= {x for distance, x in near[:1] if distance < spacing}
    return [round(start + i * step, 12) + 0 for i in sorted(steps | required)]


def named_positions(cell: NotebookNode) -> dict[str, list[float]]:
    """Return the positions that the text names, by the name of each slider's argument."""
    named = cell.metadata.get("positions", {})
    if not isinstance(named, dict) or not all(
        isinstance(values, list) and all(isinstance(x, int | float) for x in values)
        for values in named.values()
    ):
        raise ValueError(
            f'The metadata "positions" of the cell {cell.id} is {json.dumps(named)}. '
            'It needs a list of numbers for each slider, as in {"angle": [45, 90]}.'
        )
    return dict(named)


def draw(explorer: Explorer, folder: str, draft: bool, named: dict[str, list[float]]) -> None:
    """Draw the frames. This runs in the kernel, just after the cell that made the slider."""
    controls = explorer.controls
    if unknown := sorted(named.keys() - controls.keys()):
        raise ValueError(
            f'The metadata "positions" has {unknown}, but the sliders are {list(controls)}.'
        )

    def grids_of(most: int) -> list[list[float]]:
        return [
            positions(x.min, x.max, x.value, x.step, most, named.get(name, []))
            for name, x in controls.items()
        ]

    complete = grids_of(MAX_POSITIONS.get(len(controls), 3))
    grids = grids_of(2) if draft else complete
    Path(folder).mkdir()
    captions = []
    for number, values in enumerate(product(*grids)):
        png, caption = explorer.frame(DPI, dict(zip(controls, values, strict=True)))
        Path(folder, f"{number}.png").write_bytes(compact(png))
        captions.append(caption)
    sliders = [
        {
            "name": name,
            "label": x.description,
            "values": [f"{v:g}" for v in grid],
            "start": grid.index(x.value),
        }
        for (name, x), grid in zip(controls.items(), grids, strict=True)
    ]
    # The tests estimate the size of the complete site from a draft and this count.
    count = math.prod(map(len, complete))
    grid = {"sliders": sliders, "captions": captions, "complete_count": count}
    text = json.dumps(grid, ensure_ascii=False)
    Path(folder).with_suffix(".json").write_text(text, encoding="utf-8")


def has_slider(cell: NotebookNode) -> bool:
    return any(map(slider_caption, cell.get("outputs", [])))


def _is_current(record: Path, summary: str) -> bool:
    try:
        recorded = json.loads(record.read_text(encoding="utf-8"))
        return recorded["summary"] == summary and not usage.changed_files(
            recorded["files"], ROOT
        )
    except (OSError, ValueError, KeyError):
        return False


def _draw_all(path: Path, cells: list[NotebookNode], folder: Path, draft: bool) -> usage.Files:
    """Run the cells and draw their sliders. Return the project files that were used."""
    program = []
    for cell in cells:
        program.append(cell.source)
        if has_slider(cell):
            arguments = str(folder / cell.id), draft, named_positions(cell)
            call = f"{__name__}.draw(Out[max(Out)], *{arguments!r})"
            program.append(f"import {__name__}; {call}")
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, program)])
    resources = {"metadata": {"path": str(path.parent)}}
    try:
        files = usage.run_and_list_files(notebook, ROOT, timeout=600, resources=resources)
    except CellExecutionError as error:
        raise ValueError(f"{path.name} failed with {error.ename}: {error.evalue}") from None
    # The summary covers the parts of tools/ that affect a frame.
    return {name: digest for name, digest in files.items() if not name.startswith("tools/")}


def _frames_folder(path: Path, draft: bool) -> Path | None:
    """Return the folder with a notebook's frames, and first draw them if necessary."""
    cells = [x for x in nbformat.read(path, as_version=4).cells if x.cell_type == "code"]
    while cells and not has_slider(cells[-1]):
        cells.pop()
    if not cells:
        return None
    summary = usage.digest(
        [(cell.id, cell.source, has_slider(cell), named_positions(cell)) for cell in cells],
        usage.package_versions(),
        usage.file_digest(Path(__file__)),
        inspect.getsource(compact),
    )
    home = CACHE / "-".join(path.relative_to(NOTEBOOKS).with_suffix("").parts)
    if _is_current(home / "complete.json", summary):
        return home / "complete"
    draft = draft and not path.name.startswith(ALWAYS_COMPLETE)
    folder = home / ("draft" if draft else "complete")
    if _is_current(record := folder.with_suffix(".json"), summary):
        return folder
    print(f"Drawing the sliders of {path.name} ...", flush=True)
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as temporary:
        (new := Path(temporary, "frames")).mkdir()
        files = _draw_all(path, cells, new, draft)
        shutil.rmtree(home, ignore_errors=True)
        home.mkdir()
        new.rename(folder)
    record.write_text(json.dumps({"summary": summary, "files": files}), encoding="utf-8")
    return folder


class Frames:
    """The frames of some notebooks, and the HTML that shows them.

    In a draft, each slider has only its start, its two ends and its named positions.
    """

    def __init__(self, paths: list[Path], *, draft: bool = False):
        with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
            folders = pool.map(lambda path: _frames_folder(path, draft), paths)
            found = zip(paths, folders, strict=True)
            self.folders = {path: folder for path, folder in found if folder}

    def copy_to(self, site: Path) -> None:
        for folder in self.folders.values():
            shutil.copytree(folder, site / "frames" / folder.parent.name)

    def html(self, path: Path, cell: NotebookNode, root: str) -> str:
        """Return the still picture, with the data that sliders.js needs to animate it."""
        folder = self.folders[path]
        grid: dict[str, Any] = json.loads((folder / f"{cell.id}.json").read_text("utf-8"))
        number = 0
        for slider in grid["sliders"]:
            number = number * len(slider["values"]) + slider["start"]
        at = ", ".join(f"{x['label']} = {x['values'][x['start']]}" for x in grid["sliders"])
        grid["shown"] = translate(SLIDER_CAPTION)
        grid["failed"] = translate("The picture for {position} did not load.")
        caption = grid["shown"].format(position=at, caption=grid["captions"][number])
        if caption not in map(slider_caption, cell.outputs):
            raise ValueError(
                f"A slider of {path.name} now says {caption!r}, unlike its stored output. Run "
                "`python run.py refresh` on it. A slider's function must not draw numbers from "
                "a generator that other cells use."
            )
        grid["folder"] = f"{root}frames/{folder.parent.name}/{cell.id}/"
        width, height = Image.open(folder / cell.id / f"{number}.png").size
        return (
            f'<figure class="sliders tex2jax_ignore mathjax_ignore" data-prevent-swipe '
            f'data-grid="{escape(json.dumps(grid, ensure_ascii=False))}">'
            f'<img src="{grid["folder"]}{number}.png" alt="{escape(description(cell))}" '
            f'width="{width * 100 // DPI}" height="{height * 100 // DPI}">'
            f'<figcaption aria-live="polite">{escape(caption)}</figcaption></figure>'
        )
