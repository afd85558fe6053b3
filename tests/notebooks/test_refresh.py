import shutil
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from course_kit.workspace import origin
from tools import refresh, usage


def write(path, source):
    cell = new_code_cell(source, metadata={"slideshow": {"slide_type": "skip"}})
    nbformat.write(new_notebook(cells=[cell]), path)
    return path


def test_stores_outputs_without_widgets_or_timings(tmp_path):
    path = write(tmp_path / "a.ipynb", "import ipywidgets\nipywidgets.IntSlider(6 * 7)")
    assert refresh.main([str(path)]) == 0
    notebook = nbformat.read(path, as_version=4)
    assert notebook.cells[0].outputs[0].data == {"text/plain": "IntSlider(value=42)"}
    assert notebook.cells[0].metadata == {"slideshow": {"slide_type": "skip"}}
    assert "widgets" not in notebook.metadata and list(tmp_path.iterdir()) == [path]


def test_a_notebook_that_fails_is_left_as_it_was(tmp_path, capsys):
    path = write(tmp_path / "a.ipynb", "1 / 0")
    before = path.read_bytes()
    assert refresh.main([str(path)]) == 1
    assert path.read_bytes() == before and "ZeroDivisionError" in capsys.readouterr().err


def test_an_edit_made_during_the_run_is_kept(tmp_path):
    path = write(
        tmp_path / "a.ipynb", "import pathlib; pathlib.Path('a.ipynb').write_text('new')"
    )
    assert refresh.main([str(path)]) == 1
    assert path.read_text() == "new"


@pytest.mark.skipif(sys.platform == "win32", reason="It needs links and modes.")
def test_a_link_stays_a_link_and_a_private_notebook_stays_private(tmp_path):
    path, link = write(tmp_path / "a.ipynb", "6 * 7"), tmp_path / "link.ipynb"
    path.chmod(0o600)
    link.symlink_to(path)
    assert refresh.main([str(link)]) == 0
    assert link.is_symlink() and link.stat().st_mode & 0o777 == 0o600
    assert nbformat.read(path, as_version=4).cells[0].outputs[0].data == {"text/plain": "42"}


def test_a_whole_name_chooses_only_that_notebook(monkeypatch, tmp_path):
    paths = [tmp_path / f"hw{number}.ipynb" for number in (1, 10, 11)]
    monkeypatch.setattr(refresh, "assignments", lambda: paths)
    assert refresh.choose(["hw1"]) == paths[:1]
    assert refresh.choose(["hw"]) == paths


def test_a_number_chooses_a_chapter_and_its_solutions():
    assert [path.parent.name for path in refresh.choose(["02"])] == ["notebooks", "solutions"]
    with pytest.raises(SystemExit, match="02_one_way_anova"):
        refresh.choose(["99"])


def test_a_progress_bar_leaves_nothing(tmp_path):
    source = "from course_utils import simulation\nx = simulation.wilks_lambdas(2, 2, 9, rng=0)"
    path = write(tmp_path / "a.ipynb", source)
    assert refresh.main([str(path)]) == 0
    assert nbformat.read(path, as_version=4).cells[0].outputs == []


def use_project(monkeypatch, root):
    monkeypatch.setattr(refresh, "ROOT", root)
    monkeypatch.setattr(refresh, "NOTEBOOKS", root / "notebooks")
    monkeypatch.setattr(refresh, "LAST_RUNS", root / "last_runs")
    return root / "notebooks" / "01_a.ipynb"


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    """A course of one chapter, which uses a module and a data file and has been run once."""
    root = tmp_path_factory.mktemp("course").resolve()
    (root / "notebooks").mkdir()
    for name in ("library.py", "unused.py"):
        (root / name).write_text("def double(x):\n    return 2 * x\n")
    (root / "data.csv").write_text("21")
    code = "import sys; sys.path.append('..')\nimport library, unused\n"
    code += "library.double(int(open('../data.csv').read()))"
    cells = [new_markdown_cell("### Lemma 1.1 (Egg)"), new_code_cell(code)]
    with pytest.MonkeyPatch.context() as patch:
        nbformat.write(new_notebook(cells=cells), use_project(patch, root))
        for name in ("toolbox", "results"):
            nbformat.write(new_notebook(), root / "notebooks" / f"{name}.ipynb")
        assert refresh.main(["01"]) == 0
    return root


@pytest.fixture
def chapter(refreshed, tmp_path, monkeypatch):
    """The chapter in a copy of that course, as in a fresh clone. No kernel can start."""

    def refuse(*_, **__):
        raise OSError("A kernel was started.")

    monkeypatch.setattr(usage, "run_and_list_files", refuse)
    root = shutil.copytree(refreshed, tmp_path / "clone", copy_function=shutil.copy)
    return use_project(monkeypatch, root.resolve())


def replace(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_a_change_of_prose_is_linked_and_recorded_without_a_kernel(chapter, capsys):
    replace(chapter, "(Egg)", "(Egg)\\n\\nSee Lemma 1.1.")
    assert refresh.main(["01"]) == 0
    assert "not run" in capsys.readouterr().out
    notebook = nbformat.read(chapter, as_version=4)
    assert "[Lemma 1.1](01_a.ipynb#" in notebook.cells[0].source
    assert notebook.cells[1].outputs[0].data == {"text/plain": "42"}
    assert origin.recorded(notebook) == origin.Origin(chapter.name, origin.describe(notebook))


def test_an_edit_of_a_module_that_is_only_imported_changes_nothing(chapter):
    before = chapter.read_bytes()
    replace(refresh.ROOT / "unused.py", "2 *", "3 *")
    assert refresh.main(["01"]) == 0 and chapter.read_bytes() == before


@pytest.mark.parametrize(
    ("file", "old", "new", "reason"),
    [
        ("notebooks/01_a.ipynb", "int(", "float(", "the code changed"),
        ("notebooks/01_a.ipynb", '"42"', '"43"', "the outputs changed"),
        ("notebooks/01_a.ipynb", '_count": 1', '_count": 2', "the outputs changed"),
        ("library.py", "2 *", "3 *", "library.py changed"),
        ("data.csv", "21", "22", "data.csv changed"),
        ("last_runs/notebooks-01_a.json", '"files"', "<<<<<<<", "no readable record"),
    ],
)
def test_outputs_that_may_be_out_of_date_lead_to_a_run(chapter, capsys, file, old, new, reason):
    replace(refresh.ROOT / file, old, new)
    assert reason in refresh.reason_to_run(chapter)
    assert refresh.main(["01"]) == 1 and "A kernel was started" in capsys.readouterr().err
    assert reason in refresh.reason_to_run(chapter)


def test_another_version_of_a_package_leads_to_a_run(chapter, monkeypatch):
    monkeypatch.setattr(usage, "package_versions", lambda: {"numpy": "0"})
    assert refresh.reason_to_run(chapter) == "the installed packages changed"


def test_the_force_option_and_the_refresh_function_always_run(chapter):
    assert refresh.main(["01", "--force"]) == 1
    with pytest.raises(OSError, match="A kernel was started"):
        refresh.refresh(chapter)


def test_a_run_with_the_same_outputs_changes_only_the_record(chapter, monkeypatch, capsys):
    root, before = refresh.ROOT, chapter.read_bytes()
    monkeypatch.undo()
    use_project(monkeypatch, root)
    replace(root / "library.py", "2 * x", "x + x")
    assert refresh.main(["01"]) == 0
    assert "because library.py changed" in capsys.readouterr().out
    assert chapter.read_bytes() == before and refresh.reason_to_run(chapter) is None
