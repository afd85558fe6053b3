"""Typeset versions of an exam, a key for each, and the statistical tables."""

import argparse
import secrets
import sys
import tempfile
from functools import partial
from itertools import count
from pathlib import Path
from string import ascii_uppercase

from course_kit import languages
from course_kit.drills import problems
from course_kit.languages import ENGLISH, translate
from course_kit.messages import listing, printable
from tools.exam import own_questions, plan, translation_checks, typesetting
from tools.refresh import ROOT

FOLDER = ROOT / "build" / "exam"
DEFAULT_MINUTES = 90


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python run.py exam", description=__doc__)
    parser.add_argument("chapters", nargs="*", help="such as 01-05, or 02 04 07")
    parser.add_argument("--versions", type=int, default=1, help="how many (default: 1)")
    parser.add_argument("--seed", type=int, help="to make an exam again (default: random)")
    parser.add_argument(
        "--minutes", type=int, help=f"the time for the exam (default: {DEFAULT_MINUTES})"
    )
    parser.add_argument(
        "--kinds",
        nargs="+",
        action="extend",
        metavar="KIND",
        help="use these kinds of problem, in this order",
    )
    parser.add_argument(
        "--questions",
        nargs="+",
        action="extend",
        default=[],
        type=Path,
        metavar="FILE",
        help="add your own questions (.md) or generators (.py)",
    )
    parser.add_argument(
        "--list", action="store_true", help="list the kinds of problem, and stop"
    )
    parser.add_argument("--title", help="the title of the papers")
    parser.add_argument("--language", default=ENGLISH, help="zh for Chinese (default: en)")
    parser.add_argument("--output", type=Path, help="a new folder (default: build/exam)")
    return parser


def list_kinds(chapters: list[int]) -> str:
    lines = []
    for chapter in chapters:
        lines.append(f"Chapter {chapter:02}")
        for name, kind in problems.kinds(chapter).items():
            size = f"{kind.draw(0).points:2} points, {kind.minutes:2} minutes"
            lines.append(f"  {name:30} {size}  {kind.title}")
    return "\n".join(lines)


def is_free(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))


def save(files: dict[str, bytes], chosen: Path | None) -> Path:
    """Write all the files, or none, to a folder with no earlier exam. Return the folder."""
    numbered = (FOLDER.with_name(f"exam-{n}") if n > 1 else FOLDER for n in count(1))
    folder = chosen or next(filter(is_free, numbered))
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as temporary:
        (draft := Path(temporary, "exam")).mkdir()
        for name, content in files.items():
            (draft / name).write_bytes(content)
        if folder.exists():
            folder.rmdir()  # This fails unless the folder is still empty.
        draft.rename(folder)
    return folder


def run(options: argparse.Namespace) -> None:
    language = languages.check_language(options.language)
    chapters = plan.read_chapters(options.chapters)
    if options.list:
        print(printable(list_kinds(chapters or problems.chapters())))
        return
    if not (chapters or options.kinds or options.questions):
        raise ValueError("Give the chapters, as in: python run.py exam 01-05 --versions 3")
    if not 1 <= options.versions <= len(ascii_uppercase):
        raise ValueError(f"--versions must be from 1 to {len(ascii_uppercase)}.")
    if options.minutes is not None and options.minutes < 1:
        raise ValueError("--minutes must be at least 1.")
    if options.output and not is_free(options.output):
        raise ValueError(f"{options.output} is not empty. Give a new folder for this exam.")

    seed = secrets.randbelow(10**9) if options.seed is None else options.seed
    own = [question for path in options.questions for question in own_questions.read(path)]
    minutes = options.minutes or DEFAULT_MINUTES
    if options.kinds:
        kinds = plan.find_kinds(options.kinds, chapters)
    else:
        kinds = plan.choose_kinds(chapters, minutes - sum(x.minutes for x in own), seed)
    draw = partial(plan.draw_papers, [*kinds, *own], ascii_uppercase[: options.versions], seed)
    papers, untranslated = draw(), []
    if language != ENGLISH:
        with languages.using(language):
            english, papers = papers, draw()
        translation_checks.require_same_problems(english, papers)
        untranslated = translation_checks.left_in_english(english, papers)
    with languages.using(language):
        title = translate("Statistics exam") if options.title is None else options.title
        exam = plan.Exam(title, seed, options.minutes, [x.name for x in kinds], papers)
        files = typesetting.typeset(exam)
    folder = save(files, options.output and options.output.resolve())

    first = papers[0]
    print(
        f"Each paper has {len(first.questions)} question(s) and {first.points} points, and "
        f"takes about {first.minutes} minutes."
    )
    if first.minutes > minutes and (options.minutes or not options.kinds):
        print(f"That is more than {minutes} minutes. Choose fewer problems with --kinds.")
    if untranslated:
        names = listing(untranslated, most=len(untranslated))
        print(f"Some text has no current translation, and is printed in English, in {names}.")
    print(printable(f"The papers, their keys and the tables are in {folder}"))
    if not options.output and folder != FOLDER:
        print("This is a new folder. The earlier exams were not changed.")


def main(arguments: list[str]) -> None:
    try:
        with languages.using(ENGLISH):  # even in a Chinese copy of the notebooks
            run(make_parser().parse_intermixed_args(arguments))
    except (ValueError, OSError) as error:
        sys.exit(f"No exam was written. {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted. No exam was written.")


if __name__ == "__main__":
    main(sys.argv[1:])
