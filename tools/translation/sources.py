"""Find all the English text that needs a translation, and the file that holds each one."""

import ast
import inspect
import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from course_kit import practice
from course_kit.languages import blocks, notebooks, set_phrases
from course_kit.languages.blocks import Block
from course_kit.languages.cell_text import has_words
from course_kit.workspace import storage
from tools.book import front_pages

ROOT = Path(__file__).resolve().parents[2]

Texts = Iterator[tuple[str, str]]  # the id and the English of each block


@dataclass
class Source:
    """English texts, whose blocks belong in ``file`` unless a ``shared`` file has them."""

    file: Path
    texts: list[tuple[str, str]]
    shared: list[Path]
    language: str
    cell_ids: Collection[str] = ()  # of a notebook

    @property
    def name(self) -> str:
        name = self.file.relative_to(ROOT).with_suffix("").as_posix()
        return name.replace(f"translations/{self.language}/", "")

    @cached_property
    def translation(self) -> notebooks.Translation:
        return notebooks.Translation([self.file, *self.shared], self.language)

    def translated(self) -> list[tuple[str, str, str]]:
        """Return the id, the English and the translation of each text with a current block."""
        found = ((name, x, self.translation.find(name, x)) for name, x in self.texts)
        return [(name, english, text) for name, english, text in found if text is not None]

    def waiting(self) -> list[tuple[str, str]]:
        """Return the texts that have no current block. A repeated text is listed once."""
        first = {blocks.digest(english): (name, english) for name, english in self.texts[::-1]}
        return [
            (name, english)
            for name, english in dict.fromkeys(self.texts)
            if first[blocks.digest(english)][0] == name
            and self.translation.find(name, english) is None
        ]

    def stale(self) -> list[Block]:
        """Return the blocks whose English has changed, or no longer exists."""
        current = {blocks.digest(english) for _, english in self.texts}
        own = self.translation.own
        ids = {*self.cell_ids, *(block.id for block in own if block.after)}
        return [x for x in own if x.digest not in current and x.after not in ids]


def _read(path: Path) -> notebooks.Notebook:
    return dict(json.loads(path.read_bytes()))


def _tree(path: Path) -> ast.Module:
    return ast.parse(path.read_text(encoding="utf-8"))


def _strings(node: ast.AST) -> list[ast.Constant]:
    """Return the string constants in some code, in the order of the text."""
    found = (x for x in ast.walk(node) if isinstance(x, ast.Constant))
    strings = [x for x in found if isinstance(x.value, str)]
    return sorted(strings, key=lambda x: (x.lineno, x.col_offset))


def _needs_block(place: str, language: str) -> bool:
    return set_phrases.translate_place(place, language) is None


def _hints(chapter: int, language: str) -> Texts:
    for number, parts in practice.keys(chapter).items():
        for part, answer in parts.items():
            places = [answer.reread] * _needs_block(answer.reread, language)
            for text in [*answer.mistakes, *getattr(answer, "conditions", ()), *places]:
                yield f"{chapter}.{number}/{part}", text


def _assignment_hints(path: Path, language: str) -> Texts:
    """Yield the hints in the checks that students receive. Hidden tests have none."""
    for cell in (x for x in _read(path)["cells"] if x["cell_type"] == "code"):
        code = ast.parse("".join(cell["source"]).partition("### BEGIN HIDDEN TESTS")[0])
        for keyword in (x for x in ast.walk(code) if isinstance(x, ast.keyword)):
            if keyword.arg == "mistakes" and isinstance(keyword.value, ast.Dict):
                hints = (key for key in keyword.value.keys if isinstance(key, ast.Constant))
                yield from ((cell["id"], str(hint.value)) for hint in hints)
            elif keyword.arg == "reread" and isinstance(keyword.value, ast.Constant):
                place = str(keyword.value.value)
                yield from [(cell["id"], place)] * _needs_block(place, language)


def _is_sentence(text: str) -> bool:
    """Return whether a text with letters is neither a single name nor the TeX of a symbol."""
    return "$" in text or ("\\" not in text and bool(re.search(r"\s|\.$", text)))


def _templates(path: Path) -> Texts:
    """Yield the titles and the templates of a file of problem generators."""
    for statement in _tree(path).body[1:]:
        name = getattr(statement, "name", "constants")
        decorators = map(ast.unparse, getattr(statement, "decorator_list", []))
        is_generator = any(decorator.startswith("kind(") for decorator in decorators)
        docstring = isinstance(statement, ast.FunctionDef) and ast.get_docstring(statement)
        calls = (x for x in ast.walk(statement) if isinstance(x, ast.Call))
        reasons = [x.args[-1] for x in calls if getattr(x.func, "id", "") == "require"]
        for constant in (x for x in _strings(statement) if x not in reasons):
            text = inspect.cleandoc(str(constant.value))
            if text == docstring and is_generator:
                yield name, text.splitlines()[0].rstrip(".")
            elif text != docstring and has_words(text) and _is_sentence(text):
                yield name, text


def _messages(paths: list[Path]) -> Texts:
    """Yield the constant first argument of each call of `translate` or `translatable`."""
    for path in paths:
        calls = (x for x in ast.walk(_tree(path)) if isinstance(x, ast.Call) and x.args)
        for call in sorted(calls, key=lambda x: (x.lineno, x.col_offset)):
            is_ours = getattr(call.func, "id", "") in ("translate", "translatable")
            if is_ours and isinstance(message := call.args[0], ast.Constant):
                yield path.stem, str(message.value)


def _of_notebooks(language: str) -> Iterator[Source]:
    texts, common = [], blocks.folder(language) / notebooks.COMMON
    for path in storage.find_notebooks(ROOT / "notebooks"):
        name = path.relative_to(ROOT / "notebooks").as_posix()
        own, *shared = notebooks.files_for(name, language)
        found = list(notebooks.english_texts(notebook := _read(path), language))
        texts += found
        yield Source(own, found, shared, language, [x["id"] for x in notebook["cells"]])
    for path in sorted(ROOT.glob("homework/source/*/*.ipynb")):
        found = list(notebooks.english_texts(notebook := _read(path), language))
        ids = [cell["id"] for cell in notebook["cells"]]
        yield Source(assignment_file(path.stem, language), found, [common], language, ids)
    in_common = {block.digest for block in blocks.read(common)}
    repeated = {x: name for name, x in texts[::-1] if blocks.digest(x) in in_common}
    yield Source(common, [(name, x) for x, name in repeated.items()], [], language)


def assignment_file(name: str, language: str) -> Path:
    """Return the translation of an assignment. It has the answers, so it is in homework/."""
    return ROOT / "homework" / "translations" / language / f"{name}.md"


def all_sources(language: str) -> list[Source]:
    folder, found = blocks.folder(language), list(_of_notebooks(language))

    def add(name: str, texts: Texts, shared: list[Path]) -> None:
        if listed := list(texts):
            found.append(Source(folder / f"{name}.md", listed, shared, language))

    for name in front_pages.NAMES:
        add(
            f"website/{name}",
            notebooks.english_texts(front_pages.as_notebook(name), language),
            [],
        )
    for path in sorted(ROOT.glob("keys/chapter_??.py")):
        add(f"keys/{path.stem}", _hints(int(path.stem[-2:]), language), [])
    for path in sorted(ROOT.glob("homework/source/*/*.ipynb")):
        add(f"keys/{path.stem}", _assignment_hints(path, language), [])
    for path in sorted(ROOT.glob("drills/chapter_??.py")):
        add(f"drills/{path.stem}", _templates(path), [])
    # The messages of course_kit/drills/ are in messages/drills.md, and so on.
    packages: dict[str, list[Path]] = {}
    for path in sorted([*ROOT.glob("course_kit/**/*.py"), *ROOT.glob("tools/**/*.py")]):
        packages.setdefault(Path(path.relative_to(ROOT).parts[1]).stem, []).append(path)
    files = [folder / "messages" / f"{package}.md" for package in packages]
    for file, (package, paths) in zip(files, packages.items(), strict=True):
        add(f"messages/{package}", _messages(paths), [x for x in files if x != file])
    return found
