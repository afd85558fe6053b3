"""The course's notebooks in each language, as a learner receives them."""

import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

from course_kit import languages
from course_kit.languages import ENGLISH, notebooks
from course_kit.workspace import origin, storage
from course_kit.workspace.origin import Notebook, Origin


class Course:
    """The notebooks of the installed course, by their paths in it. Each is read once."""

    def __init__(self, root: Path):
        self.paths = {x.relative_to(root).as_posix(): x for x in storage.find_notebooks(root)}
        self._versions: dict[str, dict[str, Notebook]] = {}

    def notebooks(self, language: str = ENGLISH) -> dict[str, Notebook]:
        """Return all the notebooks that can be read, in a language."""
        if language not in self._versions:
            is_english = languages.check_language(language) == ENGLISH
            self._versions[language] = self._read() if is_english else self._translate(language)
        return self._versions[language]

    def _read(self) -> dict[str, Notebook]:
        found = {}
        for name, path in self.paths.items():
            with suppress(OSError, ValueError, KeyError):
                notebook = storage.parse(path.read_bytes())
                origin.describe(notebook)  # raises KeyError if a cell has no id
                found[name] = notebook
        return found

    def _translate(self, language: str) -> dict[str, Notebook]:
        found, english = {}, self.notebooks()
        anchors = {name: notebooks.cells_by_anchor(x) for name, x in english.items()}
        for name, notebook in english.items():
            found[name] = notebooks.translate_notebook(notebook, name, language)
            notebooks.link_to_cells(found[name], name, anchors)
            # With the English record, an update would take every cell for an edited one.
            origin.record(found[name], Origin(name, origin.describe(found[name]), language))
        return found

    def language_of(self, folder: Path) -> str | None:
        """Return the language of a learner's copy, or None if the folder has no copy."""
        if marked := languages.marked_language(folder):
            return marked
        # An English copy has no marker. Another copy may have lost it, since it is hidden.
        present = [folder / name for name in self.paths if os.path.lexists(folder / name)]
        if not present or _recorded_language(present[0]) == ENGLISH:
            return ENGLISH if present else None
        ((language, count),) = Counter(map(_recorded_language, present)).most_common(1)
        return language if 2 * count > len(present) else ENGLISH

    def language_for(self, notebook: Notebook, name: str, usual: str) -> str:
        """Return the language of a learner's notebook. ``usual`` is that of its folder."""
        if stored := origin.recorded(notebook):
            return stored.language
        contents = {origin.digests(cell).content for cell in notebook["cells"]}

        def unchanged_cells(language: str) -> int:
            cells = self.notebooks(language).get(name, {}).get("cells", [])
            return sum(origin.digests(cell).content in contents for cell in cells)

        return max([ENGLISH, usual], key=unchanged_cells)


def _recorded_language(path: Path) -> str:
    with suppress(OSError, ValueError):
        stored = origin.recorded(storage.parse(path.read_bytes()))
        if stored and stored.language in languages.LANGUAGES:
            return stored.language
    return ENGLISH
