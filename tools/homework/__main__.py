import argparse
import os
import sys
import warnings
from pathlib import Path

from course_utils.cli import lab_options
from tools.homework.course import Course

HOMEWORK = Path(__file__).resolve().parents[2] / "homework"


def main() -> int:
    parser = argparse.ArgumentParser("python run.py homework")
    parser.add_argument("--course", type=Path, default=HOMEWORK, help="a copy of homework/")
    steps = parser.add_subparsers(dest="step", required=True)
    steps.add_parser("release", help="write the students' notebooks to release/")
    grade = steps.add_parser("grade", help="grade a folder of submissions; write marks.csv")
    grade.add_argument("folder", type=Path, help="holds ID/hw1.ipynb, or ID_hw1.ipynb")
    grade.add_argument("--again", action="store_true", help="rerun unchanged submissions too")
    steps.add_parser("mark", help="open the formgrader; other options go to JupyterLab")
    steps.add_parser("feedback", help="write a page for each submission to feedback/")
    chosen, options = parser.parse_known_args()
    if options and chosen.step != "mark":
        parser.error(f"unrecognised arguments: {' '.join(options)}")

    # nbgrader's use of its database draws this for every new student, and nothing is wrong.
    warnings.filterwarnings("ignore", "Object of type <Submitted.*not in session")
    root = chosen.course.resolve()
    try:
        course = Course(root)
        if chosen.step == "release":
            print(f"{', '.join(course.release())} are in {root / 'release'}.")
        elif chosen.step == "grade":
            print(f"The marks are in {course.grade(chosen.folder.resolve(), chosen.again)}.")
        elif chosen.step == "feedback":
            failed = course.feedback()
            print(f"The pages are in {root / 'feedback'}.")
            if failed:
                raise ValueError(f"There is no page for {', '.join(failed)}; see nbgrader.log.")
        else:
            from jupyterlab.labapp import LabApp

            os.chdir(root)  # where nbgrader looks for its configuration
            options = lab_options(
                root, [*options, "--LabApp.default_url=/formgrader/gradebook"]
            )
            LabApp.launch_instance(options)
    except (ValueError, OSError) as problem:
        print(problem, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
