"""The course's own folder: move a learner's work out of it, and fetch corrections into it.

run.py uses this before anything is installed, so it keeps to the standard library.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

COPY = "my-notebooks"

_NEW_CLONE = f"Clone the course into a new folder, move {COPY} into it, and update there."


class GitError(Exception):
    """git failed, was too slow, or is not installed."""


def _git(root: Path, *arguments: str, timeout: float | None = None, ask: bool = False) -> bytes:
    """Run git. Unless it may ask for a password, Ctrl-C cannot stop it halfway through."""
    silent = {"GIT_TERMINAL_PROMPT": "0", "GIT_ASKPASS": "", "GCM_INTERACTIVE": "never"}
    silent |= {"SSH_ASKPASS_REQUIRE": "never", "GIT_OPTIONAL_LOCKS": "0"}
    # Files and not pipes: git's helpers would hold a pipe open past the time limit.
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        try:
            git = subprocess.Popen(
                ["git", "--literal-pathspecs", *arguments],
                cwd=root,
                env={**os.environ, **({} if ask else silent)},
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


def _ask(root: Path, *arguments: str) -> bytes | None:
    """What git answers about this folder, or None if it has no answer."""
    try:
        # A zip that was unpacked inside some other repository is no part of it.
        return _git(root, *arguments) if (root / ".git").exists() else None
    except GitError:
        return None


def _changed(root: Path, *which: str) -> list[str]:
    names = _ask(root, "diff", "--name-only", "--no-renames", "-z", *which, "--", "notebooks")
    return [os.fsdecode(name) for name in (names or b"").split(b"\0") if name]


def _unsaved_work(root: Path) -> dict[str, bytes]:
    """The files of notebooks/ that differ from the last commit, as the learner left them."""
    work = {
        name: (root / name).read_bytes()
        for name in _changed(root, "HEAD")
        if (root / name).is_file()
    }
    # Where git has written conflict markers, its index still holds the learner's side whole.
    side = 2 if _ask(root, "rev-parse", "--verify", "MERGE_HEAD") else 3
    for name in _changed(root, "--diff-filter=U"):
        if (content := _ask(root, "show", f":{side}:{name}")) is not None:
            work[name] = content
    return work


def _stashed_work(root: Path) -> dict[str, bytes]:
    """What the last `git stash` put aside, as git advises when it refuses to pull."""
    names = _changed(root, "--diff-filter=d", "stash^", "stash")
    return {name: _git(root, "show", f"stash:{name}") for name in names}


def _in_copy(name: str) -> Path:
    return Path(name).relative_to("notebooks")


def make_copy(root: Path) -> None:
    """Start the learner's copy from all that notebooks/ holds, with any work done there."""
    if os.path.lexists(root / COPY) or not (root / "notebooks").is_dir():
        return
    work = _stashed_work(root) | _unsaved_work(root)
    with tempfile.TemporaryDirectory(prefix=f".{COPY}-", dir=root) as temporary:
        draft = Path(temporary, COPY)
        shutil.copytree(root / "notebooks", draft, symlinks=True)
        for name, content in work.items():
            (draft / _in_copy(name)).parent.mkdir(parents=True, exist_ok=True)
            (draft / _in_copy(name)).write_bytes(content)
        draft.rename(root / COPY)
    if work:
        names = ", ".join(_in_copy(name).as_posix() for name in work)
        print(f"From now on you work in {COPY}. It holds your work on {names}.")


def _rescue(root: Path) -> None:
    """Put in the copy what was changed in notebooks/, and only then undo the changes."""
    for name, content in _unsaved_work(root).items():
        target = first = root / COPY / _in_copy(name)
        pristine, number = _ask(root, "show", f"HEAD:{name}"), 0
        while target.exists() and target.read_bytes() not in (content, pristine):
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
    if changed := _changed(root, "HEAD"):
        _git(root, "restore", "--source=HEAD", "--staged", "--worktree", "--", *changed)


def _upstream(root: Path) -> list[str]:
    """The remote and the branch that this folder follows, if it follows any."""
    branch = os.fsdecode(_ask(root, "symbolic-ref", "HEAD") or b"").strip()
    form = "--format=%(upstream:remotename) %(upstream:remoteref)"
    return (
        os.fsdecode(_ask(root, "for-each-ref", form, branch) or b"").split() if branch else []
    )


def is_behind(root: Path) -> bool:
    """Whether the course has moved on. It waits three seconds at most, and writes nothing."""
    try:
        upstream = _upstream(root)
        latest = _git(root, "ls-remote", *upstream, timeout=3).split() if upstream else []
    except GitError:
        return False
    is_here = ["merge-base", "--is-ancestor"]
    return bool(latest) and _ask(root, *is_here, latest[0].decode(), "HEAD") is None


def fetch(root: Path) -> bool:
    """Bring the folder to the course's latest version. Say why and return False if it fails."""
    if not (root / ".git").exists():
        print(
            "This course did not come from git, so there is nothing to fetch. Unpack a newer\n"
            f"one into a new folder, move {COPY} into that, and update there."
        )
        return True
    advice = "Check that git works in this folder."
    try:
        _git(root, "status", "--short")
        if _ask(root, "rev-parse", "--verify", "MERGE_HEAD"):
            advice = _NEW_CLONE
            raise GitError("A merge is unfinished.")
        if not _upstream(root):
            advice = "Switch to the course's main branch."
            raise GitError("This folder follows no branch of the course.")
        _rescue(root)
        print("Fetching the course ...", flush=True)
        advice = "Check the network, and update again."
        _git(root, "fetch", timeout=600, ask=True)
        advice = f"This folder has changes that are not the course's. {_NEW_CLONE}"
        _git(root, "merge", "--ff-only", "--no-autostash", "@{upstream}")
    except GitError as error:
        print(f"The latest course could not be fetched.\n{error}\n{advice}")
        print("Going on with the version that is here.")
        return False
    return True
