"""What constraints.txt pins, for each Python."""

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from run import ROOT

# The first release of each Python that exists and that pyproject.toml allows.
PYTHONS = ["3.11.0", "3.12.0", "3.13.0", "3.14.0", "3.15.0"]


def pins(python):
    lines = map(Requirement, (ROOT / "constraints.txt").read_text().splitlines())
    here = {"python_version": python.rpartition(".")[0]}
    return {
        canonicalize_name(pin.name): str(pin.specifier).removeprefix("==")
        for pin in lines
        if not pin.marker or pin.marker.evaluate(here)
    }
