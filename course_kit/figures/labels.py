"""Draw a user's labels exactly as they were typed, in a font that has their characters."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, partial
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from course_kit.messages import quote, warn

_reported: set[str] = set()


def as_typed(texts: Iterable[Text]) -> None:
    """Stop matplotlib from reading ``$`` in the texts as a formula."""
    for text in texts:
        text.set_parse_math(False)


def find_fonts_when_drawn(figure: Any) -> None:
    """Make a figure call `find_fonts` when it is drawn, since labels may be added later."""
    figure.draw = partial(_draw_with_fonts, figure)


def _draw_with_fonts(figure: Figure, renderer: Any) -> None:
    find_fonts(figure)
    type(figure).draw(figure, renderer)


def find_fonts(figure: Figure) -> None:
    """Give each text the fonts that its characters need, unless the user chose its font."""
    artists = figure.findobj()
    # The labels of categories are written only when they are needed.
    if [x.get_ticklabels() for x in artists if isinstance(x, Axis) and x.have_units()]:
        artists = figure.findobj()
    texts = [x for x in artists if isinstance(x, Text) and not x.get_text().isascii()]
    texts = list(filter(_has_default_font, texts))
    _add_fonts("".join(text.get_text() for text in texts))
    for text in texts:
        text.set_fontfamily(rcParams["font.family"])


def _has_default_font(text: Text) -> bool:
    families = text.get_fontfamily()
    is_default = families == rcParams["font.family"][: len(families)]
    return is_default and text.get_fontproperties().get_file() is None


def _add_fonts(characters: str) -> None:
    """Add fonts for these characters to matplotlib's settings. Later titles use them too."""
    missing = {c for c in characters if not c.isascii() and c.isprintable()}
    for family in rcParams["font.family"] if missing else []:
        font = font_manager.findfont(font_manager.FontProperties(family=[family]))
        missing -= _characters_in_font(font, missing)
    for path in _system_fonts() if missing - _reported else []:
        if found := _characters_in_font(path, missing):
            font_manager.fontManager.addfont(path)
            rcParams["font.family"] = [*rcParams["font.family"], FT2Font(path).family_name]
            if not (missing := missing - found):
                return
    if missing and not _reported:
        warn(
            f"No font on this computer has {quote(''.join(sorted(missing)[:8]))}, so figures "
            "will show boxes there. The numbers are not affected. Install a font for that "
            "language (for Chinese, Noto Sans CJK) and restart the kernel, or change the label."
        )
    if missing:
        _reported.update(missing)
        # Otherwise matplotlib would repeat the warning for each character in every figure.
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from")


def _characters_in_font(path: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):  # such as a damaged file
        font = FT2Font(path)
        if font.scalable:
            return {c for c in characters if font.get_char_index(ord(c))}
    return set()


@cache
def _system_fonts() -> list[str]:
    """List the font files, regular styles first. matplotlib's own list can be out of date."""
    paths = [p for p in font_manager.findSystemFonts() if not re.search("(?i)last.?resort", p)]
    styled = re.compile(r"(?i)bold|bd\.|black|light|thin|medium|italic|oblique|serif|mono")
    paths.sort(key=lambda path: (bool(styled.search(path)), path))
    # The Chinese edition installs a font, for a computer that has none of its own.
    with suppress(ImportError):
        from noto_cjk_sans_otc import FONT_PATH

        paths.append(str(FONT_PATH))
    return paths
