"""Choose the translations of the notebooks in a handout, which may have no solutions."""

from collections.abc import Mapping

from nbformat import NotebookNode

from course_kit.languages import ENGLISH, LANGUAGES, blocks, notebooks
from tools.book.outputs import translation_without_solutions

# The paths that `for_notebooks` chooses from.
OF_A_NOTEBOOK = r"translations/[^/]+/notebooks/"


def for_notebooks(chosen: Mapping[str, NotebookNode], *, solutions: bool) -> dict[str, bytes]:
    """Return the files that translate these notebooks and no others, by their paths.

    The notebooks must still have their links to the solutions.
    """
    files = {}
    for language in (x for x in LANGUAGES if x != ENGLISH):
        folder = blocks.folder(language)
        found = {x: x.read_bytes() for x in [folder / notebooks.COMMON] if x.is_file()}
        for name in (x for x in chosen if notebooks.is_translated(x, language)):
            path = notebooks.files_for(name, language)[0]
            text = path.read_text(encoding="utf-8-sig")
            if not solutions:
                text = translation_without_solutions(text, chosen[name])
            found[path] = text.encode()
        for path, content in found.items():
            files[f"translations/{language}/{path.relative_to(folder).as_posix()}"] = content
    return files
