"""Apply the course's corrections to a learner's notebook, by a three-way merge of cells.

The three versions are ``base`` (what the learner received), ``mine`` (what the learner has now)
and ``new`` (what the course has now). Two versions of one cell are never merged line by line:
the result could be code that runs but is wrong, or a proof that is only half corrected.
"""

import re
import secrets
from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

from course_kit.languages import translatable, translate
from course_kit.workspace.origin import KEY, Cell, Digests, Notebook, Origin, digests, record
from course_kit.workspace.output_choice import choose_outputs

CORRECTED = translatable(
    "**Course update: the corrected cell.** You had changed this cell too, so both versions "
    "are here, and yours is the second. Keep what you want, and delete the rest."
)
YOURS = translatable("**Course update: your version** of the cell above.")
DROPPED = translatable(
    "**Course update: your version** of a cell that the course no longer has."
)
RESTORED = translatable(
    "**Course update: a corrected cell.** Its earlier version was no longer here."
)

NOTE_TAG = "course-update"

_AUTOMATIC_METADATA = {KEY, "language_info", "widgets"}


@dataclass
class Merged:
    """The merged notebook, and counts of its cells."""

    notebook: Notebook
    corrected: int = 0  # changed by the course
    kept: int = 0  # edited or added by the learner
    conflicts: int = 0  # changed by both
    skipped: int = 0  # changed by the course, in a section that the learner dropped
    cleared: int = 0  # whose outputs must be computed again


def _new_id() -> str:
    return secrets.token_hex(6)


def _note(text: str) -> Cell:
    metadata = {"slideshow": {"slide_type": "skip"}, "tags": [NOTE_TAG]}
    source = f"> {translate(text)}"
    return {"cell_type": "markdown", "id": _new_id(), "metadata": metadata, "source": source}


def _by_id(cells: list[Cell], base: dict[str, Digests]) -> dict[str, Cell]:
    """Return the cells by unique id. Pasting, and some editors, remove or repeat ids."""
    present = {cell.get("id") for cell in cells}
    lost_ids = defaultdict(list)
    for key in (key for key in base if key not in present):
        lost_ids[base[key].content].append(key)
    by_id: dict[str, Cell] = {}
    for cell in cells:
        key = cell.get("id", "")
        if key not in base or key in by_id:
            if same_content := lost_ids[digests(cell).content]:
                key = same_content.pop(0)
            elif not key or key in by_id:
                key = _new_id()
        by_id[key] = {**cell, "id": key}
    return by_id


def _merge_order(
    base: list[str], mine: list[str], new: list[str], restored: set[str]
) -> list[str]:
    """Order the ids as in the course, but keep added or moved cells after their predecessor."""
    # A deleted cell that comes back goes above the cells that the learner wrote in its place.
    # Below them, it would set their variables back to the course's values.
    mine, place = list(mine), 0
    for key in base:
        if key in restored:
            mine.insert(place, key)
        if key in mine:
            place = mine.index(key) + 1
    runs = SequenceMatcher(None, base, mine, autojunk=False).get_matching_blocks()
    unmoved = {key for run in runs for key in base[run.a : run.a + run.size]}
    anchors = set(new) & (unmoved | set(mine) - set(base))  # the course decides their order
    followers: dict[str | None, list[str]] = defaultdict(list)
    anchor = None
    for key in mine:
        if key in anchors:
            anchor = key
        else:
            followers[anchor].append(key)
    order = list(followers[None])
    for key in (key for key in new if key in anchors or key not in mine):
        order += [key, *followers[key]]
    return order


def _merge_cell(base: Digests, my_cell: Cell, new_cell: Cell, *, is_edited: bool) -> Cell:
    """Take the course's content and metadata, each unless the learner has changed it."""
    mine, new = digests(my_cell), digests(new_cell)
    cell = dict(my_cell if is_edited or mine.content == new.content else new_cell)
    use_new_metadata = mine.metadata == base.metadata != new.metadata
    cell["metadata"] = (new_cell if use_new_metadata else my_cell)["metadata"]
    return cell


def _is_for_written_answer(cell: Cell) -> bool:
    """Return whether the course's cell only holds an instruction, for an answer to replace."""
    return cell["cell_type"] == "markdown" and "answer" in cell["metadata"].get("tags", [])


def _heading_level(cell: Cell) -> int | None:
    found = re.match(r"\s*(#+) ", "".join(cell["source"]))
    return len(found[1]) if found and cell["cell_type"] == "markdown" else None


def _heading_words(cell: Cell) -> list[str]:
    """Return the words and numbers of a cell's first line, without a section's number."""
    line = "".join(cell["source"]).strip().partition("\n")[0]
    return re.findall(r"\w+", re.sub(r"^#+ +\d+\. ", "", line).casefold())


def _in_dropped_sections(
    new: dict[str, Cell], base: set[str], mine: dict[str, Cell]
) -> set[str]:
    """Return the ids of the course's cells in the sections that the learner has dropped.

    A section is dropped if its heading and most of its cells are deleted. It lasts until the
    next heading of the same or a higher level. If the learner has a new cell with that heading,
    the section was pasted or written again, and its corrections still matter.
    """
    keys, levels, dropped = list(new), list(map(_heading_level, new.values())), set()
    deleted = base - mine.keys()
    added = (cell for key, cell in mine.items() if key not in base and _heading_level(cell))
    own_headings = list(map(_heading_words, added))
    for start, (key, level) in enumerate(zip(keys, levels, strict=True)):
        if level and key in deleted and _heading_words(new[key]) not in own_headings:
            ends = (n for n, x in enumerate(levels) if n > start and x and x <= level)
            section = set(keys[start : next(ends, None)])
            if 2 * len(section & deleted) > len(section & base):
                dropped |= section - mine.keys()
    return dropped


def merge(origin: Origin, notebook: Notebook, course: Notebook) -> Merged:
    """Apply to ``notebook`` the changes between its ``origin`` and the current ``course``."""
    base = origin.cells
    mine = _by_id(deepcopy(notebook["cells"]), base)
    new = {cell["id"]: cell for cell in deepcopy(course["cells"])}
    next_base = {key: digests(cell) for key, cell in new.items()}
    cells: list[Cell] = []
    minor = max(notebook["nbformat_minor"], course["nbformat_minor"])
    metadata = deepcopy(notebook["metadata"])
    result = Merged({**course, "cells": cells, "metadata": metadata, "nbformat_minor": minor})

    # The record keeps a dropped cell, so that the next update also sees it as deleted.
    dropped = _in_dropped_sections(new, set(base), mine)
    result.skipped = sum(
        x not in base or base[x].content != next_base[x].content for x in dropped
    )
    new = {key: cell for key, cell in new.items() if key not in dropped}
    deleted = base.keys() & new.keys() - mine.keys()
    restored = {key for key in deleted if base[key].content != next_base[key].content}
    new_outputs = set()
    for key in _merge_order(list(base), list(mine), list(new), restored):
        base_hash = base[key].content if key in base else None
        my_hash = digests(mine[key]).content if key in mine else None
        new_hash = next_base[key].content if key in new else None
        is_edited, is_corrected = my_hash != base_hash, new_hash not in (base_hash, my_hash)
        if is_edited and key in base and key in new and _is_for_written_answer(new[key]):
            is_corrected = False
        result.kept += is_edited and key in mine
        result.corrected += is_corrected

        if is_edited and is_corrected:
            result.conflicts += 1
            # The learner's cell runs last, so that the learner's variables keep their values.
            # The course's cell keeps the id, so that later corrections cause no new conflict.
            if key in new:
                cells += [_note(CORRECTED if key in mine else RESTORED), new[key]]
            if key in mine:
                cells.append(_note(YOURS if key in new else DROPPED))
                cells.append({**mine[key], "id": _new_id()})
        elif is_edited and my_hash == new_hash:
            # The learner may have made the same edit in the course's own folder. Do not record
            # it as the course's text, because a later update could then replace it.
            cells.append(mine[key])
            if key in base:
                next_base[key] = base[key]
            else:
                del next_base[key]
        elif key in base and key in mine and key in new:
            cells.append(_merge_cell(base[key], mine[key], new[key], is_edited=is_edited))
            if base[key].outputs != next_base[key].outputs:
                new_outputs.add(key)
            is_changed = key in new_outputs or digests(cells[-1]) != digests(mine[key])
            result.corrected += is_changed and not is_corrected
        elif cell := (mine if is_edited else new).get(key):
            cells.append(cell)

    result.cleared = choose_outputs(cells, mine.values(), new.values(), base, new_outputs)
    is_reordered = [key for key in base if key in new] != [key for key in new if key in base]
    if is_reordered and not result.corrected:
        result.corrected = int([cell["id"] for cell in cells] != list(mine))
    record(result.notebook, origin._replace(cells=next_base))
    return result


def is_unedited(origin: Origin, notebook: Notebook, course: Notebook) -> bool:
    """Return whether the cells, their outputs and the kernel are as the course gave them."""

    def settings(metadata: dict[str, Any]) -> dict[str, object]:
        chosen = {key: metadata[key] for key in metadata.keys() - _AUTOMATIC_METADATA}
        return {**chosen, "kernelspec": metadata.get("kernelspec", {}).get("name")}

    mine, base = list(map(digests, notebook["cells"])), list(origin.cells.values())
    return mine == base and settings(notebook["metadata"]) == settings(course["metadata"])
