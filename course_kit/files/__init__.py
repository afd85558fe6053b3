"""Read a user's data file (start at `table_reader`), and find the course's own folders."""

from pathlib import Path


def course_folder(name: str) -> Path:
    """Return a folder such as ``notebooks``, in the installed package or the checkout."""
    package = Path(__file__).resolve().parents[1]
    bundled = package / "bundled"
    return (bundled if bundled.is_dir() else package.parent) / name
