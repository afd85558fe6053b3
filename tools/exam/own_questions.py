"""Read a lecturer's own questions: fixed ones in Markdown, or generators in Python."""

import re
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from course_kit.drills import problems
from course_kit.drills.problems import Kind
from course_kit.files.decoding import to_utf8
from tools.exam.own_markdown import normalise

_SIZE = r"[(（] *(\d+) *(?:points?|marks?|分)[,，] *(\d+) *(?:min(?:ute)?s?|分钟) *[)）]"
_HEADING = re.compile(
    r"(?m)^(# .*|(?:#|\*\*).*[(（] *[\d.]+ *(?:points?|marks?|分)[,，].*(?:min|分钟).*)$"
)
_LABEL = "solutions?|answers?|解答|答案"
_SOLUTION = re.compile(rf"(?im)^(?=[#*])[#* ]*(?:{_LABEL})[*:：. ]*$")
_LIKE_A_SOLUTION = re.compile(
    rf"(?im)(?:^[#* ]*|\*\*)(?:{_LABEL}|mark scheme|marking|rubric|参考答案|评分标准)"
    r"(?:\** *[:：]|[*. ]*$|\.?\*\*)"
)
_CODE_BLOCK = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
_EXAMPLE = "# A title (6 points, 10 minutes)"


@dataclass(frozen=True)
class Written:
    """A question that is the same in every version. Its texts are Markdown."""

    file: Path
    title: str
    text: str
    solution: str
    points: int
    minutes: int


def _question(path: Path, heading: str, body: str) -> Written:
    size = re.fullmatch(rf"(.*?){_SIZE}", heading.strip("#* "))
    if not size or not (int(size[2]) and int(size[3])):
        raise ValueError(f"It needs its points and its time, in whole numbers: {_EXAMPLE}")
    # Without this line we could not tell the solution from the question, and would print it.
    if len(texts := _SOLUTION.split(body)) != 2 or not all(map(str.strip, texts)):
        raise ValueError("It needs its text, one line '## Solution', and then the solution.")
    if found := _LIKE_A_SOLUTION.search(texts[0]):
        raise ValueError(
            f"{found[0].strip()!r} would be printed on the paper. Put all the solutions and "
            "the mark scheme after the line '## Solution'."
        )
    text, solution = (normalise(text.replace("\0", "").strip("\n")) for text in texts)
    return Written(path, size[1].strip("* "), text, solution, int(size[2]), int(size[3]))


def _read_text(path: Path) -> str:
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        text = to_utf8(path.read_bytes(), None).decode("utf-8")
    if doubts:
        print(f"{path.name} is not in UTF-8. If its letters are wrong, save it as UTF-8.")
    return text


def _read_markdown(path: Path) -> list[Written]:
    # A line in a block of code is never a heading, so mark it until the file is split.
    text = _CODE_BLOCK.sub(lambda block: block[0].replace("\n", "\n\0"), _read_text(path))
    before, *rest = _HEADING.split(re.sub(r"(?s)<!--.*?-->", "", text))
    if before.strip() or not rest:
        raise ValueError(
            f"{path.name} must begin with a question's heading, such as: {_EXAMPLE}"
        )
    questions = []
    for heading, body in zip(rest[::2], rest[1::2], strict=True):
        try:
            questions.append(_question(path, heading, body))
        except ValueError as error:
            raise ValueError(f"In {path.name}, look at {heading!r}. {error}") from None
    return questions


@contextmanager
def reporting_errors(file: str) -> Iterator[None]:
    """Report a mistake in a file of generators in one sentence, with its line."""
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", at line {x.lineno}" for x in frames if x.filename == file]
        cause = f"{type(error).__name__}: {error}"
        raise ValueError(f"{Path(file).name} failed{''.join(lines[-1:])}. {cause}") from None


def read(path: Path) -> list[Kind] | list[Written]:
    if not path.is_file():
        raise ValueError(f"There is no file {path}.")
    if path.suffix.lower() in (".md", ".txt"):
        return _read_markdown(path)
    if path.suffix.lower() != ".py":
        raise ValueError(f"{path.name} must be a Markdown file (.md) or a Python file (.py).")
    with reporting_errors(str(path)):
        return list(problems.load(path).values())
