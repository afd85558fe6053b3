"""Stored outputs, as the pages and the slides both read them."""

import re
from pathlib import Path

from nbformat import NotebookNode


def check_stored(notebook: NotebookNode, path: Path) -> None:
    """Refuse to publish a notebook that would lack its figures, or show an error."""
    for cell in notebook.cells:
        if cell.cell_type != "code" or not cell.source.strip():
            continue
        failed = any(output.output_type == "error" for output in cell.outputs)
        if failed or cell.execution_count is None:
            raise ValueError(
                f"{path.parent.name}/{path.name} has a cell that "
                f"{'failed' if failed else 'has not been run'}: {cell.source[:40]!r}. "
                "`python run.py refresh` stores fresh outputs."
            )


def slider_caption(output: NotebookNode) -> str:
    """The settings and the numbers that `sliders.explore` stores beside its picture."""
    data = output.get("data", {})
    found = re.fullmatch(r"\[(.*?)\] (.*)", data.get("text/plain", ""), flags=re.DOTALL)
    return f"At {found[1]}: {found[2]}" if found and "image/png" in data else ""
