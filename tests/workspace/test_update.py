"""`course-lab FOLDER --update`, on real files."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import tomllib
from copy import deepcopy
from itertools import count
from types import SimpleNamespace

import pytest
from nbformat.v4 import new_markdown_cell

import run
from course_kit.workspace import course_lab as cli
from course_kit.workspace import jupyter, learner_copy, origin, storage
from course_kit.workspace.output_choice import CLEARED
from tests.git import unpack_release
from tests.workspace.notebooks import cell, notebook, texts
from tools.refresh import NOTEBOOKS

pytestmark = pytest.mark.usefixtures("no_other_servers")

NOTICE = f"{CLEARED}\n"


def read(path):
    return json.loads(path.read_bytes())


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def write_in(path, text, index=None):
    mine = read(path)
    if index is None:
        mine["cells"].append(cell("added", text))
    else:
        mine["cells"][index]["source"] = text
    path.write_text(json.dumps(mine))


@pytest.fixture
def term(tmp_path, monkeypatch, capsys):
    """A copy of two notebooks. The learner wrote in one, and both have been corrected."""
    source, folder = tmp_path / "course", tmp_path / "my курс"
    monkeypatch.setattr(learner_copy, "course_folder", lambda _: source)

    def publish(name, cells):
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_bytes(storage.serialise(notebook(cells, name)))

    def run(option="--update"):
        capsys.readouterr()
        try:
            cli.main([str(folder), option])
        except SystemExit as stop:
            return f"{capsys.readouterr().out}FAILED: {stop}"
        return capsys.readouterr().out

    publish("one.ipynb", "a=A b=B c=C")
    publish("solutions/two.ipynb", "d=D e=E")
    assert "waiting" not in run("--copy-only") + run("--copy-only")
    write_in(folder / "one.ipynb", "mine", 1)
    publish("one.ipynb", "a=A2 b=B2 c=C")
    publish("solutions/two.ipynb", "d=D e=E2")
    one, two = folder / "one.ipynb", folder / "solutions/two.ipynb"
    return SimpleNamespace(
        source=source, folder=folder, publish=publish, run=run, one=one, two=two
    )


UPDATED = "A2 ! B2 ! mine C"


def test_a_start_tells_and_an_update_does(term):
    ran = read(term.two)
    ran["cells"][0] |= {"execution_count": 1}
    term.two.write_text(json.dumps(ran))
    before = snapshot(term.folder)
    assert "waiting for 'one.ipynb', 'solutions/two.ipynb'" in term.run("--copy-only")
    assert snapshot(term.folder) == before

    said = term.run()
    assert "one.ipynb: 2 cells corrected, 1 cell of yours kept. You and the course" in said
    assert "solutions/two.ipynb: replaced" in said and "FAILED" not in said
    assert texts(read(term.one)) == UPDATED
    assert term.two.read_bytes() == (term.source / "solutions/two.ipynb").read_bytes()
    (backups,) = (term.folder / "backups").iterdir()
    assert snapshot(backups) == {
        backups / p.relative_to(term.folder): before[p] for p in before
    }

    after = snapshot(term.folder)
    assert term.run().count("up to date") == 2 and "waiting" not in term.run("--copy-only")
    assert snapshot(term.folder) == after


def test_a_renamed_notebook_is_updated_and_a_deleted_one_comes_back(term):
    (term.folder / "week 1").mkdir()
    renamed = term.one.rename(term.folder / "week 1" / "mine.ipynb")
    excerpt = read(renamed) | {"cells": [cell("a", "A")]}
    (term.folder / "notes.ipynb").write_text(json.dumps(excerpt))
    term.two.unlink()
    said = term.run()
    assert "mine.ipynb: your copy of one.ipynb" in said and said.count(": added") == 2
    assert texts(read(renamed)) == UPDATED and texts(read(term.two)) == "D E2"
    assert read(term.folder / "notes.ipynb") == excerpt and "notes" not in said


def test_another_notebook_under_a_chapters_name_is_left_alone(term):
    own = notebook("x=X") | {"metadata": {}}
    term.one.write_text(json.dumps(own))
    assert "one.ipynb: not changed: it is not from" in term.run() and read(term.one) == own


def test_without_its_record_whatever_differs_is_kept(term):
    term.one.write_text(json.dumps(read(term.one) | {"metadata": {origin.KEY: 7}}))
    term.run()
    assert texts(read(term.one)) == "! A2 ! A ! B2 ! mine C"


@pytest.mark.parametrize(
    "damage", [b"", b'{"cells": [{"sou', b"[]", b'{"cells": [3]}', b"\xff\x00", b"<<<<<<< HEAD"]
)
def test_a_damaged_notebook_is_named_and_kept_and_stops_no_other(term, damage):
    term.one.write_bytes(damage)
    assert "one.ipynb: not changed: it cannot be read" in term.run("--copy-only")
    said = term.run()
    assert "Rename it" in said and "FAILED: 1 of" in said
    assert term.one.read_bytes() == damage and texts(read(term.two)) == "D E2"
    term.one.rename(term.folder / "broken.ipynb")
    assert "FAILED" not in term.run() and texts(read(term.one)) == "A2 B2 C"


def test_a_damaged_source_changes_nothing(term):
    (term.source / "one.ipynb").write_text("<<<<<<<")
    assert "is damaged" in term.run() and texts(read(term.one)) == "A mine C"


def test_corrections_that_were_never_refreshed_arrive_too(term):
    for text in ("E3", "E4"):
        write_in(term.source / "solutions/two.ipynb", text, 1)
        assert "two.ipynb: replaced" in term.run() and texts(read(term.two)) == f"D {text}"


def test_a_tab_that_saves_over_an_update_gets_the_corrections_again(term):
    tab = term.one.read_bytes()
    term.run()
    term.one.write_bytes(tab)
    write_in(term.one, "later")
    term.run()
    assert texts(read(term.one)) == f"{UPDATED} later"
    assert len(list((term.folder / "backups").iterdir())) == 2


def test_a_save_during_the_update_wins(term, monkeypatch):
    monkeypatch.setattr(jupyter, "in_use", lambda _: write_in(term.one, "late") or set())
    assert "one.ipynb: NOT updated: it was saved" in term.run()
    assert texts(read(term.one)) == "A mine C late"


def test_nothing_changes_without_a_backup(term):
    (term.folder / "backups").write_text("in the way")
    before = snapshot(term.folder)
    assert "nothing was changed" in term.run() and snapshot(term.folder) == before


@pytest.mark.parametrize("folder", [NOTEBOOKS, "mistyped"])
def test_only_a_copy_can_be_updated(folder, tmp_path):
    with pytest.raises(SystemExit, match="not a copy of the course"):
        cli.main([str(tmp_path / folder), "--update"])


def test_a_start_removes_the_drafts_of_a_killed_run_and_no_other_file(term):
    (term.folder / ".draft-of my essay").write_text("mine")
    before = snapshot(term.folder)
    (term.folder / "solutions" / ".draft-123").write_text("half")
    term.run("--copy-only")
    assert snapshot(term.folder) == before


def test_ctrl_c_prints_one_line(term, monkeypatch):
    before = snapshot(term.folder)
    # Call Python's handler directly, because a job in the background ignores the signal.
    monkeypatch.setattr(os, "fsync", lambda _: signal.default_int_handler(signal.SIGINT, None))
    assert term.run().endswith("Interrupted. Nothing is lost: run the same command again.")
    assert snapshot(term.folder) == before


def test_the_command_starts_without_the_slow_imports_that_ctrl_c_would_interrupt():
    scripts = tomllib.loads((run.ROOT / "pyproject.toml").read_text("utf-8"))["project"][
        "scripts"
    ]
    assert scripts["course-lab"] == f"{run.COURSE_LAB}:main"
    command = [sys.executable, "-I", "-X", "importtime", "-m", run.COURSE_LAB, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--update" in done.stdout and "argparse" in done.stderr
    assert "numpy" not in done.stderr


def test_links_to_the_same_notebook_are_shown_without_its_name_and_saved_with_it():
    hooks = []
    manager = SimpleNamespace(
        mark_trusted_cells=lambda *_: None, register_pre_save_hook=hooks.append
    )
    web_app = SimpleNamespace(settings={"kernel_websocket_connection_class": object})
    server = SimpleNamespace(contents_manager=manager, web_app=web_app)
    jupyter._load_jupyter_server_extension(server)
    stored = notebook("a=](one.ipynb#A)", "solutions/one.ipynb")
    stored["cells"].append(new_markdown_cell("[a](one.ipynb#A-(b)) [c](../one.ipynb#C)"))
    manager.mark_trusted_cells(opened := deepcopy(stored), "copy.ipynb")
    assert texts(opened) == "](one.ipynb#A) [a](#heading=A-(b)) [c](../one.ipynb#C)"
    hooks[0](model={"type": "notebook", "content": opened})
    assert opened == stored


def test_a_kernels_messages_are_sent_without_delay():
    class Usual:
        websocket_handler = SimpleNamespace(set_nodelay=(calls := []).append)

        def connect(self):
            return "connected"

    jupyter._send_without_delay(settings := {"kernel_websocket_connection_class": Usual})
    assert settings["kernel_websocket_connection_class"]().connect() == "connected"
    assert Usual.calls == [True]


def die_at(step, folder):
    """Update, and end with no clean-up just before the given call to the file system."""
    calls = count()

    def watch(_frame, event, function):
        names = ("open", "write", "flush", "fsync", "mkdir", "chmod", "replace", "unlink")
        if event == "c_call" and function.__name__ in names and next(calls) == step:
            os._exit(9)

    sys.setprofile(watch)
    cli.main([str(folder), "--update"])
    os._exit(0)


@pytest.mark.skipif(sys.platform != "linux", reason="It forks.")
def test_an_update_killed_at_any_point_loses_nothing_and_can_be_run_again(term, tmp_path):
    term.publish("three.ipynb", "f=F")
    shutil.copytree(term.folder, tmp_path / "start")
    work, states = term.one.read_bytes(), set()
    jupyter.in_use([])  # so that the children import nothing
    for step in count():
        shutil.rmtree(term.folder)
        shutil.copytree(tmp_path / "start", term.folder)
        child = multiprocessing.get_context("fork").Process(
            target=die_at, args=(step, term.folder)
        )
        child.start()
        child.join()
        states.add((texts(read(term.one)), texts(read(term.two))))
        assert work in snapshot(term.folder).values()
        assert "FAILED" not in term.run() and not list(term.folder.rglob(".draft-*"))
        found = [texts(read(path)) for path in storage.find_notebooks(term.folder)]
        assert found == [UPDATED, "D E2", "F"]
        if child.exitcode != 9:
            break
    assert child.exitcode == 0
    assert states == {("A mine C", "D E"), (UPDATED, "D E"), (UPDATED, "D E2")}


def test_a_copy_of_the_first_release(tmp_path):
    folder = unpack_release(tmp_path / "old", "notebooks") / "notebooks"
    old = {p.relative_to(folder).as_posix(): read(p) for p in storage.find_notebooks(folder)}
    recorded = {version.name: version.cells for version in origin.first_release()}
    assert recorded == {name: origin.describe(old[name]) for name in old}

    edited = (folder / "02_one_way_anova.ipynb").rename(folder / "anova.ipynb")
    setup = next(i for i, c in enumerate(read(edited)["cells"]) if c["cell_type"] == "code")
    write_in(edited, "my_setup = 1", setup)
    write_in(edited, "my_answer = 2")
    cli.main([str(folder), "--update"])

    for path in storage.find_notebooks(NOTEBOOKS):
        assert read(folder / path.relative_to(NOTEBOOKS))["cells"] == read(path)["cells"]
    # The learner changed the first code cell, so every output is cleared.
    outputs = [x["text"] for each in read(edited)["cells"] for x in each.get("outputs", [])]
    assert set(outputs) == {NOTICE}
    theirs, cells = (
        [each | {"outputs": [], "execution_count": None} for each in read(path)["cells"]]
        for path in (NOTEBOOKS / "02_one_way_anova.ipynb", edited)
    )
    assert [c for c in cells if c in theirs] == theirs
    assert texts({"cells": [c for c in cells if c not in theirs]}) == (
        "! ! my_setup = 1 my_answer = 2"
    )


def test_files_that_a_lecturer_hands_out_are_copied_and_replaced_unless_edited(term):
    for name in ("ours.csv", "week_key.py"):
        (term.source / name).write_text("first")
    assert "ours.csv: added" in term.run()
    assert not (term.folder / "week_key.py").exists() and "ours.csv" not in term.run()
    (term.source / "ours.csv").write_text("second")
    assert "ours.csv" in term.run("--copy-only") and "ours.csv: replaced" in term.run()
    assert (term.folder / "ours.csv").read_text() == "second"
    (term.folder / "ours.csv").write_text("mine")
    assert "ours.csv: not changed, but the course's file differs" in term.run()
    assert (term.folder / "ours.csv").read_text() == "mine"
    (term.folder / "ours.csv").unlink()
    term.run("--copy-only")
    assert (term.folder / "ours.csv").read_text() == "second"
