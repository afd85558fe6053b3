"""Text that can be printed anywhere.

Windows writes redirected output in a code page such as cp1252 or GBK, which has no Greek
or no Chinese. So the library's own words keep to what both of those hold, and whatever
shows a user's labels goes through `printable`.
"""

import sys


def printable(text: str) -> str:
    """Write as an escape each character that the standard output cannot carry."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
