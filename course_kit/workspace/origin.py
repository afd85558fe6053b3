"""Record which version of the course a notebook came from. We call this its origin.

The origin is stored in the notebook's metadata, as digests (hashes) of each cell. So it is
saved together with the cells, and stays correct if the file is renamed, downloaded, restored
from a backup, or saved from an old browser tab.
"""

import hashlib
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from course_kit.languages import ENGLISH

Cell = dict[str, Any]
Notebook = dict[str, Any]

KEY = "statistics_derived"

# Metadata that JupyterLab changes when a cell is only run, folded or scrolled.
_VIEW_STATE = {"collapsed", "editable", "execution", "jupyter", "scrolled", "trusted"}


class Digests(NamedTuple):
    """Hashes of the three parts of a cell that can change independently."""

    content: str
    metadata: str
    outputs: str


class Origin(NamedTuple):
    """A notebook's path within the course, its cells' digests by id, and its language."""

    name: str
    cells: dict[str, Digests]
    language: str = ENGLISH


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:12]


def _visible_output(output: Mapping[str, Any]) -> list[str]:
    data = output.get("data", {})
    parts = (output.get("text", ""), data.get("text/plain", ""), data.get("image/png", ""))
    return ["".join(part).strip() for part in parts]


def digests(cell: Cell) -> Digests:
    metadata = {
        key: value
        for key, value in cell["metadata"].items()
        if key not in _VIEW_STATE and value not in ([], {}, {"slide_type": ""})
    }
    return Digests(
        _digest(cell["cell_type"], "".join(cell["source"]), cell.get("attachments") or {}),
        _digest(metadata),
        _digest(*map(_visible_output, cell.get("outputs", []))),
    )


def describe(notebook: Notebook) -> dict[str, Digests]:
    return {cell["id"]: digests(cell) for cell in notebook["cells"]}


def record(notebook: Notebook, origin: Origin) -> None:
    """Store the origin in the notebook's metadata."""
    lines = [" ".join([key, *parts]) for key, parts in origin.cells.items()]
    notebook["metadata"][KEY] = {"cells": lines, "name": origin.name}
    if origin.language != ENGLISH:
        notebook["metadata"][KEY]["language"] = origin.language


def _parse(stored: Any) -> Origin:
    lines = map(str.split, stored["cells"])
    cells = {key: Digests(*parts) for key, *parts in lines}
    return Origin(str(stored["name"]), cells, str(stored.get("language", ENGLISH)))


def recorded(notebook: Notebook) -> Origin | None:
    """Return the stored origin, or None if it is missing or damaged."""
    try:
        return _parse(notebook["metadata"][KEY])
    except (KeyError, TypeError, ValueError):
        return None


@cache
def first_release() -> list[Origin]:
    """Return the origins of the first release (27bb2c2), whose notebooks did not store them."""
    text = Path(__file__).with_name("first_release.json").read_text(encoding="utf-8")
    return [_parse(stored) for stored in json.loads(text)]


def overlaps(notebook: Notebook, versions: list[Origin]) -> list[float]:
    """Return the proportion of each version's cells that the notebook has, edited or not."""
    ids = {cell.get("id") for cell in notebook["cells"]}
    contents = {digests(cell).content for cell in notebook["cells"]}
    return [
        sum(key in ids or parts.content in contents for key, parts in version.cells.items())
        / max(len(version.cells), 1)
        for version in versions
    ]
