"""The decisions of run.py, with uv, pip and venv replaced. tests/install runs the real ones."""

import ast
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from types import SimpleNamespace

import pytest

import run


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A checkout whose ``log`` records each step, and whose pip ends with ``outcome``."""
    for name in ("pyproject.toml", "constraints.txt"):
        shutil.copy(run.ROOT / name, tmp_path)
    state = SimpleNamespace(log=[], outcome=0, writes=False, root=tmp_path)

    def create(folder, **_):
        (folder / "lib/python/site-packages").mkdir(parents=True)
        os.utime(folder / "lib/python/site-packages", (0, 0))
        state.log.append("venv")

    def pip_install(extras):
        state.log.append(f"pip {sorted(extras)}")
        if state.writes:
            (run.site_packages() / "half_written").touch()
        if isinstance(state.outcome, BaseException):
            raise state.outcome
        return state.outcome

    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(run.venv, "create", create)
    monkeypatch.setattr(run, "venv_works", lambda: (run.VENV / "lib").exists())
    monkeypatch.setattr(run.uv_install, "install", lambda *_: False)
    monkeypatch.setattr(run, "pip_install", pip_install)
    monkeypatch.setattr(run, "run_module", lambda name, *_, **__: state.log.append(name) or 0)
    return state


def start(machine, *arguments):
    machine.log.clear()
    assert run.main(list(arguments)) == 0
    return machine.log


def test_installs_once_and_again_only_for_more_or_for_a_change(machine):
    assert start(machine) == ["venv", "pip []", run.COURSE_LAB]
    assert start(machine, "--no-browser") == [run.COURSE_LAB]
    assert start(machine, "test") == ["pip ['test']", "pytest"]
    assert start(machine, "lint") == ["pip ['book', 'test']", "ruff", "ruff", "mypy"]
    assert start(machine, "book") == ["tools.book"]
    assert start(machine) == [run.COURSE_LAB]

    project = machine.root / "pyproject.toml"
    text = project.read_text(encoding="utf-8")
    project.write_text(text + "# a comment\n", encoding="utf-8")
    assert start(machine) == [run.COURSE_LAB]
    project.write_text(text.replace('"numpy>=', '"numpy!='), encoding="utf-8")
    assert start(machine) == ["pip []", run.COURSE_LAB]
    (machine.root / "constraints.txt").write_text("numpy==2.0.0")
    assert start(machine) == ["pip []", run.COURSE_LAB]


@pytest.mark.parametrize("outcome", [KeyboardInterrupt(), -9])
def test_an_interrupted_install_starts_afresh(machine, outcome):
    start(machine)
    machine.outcome = outcome
    with pytest.raises(SystemExit, match="same command again"):
        run.main(["test"])
    machine.outcome = 0
    assert start(machine) == ["venv", "pip []", run.COURSE_LAB]


def test_a_failed_install_is_explained_and_spoils_nothing(machine):
    start(machine)
    machine.outcome = run.InstallError("network")
    with pytest.raises(SystemExit, match="Check the network"):
        run.main(["test"])
    assert start(machine) == [run.COURSE_LAB]
    machine.outcome = 0
    assert start(machine, "test") == ["pip ['test']", "pytest"]


@pytest.mark.parametrize("cause", ["disk", "other", "network"])
def test_an_install_that_fails_while_writing_starts_afresh(machine, cause):
    start(machine)
    os.utime(run.site_packages(), (0, 0))
    (machine.root / "constraints.txt").write_text("numpy==2.0.0")
    machine.outcome, machine.writes = run.InstallError(cause), True
    with pytest.raises(SystemExit, match="same command again"):
        run.main([])
    machine.outcome = 0
    assert start(machine) == ["venv", "pip []", run.COURSE_LAB]


@pytest.mark.parametrize(
    ("writes", "succeeds", "steps"),
    [
        (True, True, ["uv .[test]"]),
        (False, False, ["uv .[test]", "pip ['test']"]),
        (True, False, ["uv .[test]", "venv", "pip ['test']"]),
    ],
)
def test_pip_follows_only_a_failure_of_uv_and_never_finds_half_written_packages(
    machine, monkeypatch, writes, succeeds, steps
):
    def uv(_python, _root, target):
        machine.log.append(f"uv {target}")
        if writes:
            (run.site_packages() / "numpy").mkdir()
        return succeeds

    monkeypatch.setattr(run.uv_install, "install", uv)
    assert start(machine, "test") == ["venv", *steps, "pytest"]
    assert (run.site_packages() / "numpy").exists() == succeeds
    assert start(machine, "test") == ["pytest"]


def test_an_unreachable_index_is_answered_with_a_mirror(machine):
    machine.outcome = run.InstallError("network")
    with pytest.raises(SystemExit, match=r"pip config set global\.index-url") as caught:
        run.main([])
    command = str(caught.value).rpartition(": ")[2]
    assert command in (Path(run.__file__).parent / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["José", "王小明 {1}'s"])
def test_python_finds_the_course_with_no_pth_file(tmp_path, monkeypatch, name):
    root = tmp_path / name
    (root / "course_utils").mkdir(parents=True)
    (root / "course_utils/__init__.py").write_text("value = 6")
    (root / "course_utils/cli.py").write_text("from . import value; print(value * 7)")
    run.venv.create(root / ".venv")
    monkeypatch.setattr(run, "ROOT", root)
    monkeypatch.setattr(run, "VENV", root / ".venv")
    link = run.site_packages() / "_editable_impl_statistics_derived.pth"
    link.write_text(str(root), encoding="utf-8")
    run.link_to_course()
    assert list(root.rglob("*.pth")) == []
    command = [run.venv_python(), "-I", "-m", "course_utils.cli"]
    assert subprocess.check_output(command).strip() == b"42"
    (root / "course_utils").rename(root / "elsewhere")
    assert b"has moved" in subprocess.run(command, capture_output=True).stderr


def test_a_path_that_is_too_long_for_windows_is_refused_before_the_download(
    machine, monkeypatch
):
    def touch(path):
        if len(str(path)) > 259:
            raise FileNotFoundError(path)

    monkeypatch.setattr(Path, "touch", touch)
    monkeypatch.setattr(Path, "unlink", lambda _: None)
    monkeypatch.setattr(run.check_path_length, "__defaults__", ("win32",))
    monkeypatch.setattr(run, "setup_lock", run.contextlib.nullcontext)
    monkeypatch.setattr(run, "ROOT", Path("a" * 97))
    run.check_path_length()
    monkeypatch.setattr(run, "ROOT", Path("a" * 98))
    monkeypatch.setattr(run, "VENV", run.ROOT / ".venv")
    with pytest.raises(SystemExit, match=r"(?s)98 characters.*limit is 97.*shorter path"):
        run.main([])
    assert machine.log == []


def test_the_longest_file_of_the_install_is_as_stated():
    site = Path(sysconfig.get_path("purelib"))
    longest = max(len(str(x.relative_to(site))) for x in site.glob("jupyterlab/**/*.js"))
    assert len("/.venv/Lib/site-packages/") + longest <= run.LONGEST_FILE


def test_the_course_still_opens_when_new_pins_cannot_be_had(machine, capsys):
    machine.outcome = run.InstallError("network")
    with pytest.raises(SystemExit, match="Check the network"):
        run.main([])
    machine.outcome = 0
    start(machine)
    (machine.root / "constraints.txt").write_text("numpy==2.0.0")
    machine.outcome = run.InstallError("network")
    assert start(machine) == ["pip []", run.COURSE_LAB]
    assert "installed before" in capsys.readouterr().out


CONFLICT = "ERROR: ResolutionImpossible: for help visit ..."
OFFLINE = "WARNING: Retrying (Retry(total=0, connect=None)) after connection broken\n"


@pytest.mark.parametrize(
    ("complaints", "cause"),
    [
        ([CONFLICT, ""], None),
        (
            ["ERROR: Package 'x' requires a different Python: 3.11.2 not in '>=3.11.5'", ""],
            None,
        ),
        ([CONFLICT, "ERROR: No matching distribution found for numpy"], "conflict"),
        ([OFFLINE + CONFLICT], "network"),
        (["ERROR: No matching distribution found for hatchling>=1.27"], "network"),
        (["OSError: [Errno 28] No space left on device"], "disk"),
        (["OSError: [Errno 13] Permission denied"], "other"),
    ],
)
def test_only_a_conflict_falls_back_to_the_lower_bounds(monkeypatch, capsys, complaints, cause):
    commands, start_process = [], run.subprocess.Popen

    def pip(command, **options):
        code = f"import sys; sys.exit({complaints[len(commands)] or None!r})"
        commands.append(command)
        return start_process([sys.executable, "-c", code], **options)

    monkeypatch.setattr(run.subprocess, "Popen", pip)
    if cause:
        with pytest.raises(run.InstallError, match=cause):
            run.pip_install(set())
    else:
        assert run.pip_install(set()) == 0
    assert ["constraints.txt" in c for c in commands] == [True, False][: len(complaints)]
    shown = capsys.readouterr()
    assert ("lower bounds" in shown.out) == (len(complaints) == 2) and complaints[
        0
    ] in shown.err


def test_learners_open_their_copy_and_authors_the_source(machine, monkeypatch):
    calls = []
    monkeypatch.setattr(run, "run_module", lambda *command, **_: calls.append(command[1:]) or 0)
    for arguments in (["--no-browser"], ["edit"], ["update", "--no-fetch"]):
        run.main(arguments)
    copy, source = str(machine.root / "my-notebooks"), str(machine.root / "notebooks")
    assert calls == [(copy, "--no-browser"), (source,), (copy, "--update")]
    with pytest.raises(SystemExit, match="only option"):
        run.main(["update", "--force"])


def test_a_second_start_leaves_an_install_in_progress_alone(machine):
    with run.setup_lock(), pytest.raises(SystemExit, match=r"Another run\.py"):
        run.main([])
    assert machine.log == []


def test_after_setup_no_task_installs_anything_or_needs_the_lock(machine):
    assert start(machine, "setup") == ["venv", "pip ['book', 'teach', 'test', 'zh', 'zh-pdf']"]
    assert all(extras <= run.TASKS["setup"][1] for _, extras in run.TASKS.values())
    with run.setup_lock():
        assert start(machine, "browser") == ["pytest"]


def test_an_unknown_task_installs_nothing(machine):
    with pytest.raises(SystemExit, match="no task called 'tests'"):
        run.main(["tests"])
    assert machine.log == []


def test_lint_fails_if_any_check_does(machine, monkeypatch):
    monkeypatch.setattr(run, "run_module", lambda *command: int("check" in command))
    assert run.main(["lint"]) == 1


def test_an_old_python_can_read_the_file_and_is_told_so(monkeypatch):
    ast.parse((run.ROOT / "run.py").read_text(encoding="ascii"), feature_version=(3, 6))
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"is Python 3\.9"):
        patch.setattr(sys, "version_info", (3, 9, 1))
        run.check_python()


def test_windows_keeps_python_elsewhere():
    assert run.venv_python("win32").parts[-3:] == (".venv", "Scripts", "python.exe")
    assert run.venv_python("darwin").parts[-3:] == (".venv", "bin", "python")


@pytest.fixture
def with_chinese(machine):
    (machine.root / "notebooks").mkdir()
    (machine.root / "translations/zh").mkdir(parents=True)
    (machine.root / "translations/zh/language.toml").touch()
    return machine


def test_only_a_chinese_copy_installs_the_extra_for_chinese(with_chinese):
    assert start(with_chinese) == ["venv", "pip []", run.COURSE_LAB]
    assert start(with_chinese, "--language", "en") == [run.COURSE_LAB]
    assert start(with_chinese, "--language=zh") == ["pip ['zh']", run.COURSE_LAB]

    (with_chinese.root / "constraints.txt").write_text("numpy==2.0.0")
    (with_chinese.root / "my-notebooks/.language").write_text("zh\n")
    assert start(with_chinese) == ["pip ['zh']", run.COURSE_LAB]


def test_an_update_goes_through_every_copy(with_chinese):
    (with_chinese.root / "my-notebooks-zh").mkdir()
    assert start(with_chinese, "update", "--no-fetch").count(run.COURSE_LAB) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--language cn", "no language 'cn'. After --language, write en or zh"),
        ("--language", "no language ''"),
        ("exam 01 --language=ZH", "no language 'ZH'"),
        ("--language zh slides 02", "python run.py slides --language zh"),
    ],
)
def test_a_wrong_language_installs_nothing(with_chinese, arguments, message):
    with pytest.raises(SystemExit, match=message):
        run.main(arguments.split())
    assert with_chinese.log == [] and not (with_chinese.root / "my-notebooks").exists()
