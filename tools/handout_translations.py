"""Choose the translations of the notebooks in a handout, which may have no solutions."""

import re
from collections.abc import Iterator, Mapping

from course_kit.languages import ENGLISH, LANGUAGES, blocks, notebooks
from course_kit.languages.cell_text import separate
from tools.book.outputs import without_solutions

# The paths that `for_notebooks` chooses from.
OF_A_NOTEBOOK = r"translations/[^/]+/notebooks/"

_LINK = r"( · )?\[([^][]*)\]\(#(\d+)\)"  # in a block


def _without_solutions(english: str, translated: str) -> str:
    """Remove the links from a block that `without_solutions` removes from its English cell."""
    text = separate(english)
    kept = separate(without_solutions(english)).targets
    labels = {int(x[3]): x[2] for x in re.finditer(_LINK, text.written)}

    def unlinked(link: re.Match[str]) -> str:
        before, target = link[1] or "", text.targets[int(link[3]) - 1]
        if target in kept:
            return f"{before}[{link[2]}](#{kept.index(target) + 1})"
        keeps_its_text = without_solutions(f"[{labels[int(link[3])]}]({target})")
        return f"{before}{link[2]}" if keeps_its_text else ""

    return re.sub(_LINK, unlinked, translated).strip()


def _new_blocks(notebook: notebooks.Notebook, name: str, language: str) -> Iterator[str]:
    """Yield a block for each cell that loses a link. It would otherwise be shown in English."""
    translation = notebooks.Translation(notebooks.files_for(name, language), language)
    for cell in (x for x in notebook["cells"] if x["cell_type"] == "markdown"):
        english = "".join(cell["source"])
        old, new = (separate(x).written for x in (english, without_solutions(english)))
        if new != old and (translated := translation.find(cell["id"], old)):
            header = blocks.header(cell["id"], new)
            yield f"\n{header}\n{_without_solutions(english, translated)}\n"


def for_notebooks(
    chosen: Mapping[str, notebooks.Notebook], *, solutions: bool
) -> dict[str, bytes]:
    """Return the files that translate these notebooks and no others, by their paths.

    The notebooks must still have their links to the solutions.
    """
    files = {}
    for language in (x for x in LANGUAGES if x != ENGLISH):
        folder = blocks.folder(language)
        found = {x: x.read_bytes() for x in [folder / notebooks.COMMON] if x.is_file()}
        for name in (x for x in chosen if notebooks.is_translated(x, language)):
            path = notebooks.files_for(name, language)[0]
            added = "" if solutions else "".join(_new_blocks(chosen[name], name, language))
            found[path] = path.read_bytes() + added.encode()
        for path, content in found.items():
            files[f"translations/{language}/{path.relative_to(folder).as_posix()}"] = content
    return files
