"""Set up Statistics, Derived in .venv, and run one task.

python run.py [OPTION ...]            open the course; options go to JupyterLab
python run.py test [OPTION ...]       run the tests and every notebook; options go to pytest
python run.py browser [OPTION ...]    test the website and the slides in Chromium
python run.py newest [OPTION ...]     run the tests on the newest versions of the dependencies
python run.py lint                    run ruff and mypy
python run.py refresh [NOTEBOOK ...]  run notebooks afresh and store their outputs
python run.py slides CHAPTER          run a chapter, and present it in JupyterLab
python run.py book                    build the website and static slides in build/book
python run.py homework STEP ...       release, grade FOLDER, mark or feedback
python run.py bench [NAME ...]        time the library beside the peers that are installed
"""

import sys


# Python 2 cannot read annotations. It stops at the next line and prints it, comment and all.
def check_python() -> None:  # This course needs Python 3.11 or newer. Try: python3 run.py
    if sys.version_info < (3, 11):
        found = ".".join(map(str, sys.version_info[:2]))
        sys.exit(
            "This course needs Python 3.11 or newer, and this is Python " + found + ".\n"
            "Install a newer one from https://www.python.org/downloads/ and use it instead."
        )


# Before the other imports, some of which an old Python lacks.
check_python()

import contextlib
import hashlib
import json
import os
import shutil
import signal
import subprocess
import tomllib
import venv
from collections.abc import Callable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"

# What was installed, written only when pip has succeeded.
RECORD = "course-installed.json"
# Present while pip runs. Found at the start, it means that an install was cut short.
UNFINISHED = "course-unfinished"
LOCK = "course-lock"

# The pinned versions are known to have wheels up to this Python.
NEWEST_TRIED = (3, 13)


def venv_python(platform: str = sys.platform) -> Path:
    return VENV / ("Scripts/python.exe" if platform == "win32" else "bin/python")


def fingerprint() -> str:
    """Digest of all that calls for a new install, including a move of the folder."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").split()
    return hashlib.sha256(json.dumps([project, pins, str(ROOT)]).encode()).hexdigest()


def installed_extras() -> set[str] | None:
    """The extras that are installed and up to date, or None if not even the base is."""
    try:
        return set(json.loads((VENV / RECORD).read_text(encoding="utf-8"))[fingerprint()])
    except (OSError, ValueError, KeyError):
        return None


def venv_works() -> bool:
    probe = "import sys, pip; sys.exit(sys.version_info < (3, 11))"
    try:
        return not subprocess.run([venv_python(), "-c", probe], capture_output=True).returncode
    except OSError:
        return False


@contextlib.contextmanager
def setup_lock() -> Iterator[None]:
    """Keep a second start from taking an install in progress for an interrupted one."""
    VENV.mkdir(exist_ok=True)
    with (VENV / LOCK).open("w") as lock:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            sys.exit("Another run.py is setting up this folder. Let it finish, then try again.")
        except OSError:
            pass  # Some network drives have no locks, and that is no reason to stop.
        yield


def make_venv() -> None:
    """Start from nothing, since pip takes a half-written package for a whole one."""
    print("Making a Python environment in .venv ...", flush=True)
    (VENV / UNFINISHED).touch()
    (VENV / RECORD).unlink(missing_ok=True)
    for name in ("bin", "Scripts", "lib", "Lib", "share", "etc"):
        shutil.rmtree(VENV / name, ignore_errors=True)
    try:
        venv.create(VENV, with_pip=True, symlinks=sys.platform != "win32")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit(
            "Python could not make an environment with pip in it.\n"
            "On Debian or Ubuntu, run `sudo apt install python3-venv` and try again."
        )


def pip_install(extras: set[str]) -> int:
    target = f".[{','.join(sorted(extras))}]" if extras else "."
    # Without a wheel pip would try to compile NumPy, and fail after many minutes.
    pip = [str(venv_python()), "-m", "pip", "install", "--only-binary=:all:", "-e", target]
    status = subprocess.run([*pip, "-c", "constraints.txt"], cwd=ROOT).returncode
    if status > 0 and sys.version_info[:2] > NEWEST_TRIED:
        print("The pinned versions did not install. Trying the newest ones ...", flush=True)
        status = subprocess.run(pip, cwd=ROOT).returncode
    return status


def set_up(extras: set[str]) -> None:
    """Install the course with these extras, unless that has been done."""
    with setup_lock():
        if (VENV / UNFINISHED).exists() or not venv_works():
            make_venv()
        present = installed_extras()
        if present is not None and extras <= present:
            return
        extras = extras | (present or set())
        print("Installing the packages. The first time takes a few minutes ...", flush=True)
        (VENV / UNFINISHED).touch()
        status = pip_install(extras)
        if status == 0:
            record = json.dumps({fingerprint(): sorted(extras)})
            (VENV / RECORD).write_text(record, encoding="utf-8")
        # A pip that ends by itself leaves whole packages, so what worked before still works
        # offline. Any other status means that it was killed.
        if status in (0, 1):
            (VENV / UNFINISHED).unlink()
        if status != 0:
            sys.exit(
                "\nThe packages could not be installed; pip gives its reason above.\n"
                "Check the network and the free disk space, then run the same command again."
            )


def run_module(*arguments: str, folder: Path | None = ROOT) -> int:
    """Run `python -m ...` as if the environment were activated."""
    python = venv_python()
    path = os.pathsep.join([str(python.parent), os.environ.get("PATH", os.defpath)])
    environment = {**os.environ, "PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}
    command = [str(python), "-m", *arguments]
    with subprocess.Popen(command, cwd=folder, env=environment) as child:
        # Ctrl-C reaches the child too, and it decides: JupyterLab asks before it stops.
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: child.terminate())
        return child.wait()


def lab(options: list[str]) -> int:
    return run_module("course_utils.cli", str(ROOT / "notebooks"), *options, folder=None)


def test(options: list[str]) -> int:
    return run_module("pytest", "--numprocesses=auto", "--maxprocesses=4", *options)


def browser(options: list[str]) -> int:
    return test(["-m", "browser", "--dist=load", *options])


def lint(options: list[str]) -> int:
    checks = [["ruff", "check", *options], ["ruff", "format", "--check"], ["mypy"]]
    statuses = [run_module(*check) for check in checks]
    return int(any(statuses))


def refresh(notebooks: list[str]) -> int:
    return run_module("tools.refresh", *notebooks, folder=None)


def slides(options: list[str]) -> int:
    return run_module("tools.slides", *options, folder=None)


def book(options: list[str]) -> int:
    return run_module("tools.book", *options)


def homework(options: list[str]) -> int:
    return run_module("tools.homework", *options, folder=None)


def bench(options: list[str]) -> int:
    return run_module("benchmarks", *options)


# Each task, with the extras that it needs.
TASKS = {
    "test": (test, {"test"}),
    "browser": (browser, {"book", "teach", "test"}),
    "lint": (lint, {"book", "test"}),
    "refresh": (refresh, set()),
    "slides": (slides, {"teach"}),
    "book": (book, {"book"}),
    "homework": (homework, {"teach"}),
    "bench": (bench, {"teach", "test"}),
}


def main(arguments: list[str]) -> int:
    if arguments[:1] in (["-h"], ["--help"], ["help"]):
        print(__doc__)
        return 0
    if arguments[:1] == ["newest"]:  # which has an environment of its own
        return subprocess.call([sys.executable, "-m", "tools.newest", *arguments[1:]], cwd=ROOT)
    if not arguments or arguments[0].startswith("-"):
        task: Callable[[list[str]], int] = lab
        extras: set[str] = set()
    elif arguments[0] in TASKS:
        (task, extras), arguments = TASKS[arguments[0]], arguments[1:]
    else:
        sys.exit(f"There is no task called {arguments[0]!r}.\n\n{__doc__}")
    try:
        set_up(extras)
    except KeyboardInterrupt:
        sys.exit("\nThe set-up was interrupted. Run the same command again to finish it.")
    except OSError as error:
        sys.exit(f"The environment could not be set up: {error}")
    return task(arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
