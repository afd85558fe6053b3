"""Set up Statistics, Derived in .venv, and run one task.

python run.py [OPTION ...]            open your copy of the course; options go to JupyterLab
python run.py --language zh           open the Chinese edition; your copy remembers its language
python run.py update [--no-fetch]     fetch corrections, and merge them into your copy
python run.py edit [OPTION ...]       for authors: open the course's own notebooks
python run.py test [OPTION ...]       run the tests and every notebook; options go to pytest
python run.py test --quick            run only the unit tests, which takes about a minute
python run.py browser [OPTION ...]    test the website and the slides in Chromium
python run.py newest [OPTION ...]     run the tests on the newest versions of the dependencies
python run.py wine [OPTION ...]       test the course on Windows' own Python, under Wine
python run.py lint                    run ruff and mypy
python run.py refresh [NOTEBOOK ...]  update outputs and links; with --force, always run
python run.py translate [NAME ...]    list the stale, missing and faulty blocks of Chinese
python run.py slides CHAPTER          run a chapter, and present it in JupyterLab
python run.py book [--pdf]            build the website, the slides and the PDF in build/book
python run.py exam CHAPTERS           typeset an exam, its key and tables; see exam --help
python run.py homework STEP ...       new NAME, release, grade DOWNLOAD, mark, export, feedback
python run.py handout                 make a zip of the course for a class, with your changes
python run.py bench [NAME ...]        compare the library's speed with other installed packages
python run.py setup                   install the packages of all these tasks at once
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


# This comes before the other imports, because an old Python does not have all of them.
check_python()

import contextlib
import hashlib
import io
import json
import os
import re
import shutil
import signal
import subprocess
import tomllib
import venv
from collections.abc import Callable, Iterator
from pathlib import Path

from tools import checkout, uv_install

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"

# This file lists what was installed. It is written only after the install has succeeded.
RECORD = "course-installed.json"
# This file exists while uv or pip runs. If it exists at the start, they were interrupted.
UNFINISHED = "course-unfinished"
LOCK = "course-lock"

# pip links an environment to this folder with a .pth file, which is not reliable. On Windows,
# some versions of Python read it in the wrong encoding. Python also skips a file that iCloud
# has hidden. So each of these packages gets a small stand-in, which imports the real one.
PACKAGES = ("course_utils", "course_kit", "tools", "benchmarks")
STAND_IN = """\
# Written by run.py. This imports the package of the same name from the course's folder.
import importlib, os, sys

here = os.path.dirname(__path__[0])
sys.path.insert(sys.path.index(here) if here in sys.path else 0, {root!a})
if not os.path.isdir(os.path.join({root!a}, __name__)):
    raise ModuleNotFoundError("The course's folder has moved. Run its run.py.", name=__name__)
del sys.modules[__name__]
importlib.import_module(__name__)
"""

# Without its setting for long paths, Windows allows 259 characters in a path. One file of
# JupyterLab adds this many characters to the path of the course's folder.
WINDOWS_PATH, LONGEST_FILE = 259, 162

# Not course_utils.cli, which first loads SciPy. Ctrl-C would print a traceback in that time.
COURSE_LAB = "course_kit.workspace.course_lab"

# Redirected output on Windows cannot encode most of Unicode, so print escapes instead.
UNPRINTABLE = "backslashreplace"

# Patterns in pip's error messages, by cause. The first match is used, because without a network
# pip finds no versions and also reports a conflict. The build tool, hatchling, works on every
# system and is fetched first. If pip cannot find it, the cause must be the network.
CAUSES = {
    "disk": r"No space left|not enough space|Disk quota",
    "network": r"Retry\(total=0|Max retries|timed out|Connection (broken|reset)|HTTP error"
    r"|incomplete-download|No matching distribution found for hatchling",
    "conflict": r"ResolutionImpossible|No matching distribution|requires a different Python"
    r"|resolution-too-deep",
}
MIRROR = (
    "If the download is slow or fails, as is common in mainland China, give pip the address\n"
    "of a mirror of PyPI: python -m pip config set global.index-url URL"
)
ADVICE = {
    "disk": "The disk is full. Free some space, then run the same command again.",
    "network": "The package index could not be reached. Check the network and any proxy, "
    "then run the same command again.\n" + MIRROR,
    "conflict": "No versions of the packages fit this Python on this computer. The network is "
    "not the cause.\nDelete .venv, and try a Python from 3.11 to 3.15.",
    "other": "Fix that problem, then run the same command again.",
}


class InstallError(Exception):
    """pip reported an error. The argument is its cause, which is a key of ADVICE."""


def venv_python(platform: str = sys.platform) -> Path:
    return VENV / ("Scripts/python.exe" if platform == "win32" else "bin/python")


def site_packages() -> Path:
    found = [*VENV.glob("Lib/site-packages"), *sorted(VENV.glob("lib/*/site-packages"))]
    return found[-1]


def fingerprint() -> str:
    """Digest everything whose change requires a new install, including the folder's path."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    project = [settings["project"], settings["tool"]["hatch"]]
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").split()
    return hashlib.sha256(json.dumps([project, pins, str(ROOT), STAND_IN]).encode()).hexdigest()


def installed_extras() -> set[str] | None:
    """Return the installed extras, or None if the install is missing or out of date."""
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
    """Lock .venv, so that a second run.py does not treat a running install as interrupted."""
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
            pass  # Some network drives do not support locks. Continue without one.
        yield


def check_path_length(platform: str = sys.platform) -> None:
    """Stop before the download if the longest file name of the install cannot be written."""
    if platform != "win32" or len(str(ROOT)) + LONGEST_FILE <= WINDOWS_PATH:
        return
    trial = VENV / ("x" * (LONGEST_FILE - len("/.venv/")))
    try:
        trial.touch()
        trial.unlink()
    except OSError:
        sys.exit(
            f"The path of this folder has {len(str(ROOT))} characters. For Windows to hold the "
            f"packages, the limit is {WINDOWS_PATH - LONGEST_FILE}.\nMove the whole folder to "
            "a shorter path, such as C:\\statistics, and run the same command there.\n"
            "Or ask an administrator to turn on Windows' setting LongPathsEnabled."
        )


def make_venv() -> None:
    """Make an empty environment. pip would treat a half-written package as installed."""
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


def pip(*arguments: str) -> tuple[int, str]:
    """Run `pip install`, and return its status with the cause of a failure."""
    # Without a wheel pip would try to compile NumPy, and fail after many minutes.
    command = [str(venv_python()), "-m", "pip", "install", "--only-binary=:all:", *arguments]
    said = ""
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, errors="replace") as child:
        for line in child.stderr or []:
            sys.stderr.write(line)
            said += line
    causes = (cause for cause, pattern in CAUSES.items() if re.search(pattern, said))
    return child.returncode, next(causes, "other")


def with_extras(extras: set[str]) -> str:
    return f".[{','.join(sorted(extras))}]" if extras else "."


def pip_install(extras: set[str]) -> int:
    """Install the pinned versions. If they conflict, install any that pyproject.toml allows."""
    target = with_extras(extras)
    status, cause = pip("-e", target, "-c", "constraints.txt")
    if status == 1 and cause == "conflict":
        print(
            "\nThe pinned versions cannot be met on this Python and this computer.\n"
            "Continuing with any versions that the course's lower bounds allow ...",
            flush=True,
        )
        status, cause = pip("-e", target)
    if status == 1:
        raise InstallError(cause)
    return status


def install(extras: set[str]) -> int:
    """Install with uv, or else with pip, whose errors are the ones that we explain."""
    before = site_packages().stat().st_mtime_ns
    if uv_install.install(venv_python(), ROOT, with_extras(extras)):
        return 0
    if site_packages().stat().st_mtime_ns != before:
        make_venv()
    return pip_install(extras)


def link_to_course() -> None:
    """Replace pip's .pth file by a stand-in for each package."""
    for link in site_packages().glob("*statistics_derived*.pth"):
        link.unlink()
    for name in PACKAGES:
        (site_packages() / name).mkdir(exist_ok=True)
        stand_in = site_packages() / name / "__init__.py"
        stand_in.write_text(STAND_IN.format(root=str(ROOT)), encoding="ascii")


def set_up(extras: set[str]) -> None:
    """Install the course with these extras, unless they are installed already."""
    # This check needs no lock, so that several tasks can start at the same time.
    present = installed_extras()
    is_installed = present is not None and extras <= present
    if is_installed and not (VENV / UNFINISHED).exists() and venv_works():
        return
    with setup_lock():
        check_path_length()
        if (VENV / UNFINISHED).exists() or not venv_works():
            make_venv()
        present = installed_extras()
        if present is not None and extras <= present:
            return
        extras = extras | (present or set())
        print("Installing the packages. The first time can take a few minutes.")
        print(MIRROR, flush=True)
        (VENV / UNFINISHED).touch()
        before = site_packages().stat().st_mtime_ns
        try:
            status = install(extras)
        except InstallError:
            # If pip has written nothing, the earlier install still works, even offline.
            if site_packages().stat().st_mtime_ns == before:
                (VENV / UNFINISHED).unlink()
            raise
        if status != 0:
            sys.exit("\npip was interrupted. Run the same command again to finish the set-up.")
        link_to_course()
        record = json.dumps({fingerprint(): sorted(extras)})
        (VENV / RECORD).write_text(record, encoding="utf-8")
        (VENV / UNFINISHED).unlink()


def run_module(
    *arguments: str, folder: Path | None = ROOT, variables: dict[str, str] | None = None
) -> int:
    """Run `python -m ...` as if the environment were activated."""
    python = venv_python()
    path = os.pathsep.join([str(python.parent), os.environ.get("PATH", os.defpath)])
    environment = {**os.environ, "PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}
    environment.update(variables or {})
    encoding = os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
    environment["PYTHONIOENCODING"] = f"{encoding}:{UNPRINTABLE}"
    # Without -P, Python would import another copy of the course from the current folder.
    return wait_for([str(python), "-P", "-m", *arguments], folder, environment)


def wait_for(command: list[str], folder: Path | None, environment: dict[str, str]) -> int:
    sys.stdout.flush()
    with subprocess.Popen(command, cwd=folder, env=environment) as child:
        # The child process also receives Ctrl-C, and handles it: JupyterLab asks first.
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: child.terminate())
        return child.wait()


def language_in(options: list[str]) -> str | None:
    """Return the value of --language, or None. Stop if the course has no such language."""
    words = [part for option in options for part in option.split("=", 1)]
    if "--language" not in words:
        return None
    language, known = [*words, ""][words.index("--language") + 1], checkout.languages(ROOT)
    if language not in known:
        sys.exit(
            f"The course has no language {language!r}. After --language, write "
            f"{' or '.join(known)}. The Chinese edition is zh."
        )
    return language


def language_extras(task: str, options: list[str]) -> set[str]:
    """Return the extra that a task needs for its language. English needs none.

    ``task`` is "" for the command that opens JupyterLab.
    """
    language = language_in(options)
    if language == "zh" and (task == "exam" or "--pdf" in options):
        return {"zh-pdf"}
    if task == "" and language is None:
        language = checkout.language_of(ROOT / checkout.COPY)
    is_needed = task in ("", "slides") and language in checkout.languages(ROOT)[1:]
    return {str(language)} if is_needed else set()


def lab(options: list[str]) -> int:
    language = language_in(options)
    copy = checkout.choose_copy(ROOT, language)
    if copy.name != checkout.COPY and not copy.exists():
        print(
            f"{checkout.COPY} is in another language, and stays as it is. The new copy is "
            f"{copy.name}.\nEach time, open it with: python run.py --language {language}"
        )
    if checkout.is_behind(ROOT):
        print("Corrections are waiting. To take them and keep your work: python run.py update")
    return run_module(COURSE_LAB, str(copy), *options, folder=None)


def fetch_and_update() -> int:
    checkout.make_copy(ROOT)
    fetched = checkout.fetch(ROOT)
    # The newly fetched run.py does the rest, so every future version must accept --no-fetch.
    command = [sys.executable, str(ROOT / "run.py"), "update", "--no-fetch"]
    return wait_for(command, None, dict(os.environ)) or int(not fetched)


def update(_options: list[str]) -> int:
    checkout.make_copy(ROOT)
    copies = checkout.all_copies(ROOT)
    statuses = [run_module(COURSE_LAB, str(x), "--update", folder=None) for x in copies]
    return next(filter(None, statuses), 0)


def edit(options: list[str]) -> int:
    return run_module(COURSE_LAB, str(ROOT / "notebooks"), *options, folder=None)


def test(options: list[str]) -> int:
    # tests/startup makes each Python start faster. Every core is busy, so use one BLAS thread.
    search_path = [str(ROOT / "tests" / "startup"), os.environ.get("PYTHONPATH", "")]
    variables = {
        "PYTHONPATH": os.pathsep.join(filter(None, search_path)),
        "OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1"),
    }
    workers = ["--numprocesses=auto", "--maxprocesses=4"]
    return run_module("pytest", *workers, *options, variables=variables)


def browser(options: list[str]) -> int:
    return test(["-m", "browser", "--dist=load", *options])


def wine(options: list[str]) -> int:
    return test(["-m", "wine", "--numprocesses=0", "-v", "tests/wine", *options])


def lint(options: list[str]) -> int:
    checks = [["ruff", "check", *options], ["ruff", "format", "--check"], ["mypy"]]
    statuses = [run_module(*check) for check in checks]
    return int(any(statuses))


def refresh(options: list[str]) -> int:
    return run_module("tools.refresh", *options, folder=None)


def translate(options: list[str]) -> int:
    return run_module("tools.translation", *options)


def slides(options: list[str]) -> int:
    return run_module("tools.slides", *options, folder=None)


def book(options: list[str]) -> int:
    return run_module("tools.book", *options)


def exam(options: list[str]) -> int:
    return run_module("tools.exam", *options, folder=None)


def handout(options: list[str]) -> int:
    return run_module("tools.handout", *options, folder=None)


def homework(options: list[str]) -> int:
    return run_module("tools.homework", *options, folder=None)


def bench(options: list[str]) -> int:
    return run_module("benchmarks", *options)


def setup(_options: list[str]) -> int:
    print("The packages of all the tasks are installed in .venv.")
    return 0


# Each task, with the extras that it needs.
TASKS = {
    "update": (update, set()),
    "edit": (edit, set()),
    "test": (test, {"test"}),
    "browser": (browser, {"book", "teach", "test", "zh", "zh-pdf"}),
    "wine": (wine, {"test"}),
    "lint": (lint, {"book", "test"}),
    "refresh": (refresh, set()),
    "translate": (translate, set()),
    "slides": (slides, {"teach"}),
    "book": (book, {"book"}),
    "exam": (exam, {"book"}),
    "handout": (handout, set()),
    "homework": (homework, {"teach"}),
    "bench": (bench, {"teach", "test"}),
    "setup": (setup, {"book", "teach", "test", "zh", "zh-pdf"}),
}


def main(arguments: list[str]) -> int:
    if arguments[:1] in (["-h"], ["--help"], ["help"]):
        print(__doc__)
        return 0
    if arguments[:1] == ["newest"]:  # This task makes its own environment.
        return subprocess.call([sys.executable, "-m", "tools.newest", *arguments[1:]], cwd=ROOT)
    if arguments == ["update"]:
        return fetch_and_update()
    if arguments[:1] == ["update"] and arguments[1:] != ["--no-fetch"]:
        reason = "It updates each of your copies, in the language of that copy."
        sys.exit(f"The only option of update is --no-fetch. {reason}\n\n{__doc__}")
    if not arguments or arguments[0].startswith("-"):
        task: Callable[[list[str]], int] = lab
        extras = language_extras("", arguments)
        misplaced = [word for word in arguments[1:3] if word in TASKS]
        if misplaced and arguments[0].startswith("--language"):
            sys.exit(f"Write the task first, as in: python run.py {misplaced[0]} --language zh")
    elif arguments[0] in TASKS:
        name, *arguments = arguments
        task, extras = TASKS[name][0], TASKS[name][1] | language_extras(name, arguments)
    else:
        sys.exit(f"There is no task called {arguments[0]!r}.\n\n{__doc__}")
    try:
        set_up(extras)
    except KeyboardInterrupt:
        sys.exit("\nThe set-up was interrupted. Run the same command again to finish it.")
    except InstallError as error:
        problem = "\nThe packages could not be installed; pip gives its reason above.\n"
        problem += ADVICE[str(error)]
        if task is not lab or not (VENV / RECORD).exists() or (VENV / UNFINISHED).exists():
            sys.exit(problem)
        print(f"{problem}\nContinuing with the packages that were installed before.")
    except OSError as error:
        sys.exit(f"The environment could not be set up: {error}")
    return task(arguments)


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors=UNPRINTABLE)
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Nothing is lost: run the same command again.")
    except OSError as error:
        sys.exit(f"The command could not be finished: {error}")
