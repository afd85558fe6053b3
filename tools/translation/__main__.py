"""List the blocks of a translation that are stale, missing or faulty."""

import argparse
import sys
from collections.abc import Iterator

from course_kit.languages import ENGLISH, LANGUAGES, blocks
from course_kit.messages import printable
from tools.translation import agreement, chinese
from tools.translation.sources import ROOT, Source, all_sources


def out_of_date(source: Source) -> Iterator[str]:
    """Yield a line for each block whose English is new, has changed, or no longer exists."""
    waiting, stale = source.waiting(), source.stale()
    changed = {name for name, _ in waiting} & {block.id for block in stale}
    for name, _ in waiting:
        state = "stale, because the English has changed" if name in changed else "missing"
        yield f"{name}: {state}."
    for block in (block for block in stale if block.id not in changed):
        yield f"{block.id}: stale, because its English no longer exists. Delete this block."


def faults(source: Source) -> Iterator[str]:
    """Yield a line for each fault in the current blocks."""
    for name, english, text in source.translated():
        found = list(agreement.disagreements(english, text, source.language))
        found += chinese.faults(english, text) if source.language == "zh" else []
        yield from (f"{name} {blocks.digest(english)}: {fault}" for fault in found)
    for block in source.translation.own:
        if block.after and source.language == "zh":
            yield from (f"{block.id}: {fault}" for fault in chinese.faults("", block.text))


def main(arguments: list[str]) -> int:
    others = [language for language in LANGUAGES if language != ENGLISH]
    parser = argparse.ArgumentParser(prog="python run.py translate", description=__doc__)
    parser.add_argument("names", nargs="*", help="part of a name, such as 02 (default: all)")
    parser.add_argument("--language", choices=others, default=others[0])
    parser.add_argument(
        "--show", action="store_true", help="print the English to translate, with its headers"
    )
    options = parser.parse_intermixed_args(arguments)
    sources, failed = all_sources(options.language), False
    if unknown := [x for x in options.names if not any(x in y.name for y in sources)]:
        parser.error(f"no translation has {unknown[0]!r} in its name")
    for source in sources:
        if options.names and not any(name in source.name for name in options.names):
            continue
        lines = [f"  {line}" for line in [*out_of_date(source), *faults(source)]]
        if lines and options.show:
            lines += [f"\n{blocks.header(name, x)}\n{x}" for name, x in source.waiting()]
        if lines:
            print(printable("\n".join([source.file.relative_to(ROOT).as_posix(), *lines, ""])))
            failed = True
    if not failed:
        print("No block is stale, missing or faulty.")
    return int(failed)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except ValueError as error:
        sys.exit(printable(str(error)))
