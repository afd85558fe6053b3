"""Choose the outputs of a merged notebook, so that two different runs are never mixed.

An output depends on all the code above it, and on data that an update cannot see. So all the
outputs come from one notebook. This is the course's, if the merged code is the course's and
every output is as the learner received it. Otherwise it is the learner's, whose outputs are
cleared from the first cell in which the course changed the code or the output.
"""

from collections.abc import Iterable

from course_kit.languages import translatable, translate
from course_kit.workspace.origin import Cell, Digests, digests

# This is stored as an output, so it stands where the learner looks, and a run removes it.
CLEARED = translatable(
    "The course was updated, so this output was cleared. "
    "Choose Kernel > Restart Kernel and Run All Cells."
)


def _code_cells(cells: Iterable[Cell]) -> list[Cell]:
    """Return the code cells, except empty ones. Shift + Enter adds one after the last cell."""
    code = (cell for cell in cells if cell["cell_type"] == "code")
    return [cell for cell in code if "".join(cell["source"]).strip() or cell.get("outputs")]


def _sources(cells: list[Cell]) -> list[str]:
    return ["".join(cell["source"]) for cell in cells]


def choose_outputs(
    merged: list[Cell],
    mine: Iterable[Cell],
    new: Iterable[Cell],
    base: dict[str, Digests],
    corrected: set[str],
) -> int:
    """Set the outputs of the ``merged`` cells, and return the number that were cleared.

    ``corrected`` holds the ids of the cells whose outputs the course has changed.
    """
    merged, mine, new = map(_code_cells, (merged, mine, new))
    is_as_received = all(
        cell["id"] in base and digests(cell).outputs == base[cell["id"]].outputs
        for cell in mine
    )
    if is_as_received and _sources(merged) == _sources(new):
        valid = new
    else:
        valid = []
        for cell, source, now in zip(mine, _sources(mine), _sources(merged), strict=False):
            if source != now or cell["id"] in corrected:
                break
            valid.append(cell)

    for cell, chosen in zip(merged, valid, strict=False):
        cell["outputs"] = chosen.get("outputs", [])
        cell["execution_count"] = chosen.get("execution_count")
    outdated = merged[len(valid) :]
    with_output = {cell["id"] for cell in outdated + mine if cell.get("outputs")}
    for cell in outdated:
        notice = {"output_type": "stream", "name": "stdout", "text": f"{translate(CLEARED)}\n"}
        cell["outputs"] = [notice] if cell["id"] in with_output else []
        cell["execution_count"] = None
    return sum(cell["id"] in with_output for cell in outdated)
