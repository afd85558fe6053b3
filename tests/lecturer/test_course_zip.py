"""The website's zip file has the whole course, and nothing of the person who built it."""

import json
import shutil
import zipfile
from io import BytesIO

import nbformat
import pytest

from course_kit.languages.notebooks import Translation
from tests.git import commit, git
from tests.lecturer.test_handout import as_student
from tools import checkout
from tools.book import course_zip
from tools.book.outputs import without_solutions
from tools.refresh import ROOT

pytestmark = pytest.mark.slow

PRIVATE = [
    *("my-notebooks/01_two_sample_t.ipynb", "homework/gradebook.db", "build/exam/key-A.pdf"),
    *("homework/source/hw1/hw1.ipynb", "marks.csv", "my_drills.py", "course.zip", ".env"),
    *(
        "notebooks/exam.ipynb",
        "notebooks/marks.csv",
        "notebooks/week3_key.py",
        "data/marks.csv",
    ),
    *("notebooks/.ipynb_checkpoints/01_two_sample_t-checkpoint.ipynb", "data/成绩.xlsx"),
    *("keys/exam.py", "drills/final_exam.py", "docs/exam.pdf", "tools/marks.csv"),
]
# Only git can tell these from the course's own files.
NAMED_LIKE_THE_COURSE = ["docs/exam.md", "notebooks/99_exam.ipynb", "tools/my_exam.py"]


def unpack(content, folder):
    zipfile.ZipFile(BytesIO(content)).extractall(folder)
    return folder


def plant(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("Private")


@pytest.fixture(scope="module")
def whole():
    return course_zip.content(solutions=True)


def test_it_has_every_tracked_file_except_the_homework(whole):
    if not (tracked := checkout.tracked_files(ROOT)):
        pytest.skip("This copy of the course did not come from git.")
    expected = {
        x for x in tracked if not x.startswith((".", "homework/")) and (ROOT / x).exists()
    }
    # If a new kind of file is missing, add it to COURSE_PATHS.
    assert set(zipfile.ZipFile(BytesIO(whole)).namelist()) == expected


def test_the_builders_own_files_stay_out_with_git_and_without(whole, tmp_path, capsys):
    ours = sorted(zipfile.ZipFile(BytesIO(whole)).namelist())
    plant(root := unpack(whole, tmp_path / "统计 课程"), PRIVATE)
    assert sorted(course_zip.course_files(root)) == ours
    assert "data/marks.csv" in capsys.readouterr().out
    if not shutil.which("git"):
        pytest.skip("The rest needs git.")
    assert "data/marks.csv" in git(commit(root), "ls-files")
    plant(root, NAMED_LIKE_THE_COURSE)
    assert sorted(course_zip.course_files(root)) == ours


def test_the_course_starts_from_the_edition_without_solutions(tmp_path):
    course = unpack(course_zip.content(solutions=False), tmp_path / "统计 课程")
    assert not list(course.rglob("solutions"))
    for path in course.glob("notebooks/*.ipynb"):
        assert b"](solutions/" not in path.read_bytes(), path.name

    # What run.py does, except for pip's install, which tests/install covers.
    start = "import run; run.fingerprint(); run.checkout.make_copy(run.ROOT)"
    as_student(course, course, "-c", start)
    lab = ["-m", "course_kit.workspace.course_lab", "my-notebooks", "--copy-only"]
    as_student(course, course, *lab)
    cells = nbformat.read(course / "my-notebooks/00_start_here.ipynb", as_version=4).cells
    program = [
        "import matplotlib; matplotlib.use('agg')",
        *(cell.source for cell in cells if cell.cell_type == "code"),
        "from course_utils import practice; practice.check('2.2', m=6); practice.drill(2)",
        "import json; print(json.dumps([cu.__file__, round(result.statistic, 2)]))",
    ]
    said = as_student(course, course / "my-notebooks", "-c", "\n".join(program))
    file, statistic = json.loads(said.splitlines()[-1])
    assert "m: right." in said and statistic == 4.85 and file.startswith(str(course))


def test_the_edition_without_solutions_has_a_current_chinese_translation(tmp_path):
    course, name = unpack(course_zip.content(solutions=False), tmp_path), "02_one_way_anova"
    assert not (course / "translations/zh/notebooks/solutions").exists()

    def chinese(root):
        folder = root / "translations/zh/notebooks"
        translation = Translation([folder / f"{name}.md", folder / "common.md"], "zh")
        notebook = translation.apply(nbformat.read(root / f"notebooks/{name}.ipynb", 4))
        return [cell["source"].strip() for cell in notebook["cells"]]

    assert "[习题 1 的解答]" in str(chinese(ROOT)) and "习题 1 的解答" not in str(
        chinese(course)
    )
    assert chinese(course) == [without_solutions(x).strip() for x in chinese(ROOT)]
