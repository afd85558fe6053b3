"""Update the course's git checkout, after moving a learner's work out of notebooks/.

run.py imports this before anything is installed, so it uses only the standard library.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

COPY = "my-notebooks"
ENGLISH = "en"

_CLONE_ADVICE = f"Clone the course into a new folder, move {COPY} into it, and update there."


class GitError(Exception):
    """git failed, was too slow, or is not installed."""


def _git(root: Path, *arguments: str, timeout: float | None = None, ask: bool = False) -> bytes:
    """Run git and return its output, or raise a GitError.

    With ``ask=True``, git may ask for a password. Otherwise it runs in its own session, so that
    Ctrl-C cannot interrupt it halfway through a change.
    """
    no_prompts = {"GIT_TERMINAL_PROMPT": "0", "GIT_ASKPASS": "", "GCM_INTERACTIVE": "never"}
    no_prompts |= {"SSH_ASKPASS_REQUIRE": "never", "GIT_OPTIONAL_LOCKS": "0"}
    # Use files, not pipes: git's child processes could keep a pipe open after the timeout.
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        try:
            git = subprocess.Popen(
                ["git", "--literal-pathspecs", *arguments],
                cwd=root,
                env={**os.environ, **({} if ask else no_prompts)},
                stdin=None if ask else subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
                start_new_session=not ask,
            )
        except OSError:
            raise GitError("git is not installed.") from None
        try:
            failed = git.wait(timeout)
        except subprocess.TimeoutExpired:
            git.kill()
            git.wait()
            raise GitError("The server did not answer.") from None
        (stream := errors if failed else out).seek(0)
        if failed:
            raise GitError(stream.read().decode(errors="replace").strip())
        return stream.read()


def _try_git(root: Path, *arguments: str) -> bytes | None:
    """Return the output of a git command, or None if it fails or this is not a checkout."""
    try:
        # Without this check, a course unzipped inside another repository would use that one.
        return _git(root, *arguments) if (root / ".git").exists() else None
    except GitError:
        return None


def tracked_files(root: Path) -> set[str] | None:
    """Return the paths of the files that git tracks, or None if git cannot list them."""
    names = _try_git(root, "ls-files", "-z")
    return set(map(os.fsdecode, names.split(b"\0")[:-1])) if names else None


def _changed_files(root: Path, *arguments: str) -> list[str]:
    """Return the files in notebooks/ that ``git diff`` lists with these arguments."""
    names = _try_git(
        root, "diff", "--name-only", "--no-renames", "-z", *arguments, "--", "notebooks"
    )
    return [os.fsdecode(name) for name in (names or b"").split(b"\0") if name]


def _uncommitted_work(root: Path) -> dict[str, bytes]:
    """Return the learner's version of each file in notebooks/ with uncommitted changes."""
    work = {
        name: (root / name).read_bytes()
        for name in _changed_files(root, "HEAD")
        if (root / name).is_file()
    }
    # If a file has conflict markers, git's index still holds the learner's complete version.
    side = 2 if _try_git(root, "rev-parse", "--verify", "MERGE_HEAD") else 3
    for name in _changed_files(root, "--diff-filter=U"):
        if (content := _try_git(root, "show", f":{side}:{name}")) is not None:
            work[name] = content
    return work


def _stashed_work(root: Path) -> dict[str, bytes]:
    """Return the notebooks in the latest stash. git suggests stashing when a pull fails."""
    names = _changed_files(root, "--diff-filter=d", "stash^", "stash")
    return {name: _git(root, "show", f"stash:{name}") for name in names}


def _path_in_copy(name: str) -> Path:
    return Path(name).relative_to("notebooks")


def languages(root: Path) -> list[str]:
    return [ENGLISH, *sorted(x.parent.name for x in root.glob("translations/*/language.toml"))]


def language_of(copy: Path) -> str:
    """Return the language that course-lab has marked a copy with."""
    try:
        return (copy / ".language").read_text(encoding="utf-8-sig").strip()
    except (OSError, ValueError):
        return ENGLISH


def choose_copy(root: Path, language: str | None) -> Path:
    """Return the folder to open. The first copy is my-notebooks, whatever its language.

    A copy in a second language is beside it, such as my-notebooks-zh. course-lab creates the
    folder if it is missing.
    """
    first, second = root / COPY, root / f"{COPY}-{language}"
    if not os.path.lexists(first):
        if second.is_dir():
            return second
        if language not in (None, ENGLISH) and not (
            _stashed_work(root) | _uncommitted_work(root)
        ):
            return first
    make_copy(root)
    return first if language in (None, language_of(first)) else second


def all_copies(root: Path) -> list[Path]:
    others = (root / f"{COPY}-{language}" for language in languages(root))
    return [root / COPY, *filter(Path.is_dir, others)]


def make_copy(root: Path) -> None:
    """Create my-notebooks if it is missing, and remove what a killed attempt left behind."""
    if not os.path.lexists(root / COPY) and (root / "notebooks").is_dir():
        _copy_with_work(root)
    for unfinished in root.glob(f".{COPY}-*"):
        shutil.rmtree(unfinished, ignore_errors=True)


def _copy_with_work(root: Path) -> None:
    """Create my-notebooks from notebooks/, including any work that the learner did there."""
    work = _stashed_work(root) | _uncommitted_work(root)
    with tempfile.TemporaryDirectory(prefix=f".{COPY}-", dir=root) as temporary:
        draft = Path(temporary, COPY)
        shutil.copytree(root / "notebooks", draft, symlinks=True)
        for name, content in work.items():
            (draft / _path_in_copy(name)).parent.mkdir(parents=True, exist_ok=True)
            (draft / _path_in_copy(name)).write_bytes(content)
        draft.rename(root / COPY)
    if work:
        names = ", ".join(_path_in_copy(name).as_posix() for name in work)
        print(f"From now on you work in {COPY}. It contains your work on {names}.")


def _move_changes_to_copy(root: Path) -> None:
    """Copy the changed files of notebooks/ to my-notebooks, and then restore the originals."""
    for name, content in _uncommitted_work(root).items():
        target = first = root / COPY / _path_in_copy(name)
        committed, number = _try_git(root, "show", f"HEAD:{name}"), 0
        while target.exists() and target.read_bytes() not in (content, committed):
            number += 1
            target = first.with_stem(f"{first.stem} (from notebooks {number})")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".draft-{os.getpid()}")
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
        print(f"Your changes to {name} are in {target.relative_to(root)}.")
    if changed := _changed_files(root, "HEAD"):
        _git(root, "restore", "--source=HEAD", "--staged", "--worktree", "--", *changed)


def _upstream(root: Path) -> list[str]:
    """Return the remote and the branch that the current branch tracks, or [] if none."""
    branch = os.fsdecode(_try_git(root, "symbolic-ref", "HEAD") or b"").strip()
    form = "--format=%(upstream:remotename) %(upstream:remoteref)"
    return (
        os.fsdecode(_try_git(root, "for-each-ref", form, branch) or b"").split()
        if branch
        else []
    )


def is_behind(root: Path) -> bool:
    """Return whether the remote has new commits. Wait at most 3 seconds, and write nothing."""
    try:
        upstream = _upstream(root)
        latest = _git(root, "ls-remote", *upstream, timeout=3).split() if upstream else []
    except GitError:
        return False
    is_ancestor = ["merge-base", "--is-ancestor"]
    return bool(latest) and _try_git(root, *is_ancestor, latest[0].decode(), "HEAD") is None


def fetch(root: Path) -> bool:
    """Update the checkout to the latest version. On failure, print why and return False."""
    if not (root / ".git").exists():
        print(
            "This course did not come from git, so there is nothing to fetch. Unzip a newer\n"
            f"version into a new folder, move {COPY} into it, and update there."
        )
        return True
    advice = "Check that git works in this folder."
    try:
        _git(root, "status", "--short")
        if _try_git(root, "rev-parse", "--verify", "MERGE_HEAD"):
            advice = _CLONE_ADVICE
            raise GitError("A merge is unfinished.")
        if not _upstream(root):
            advice = "Switch to the course's main branch."
            raise GitError("The current git branch does not track a branch of the course.")
        _move_changes_to_copy(root)
        print("Fetching the course ...", flush=True)
        advice = "Check the network, and update again."
        _git(root, "fetch", timeout=600, ask=True)
        advice = f"This folder has changes that are not part of the course. {_CLONE_ADVICE}"
        _git(root, "merge", "--ff-only", "--no-autostash", "@{upstream}")
    except GitError as error:
        print(f"The latest course could not be fetched.\n{error}\n{advice}")
        print("Continuing with the version that you already have.")
        return False
    return True
