"""Halve the size of a PDF from Typst, so that the website has room for a second one.

Typst writes its tags as about 100,000 small objects, which it does not compress. This moves
them into compressed object streams (ISO 32000-1, sections 7.5.7 and 7.5.8). pikepdf can do
this too, but it has no wheel for the newest Python on macOS 13.
"""

import re
import struct
import zlib
from itertools import accumulate, pairwise

OBJECTS_IN_A_STREAM = 1000


def _stream(entries: bytes, content: bytes) -> bytes:
    data = zlib.compress(content)
    return b"<<%s/Filter/FlateDecode/Length %d>>\nstream\n%s\nendstream" % (
        entries,
        len(data),
        data,
    )


def _read(document: bytes) -> tuple[bytes, dict[int, bytes], bytes]:
    """Return the header, the objects by their numbers, and the trailer's entries but /Size."""
    end = int(document.rpartition(b"startxref")[2].split()[0])
    table = re.match(rb"(?s)xref\s+0 \d+\s+(.*?)trailer\s*<<\s*/Size \d+(.*)>>", document[end:])
    if not table:
        raise ValueError("The PDF cannot be compressed, because Typst's format has changed.")
    rows = enumerate(line.split() for line in table[1].splitlines())
    starts = {int(row[0]): number for number, row in rows if row[2] == b"n"}
    objects = {
        starts[start]: document[start:stop]
        .partition(b"obj")[2]
        .rpartition(b"endobj")[0]
        .strip()
        for start, stop in pairwise([*sorted(starts), end])
    }
    return document[: min(starts)], objects, table[2]


def compress(document: bytes) -> bytes:
    header, objects, trailer = _read(document)
    small = [number for number, body in objects.items() if not body.endswith(b"endstream")]
    places: dict[int, tuple[int, int, int]] = {}  # the rows of the cross-reference stream
    last = max(objects)
    for first in range(0, len(small), OBJECTS_IN_A_STREAM):
        numbers, last = small[first : first + OBJECTS_IN_A_STREAM], last + 1
        bodies = [objects.pop(number) + b"\n" for number in numbers]
        offsets = accumulate(map(len, bodies[:-1]), initial=0)
        index = b"".join(b"%d %d " % pair for pair in zip(numbers, offsets, strict=True))
        entries = b"/Type/ObjStm/N %d/First %d" % (len(numbers), len(index))
        objects[last] = _stream(entries, index + b"".join(bodies))
        places |= {number: (2, last, place) for place, number in enumerate(numbers)}
    result = bytearray(header)
    for number, body in objects.items():
        places[number] = (1, len(result), 0)
        result += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    places[last + 1] = (1, len(result), 0)
    rows = (struct.pack(">BIH", *places.get(x, (0, 0, 65535))) for x in range(last + 2))
    table = _stream(b"/Type/XRef/W[1 4 2]/Size %d%s" % (last + 2, trailer), b"".join(rows))
    ending = b"%d 0 obj\n%s\nendobj\nstartxref\n%d\n%%%%EOF\n" % (last + 1, table, len(result))
    return bytes(result + ending)
