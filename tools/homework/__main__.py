"""The command line of ``python run.py homework``."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

from course_kit import languages
from course_kit.messages import listing
from tools.homework import (
    cell_roles,
    editions,
    export,
    feedback,
    formgrader,
    marks_table,
    new_assignment,
    translated_release,
)
from tools.homework.course import Course
from tools.homework.deadlines import parse_deadline
from tools.homework.download_files import MAX_FILE_BYTES
from tools.homework.grading import Grading
from tools.homework.roster import Roster
from tools.homework.store import Store, back_up

HOMEWORK = Path(__file__).resolve().parents[2] / "homework"
OWN_FOLDERS = ["source", "release", "staged", "autograded", "earlier", "feedback", "backups"]
OWN_FOLDERS += translated_release.FOLDERS.values()


def parse_pair(text: str) -> tuple[str, str]:
    """Parse an option of the form ``LEFT=RIGHT``."""
    left, _, right = (part.strip() for part in text.partition("="))
    if not (left and right):
        raise argparse.ArgumentTypeError(f"{text!r} needs something on each side of an =")
    return left, right


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python run.py homework")
    parser.add_argument("--course", type=Path, default=HOMEWORK, help="a copy of homework/")
    steps = parser.add_subparsers(dest="step", required=True)
    new = steps.add_parser("new", help="start an assignment of your own in source/")
    new.add_argument("name", help="such as quiz1")
    release_step = steps.add_parser("release", help="write the students' notebooks to release/")
    release_step.add_argument(
        "--language",
        default=languages.ENGLISH,
        help="with zh, also write them in Chinese, to release-zh/",
    )
    grade = steps.add_parser("grade", help="grade the submissions and write marks.csv")
    grade.add_argument("download", type=Path, help="the downloaded folder or zip file")
    grade.add_argument("--again", action="store_true", help="rerun unchanged submissions too")
    grade.add_argument(
        "--due", type=parse_deadline, help='the deadline, such as "2026-10-01 17:00+08:00"'
    )
    repeatable: dict[str, Any] = {"action": "append", "default": []}
    grade.add_argument(
        "--match",
        type=parse_pair,
        metavar="SENDER=ID",
        help="assign a sender's files to this student",
        **repeatable,
    )
    grade.add_argument(
        "--replace",
        metavar="ID",
        help="grade this student's file even if it is older than the one already graded",
        **repeatable,
    )
    steps.add_parser("mark", help="open the formgrader; other options go to JupyterLab")
    penalty = steps.add_parser("penalty", help="subtract points from late submissions")
    penalty.add_argument("assignment")
    penalty.add_argument("points", type=float)
    penalty.add_argument(
        "students", nargs="*", metavar="ID", help="the students (default: all who were late)"
    )
    export_step = steps.add_parser(
        "export", help="write marks.csv, and the roster with the marks"
    )
    export_step.add_argument(
        "--column",
        type=parse_pair,
        metavar="hw1=TITLE",
        help="the roster column for an assignment's marks",
        **repeatable,
    )
    export_step.add_argument(
        "--overwrite", action="store_true", help="replace marks that are already in the roster"
    )
    for step in (grade, export_step):
        step.add_argument(
            "--roster",
            type=Path,
            help="the class list from your learning system; it is saved for later runs",
        )
        step.add_argument(
            "--id-column", help="the roster column with the IDs that students type"
        )
    steps.add_parser("feedback", help="write a page for each submission to feedback/")
    return parser


def choose_roster(store: Store, args: argparse.Namespace) -> Roster | None:
    """Return the roster given with --roster, or else the one that was saved last.

    Without --id-column, the ID column of the last saved roster is used.
    """
    last = next(reversed(store.rosters().values()), None)
    column = args.id_column if args.id_column is not None else last.id_column if last else ""
    if args.roster is None:
        if args.id_column and not last:
            raise ValueError("--id-column needs a --roster.")
        return last and Roster(last.name, last.raw, column)
    if not args.roster.is_file() or args.roster.stat().st_size > MAX_FILE_BYTES:
        raise ValueError(f"The roster {args.roster} does not exist, or is too large.")
    roster = Roster(args.roster.name, args.roster.read_bytes(), column)
    roster.check_ids()
    return roster


def update_marks(course: Course, args: argparse.Namespace, backup: Path) -> None:
    """Run the step ``grade``, ``penalty`` or ``export``, and then write marks.csv."""
    released = course.release() if args.step == "grade" else {}
    with course.store() as store:
        if args.step == "grade":
            download, roster = args.download.resolve(), choose_roster(store, args)
            own_folders = [course.root / name for name in OWN_FOLDERS]
            if any(
                download.is_relative_to(x) or x.is_relative_to(download) for x in own_folders
            ):
                raise ValueError("Keep the submissions in a folder of their own.")
            earlier = course.earlier_editions(released)
            known = translated_release.known_texts(course, store, released)
            options = args.again, args.replace, args.due
            grading = Grading(course, store, download, roster, *options, earlier, known)
            grading.run(released, dict(args.match), is_roster_new=bool(args.roster))
        elif args.step == "penalty":
            students = marks_table.set_penalty(
                store, args.assignment, args.points, args.students
            )
            print(f"The penalty is {args.points:g} for {', '.join(students) or 'nobody'}.")
        else:
            store.settings.setdefault("columns", {}).update(args.column)
            if (args.roster or args.id_column) and (roster := choose_roster(store, args)):
                export.update_roster(store, roster)
        table = marks_table.table(store)
        formgrader.name_students(store, table)
        if args.step == "export":
            export.write_rosters(store, table, args.overwrite)
        marks_table.write_table(store, table, backup)


def release(course: Course, language: str) -> None:
    released = course.release()
    earlier = course.earlier_editions(released)
    for name, notebook in released.items():
        files = [path.name for path in course.other_files(name)]
        also = f" Students also get {listing(files)}." if files else ""
        print(f"{name} has {cell_roles.describe(notebook)}.{also}")
        if (latest := editions.number(notebook.cells)) > 1:
            accepted = ", ".join(map(str, sorted([*earlier[name], latest])))
            print(f"{name} is now edition {latest}. The editions that are graded: {accepted}.")
    print(f"{', '.join(released)} are in {course.root / 'release'}.")
    for other, folder in translated_release.FOLDERS.items():
        # A language that was released before is kept up to date with the English.
        if other == language or (course.root / folder).is_dir():
            for message in translated_release.release(course, released, other):
                print(message)


def main() -> int:
    parser = make_parser()
    args, options = parser.parse_known_args()
    if options and args.step != "mark":
        parser.error(f"unrecognised arguments: {' '.join(options)}")

    # nbgrader causes this harmless SQLAlchemy warning for every new student.
    warnings.filterwarnings("ignore", "Object of type <Submitted.*not in session")
    try:
        if args.step == "new":
            new_assignment.create(args.course.resolve(), args.name)
            return 0
        course = Course(args.course.resolve())
        if args.step == "mark":  # it takes no lock, so that marking can go on during grading
            back_up(course.root)
            formgrader.launch(course, options)
            return 0
        with course.lock():
            if args.step == "feedback":
                with course.store() as store:
                    feedback.write_pages(course, store, marks_table.table(store))
            elif args.step == "release":
                language = languages.check_language(args.language)
                back_up(course.root)
                release(course, language)
            else:
                update_marks(course, args, back_up(course.root))
    except (ValueError, OSError) as problem:
        print(problem, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(
            "Stopped. The marks so far are saved. Run the command again to continue.",
            file=sys.stderr,
        )
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
