"""An update never mixes the outputs of different data or different code."""

import json
import random
from copy import deepcopy
from hashlib import sha256
from itertools import count

import nbformat
import pytest

from course_kit.workspace import learner_copy, origin, storage
from course_kit.workspace.output_choice import CLEARED
from tests.git import unpack_release
from tests.workspace.notebooks import cell, notebook, printed, texts
from tools.refresh import NOTEBOOKS

NOTICE = f"{CLEARED}\n"

RERUN = "Restart Kernel and Run All Cells"


def code_cells(of):
    return [each for each in of["cells"] if each["cell_type"] == "code"]


def with_code_above(of):
    """Each code cell, with a digest of all the code down to it."""
    code = sha256()
    for each in code_cells(of):
        code.update("".join(each["source"]).encode())
        yield each, code.hexdigest()[:8]


def run(of, data, only=None):
    """Run without a kernel. An output names the data and the code. A final ; hides it."""
    for number, (each, code) in enumerate(with_code_above(of)):
        if only is None or number in only:
            is_silent = "".join(each["source"]).endswith(";")
            each["outputs"] = [] if is_silent else printed(f"{data} {code}")
            each["execution_count"] = number + 1
    return of


def release(of, data="beans"):
    of = run(notebook(of) if isinstance(of, str) else of, data)
    origin.record(of, origin.Origin("a.ipynb", origin.describe(of)))
    return of


def output(of_cell):
    return "".join("".join(each.get("text", "")) for each in of_cell["outputs"])


def update(mine, course, name="a.ipynb"):
    """Return the learner's notebook after an update, and what the update said."""
    change = learner_copy._plan_one(name, storage.serialise(mine), {name: course})
    if change.after is None:
        return mine, change.summary
    assert learner_copy._plan_one(name, change.after, {name: course}).after is None
    return json.loads(change.after), change.summary


def shown(of):
    """The data of each code cell's output, with ? where it was cleared and - for no output."""
    words = (output(each).replace(NOTICE, "?") or "-" for each in code_cells(of))
    return " ".join(text.split()[0] for text in words)


BASE = "f=file; s=summary t=test r=report"
OWN_FILE = "f=mine; s=summary t=test r=report"


@pytest.mark.parametrize("code", [OWN_FILE, BASE], ids=["another file", "a replaced file"])
@pytest.mark.parametrize(
    ("new", "data", "expected"),
    [
        ("f=file; s=summary t=test r=better", "beans", "- diet diet ?"),
        ("f=file; s=summary t=better r=report", "beans", "- diet ? ?"),
        ("f=file; s=summary n=new t=test r=report", "beans", "- diet ? ? ?"),
        ("f=file; s=summary t=test r=report n=new", "beans", "- diet diet diet ?"),
        ("f=file; s=summary r=report t=test", "beans", "- diet ? ?"),
        ("f=file; s=summary r=report", "beans", "- diet ?"),
        (BASE, "corrected", "- ? ? ?"),
    ],
)
def test_a_report_on_own_data_never_gets_the_courses_outputs(code, new, data, expected):
    mine = run(notebook(code) | {"metadata": release(BASE)["metadata"]}, "diet")
    after, said = update(mine, release(new, data))
    assert shown(after) == expected
    assert f"The outputs of {expected.count('?')} cell" in said and RERUN in said
    nbformat.validate(after)


def test_a_conflict_clears_both_versions_and_all_below():
    mine = release(BASE)
    mine["cells"][2]["source"] = "mine"
    after, _ = update(run(mine, "diet"), release("f=file; s=summary t=better r=report"))
    assert texts(after) == "file; summary ! better ! mine report"
    assert shown(after) == "- diet ? ? ?"


def test_a_correction_of_the_text_clears_nothing():
    mine, course = run(release(BASE), "diet"), release(BASE)
    course["cells"].insert(0, nbformat.v4.new_markdown_cell("Text"))
    after, said = update(mine, course)
    assert after["cells"] == [course["cells"][0], *mine["cells"]] and RERUN not in said


def test_a_reader_who_only_wrote_notes_gets_the_courses_outputs():
    mine, course = release(BASE), release("f=file; s=better t=test r=report", "corrected")
    mine["cells"] += [nbformat.v4.new_markdown_cell("My note"), cell("empty", "")]
    after, said = update(mine, course)
    assert after["cells"] == course["cells"] + mine["cells"][-2:] and RERUN not in said


def edit(of, rng, key):
    cells = of["cells"]
    here, there = rng.randrange(len(cells)), rng.randrange(len(cells))
    text, act = key + rng.choice(["", "", ";"]), rng.choice("ccaanmd")
    if act == "c":
        cells[here] |= {"source": text}
    elif act == "a":
        cells.insert(there + rng.randrange(2), cell(key, text))
    elif act == "n":
        cells.insert(there, nbformat.v4.new_markdown_cell(text, id=key))
    elif act == "m":
        cells.insert(there, cells.pop(here))
    elif len(cells) > 4:
        del cells[here]


def outputs(of):
    """Each real output's text, with whether it came from the code that is now above it."""
    found = ((output(each), code) for each, code in with_code_above(of))
    return {(text, text.endswith(code)) for text, code in found if text not in ("", NOTICE)}


def test_in_random_rounds_no_output_differs_from_its_neighbours_in_data_or_code():
    keys, outcomes = (f"cell{number}" for number in count()), []
    for rng in map(random.Random, range(100)):
        course = release(f"{BASE} e=exercise", version := "beans")
        mine, data = deepcopy(course), version
        for _ in range(6):
            for act in rng.choices(
                ["edit", "data", "run", "some", "clear"], k=rng.randrange(4)
            ):
                if act == "edit":
                    edit(mine, rng, next(keys))
                elif act == "data":
                    data = f"diet-{next(keys)}"
                elif act == "clear":
                    for each in rng.choice([code_cells(mine), code_cells(mine)[-2:]]):
                        each["outputs"] = []
                else:
                    run(mine, data, rng.sample(range(6), 2) if act == "some" else None)
            for _ in range(rng.randrange(3)):
                edit(course, rng, next(keys))
            version = rng.choice([version, version, version, f"beans-{next(keys)}"])
            course = release(course, version)

            before = outputs(mine)
            had_output = {each["id"] for each in code_cells(mine) if each["outputs"]}
            mine, said = update(mine, course)
            if outputs(mine) <= before:
                # No output is new, and none has lost the code that it came from.
                outcomes.append("cleared" if RERUN in said else "kept")
                if outcomes[-1] == "cleared":
                    assert "?" in shown(mine)
                if outputs(mine) != outputs(course):
                    assert all(x["outputs"] for x in code_cells(mine) if x["id"] in had_output)
            else:
                outcomes.append("replaced")
                assert outputs(mine) == outputs(course)
                assert not any(text.startswith("diet") for text, _ in before)
    assert min(map(outcomes.count, ["kept", "cleared", "replaced"])) > 30


@pytest.mark.parametrize("commit", ["27bb2c2", "840546e"])
def test_chapter_12_of_each_release_after_a_run_on_own_data(tmp_path, commit):
    name = "12_your_own_data.ipynb"
    folder = unpack_release(tmp_path / "old", f"notebooks/{name}", commit=commit)
    mine = storage.parse((folder / "notebooks" / name).read_bytes())
    course = storage.parse((NOTEBOOKS / name).read_bytes())
    (report,) = (each for each in course["cells"] if each["id"] == "56caf7e1")
    report["source"].append("  # corrected")
    after, said = update(run(mine, "diet"), course, name)
    every_output = [x for each in code_cells(after) for x in each["outputs"]]
    assert all(x.get("text", "").startswith(("diet", NOTICE)) for x in every_output)
    assert all(is_current for _, is_current in outputs(after))
    assert "?" in shown(after) and RERUN in said
