"""Run Typst, for the book and the exams."""

import json
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import noto_cjk_sans_otc
import typst

from course_kit import languages
from course_kit.languages import translate
from tools.book.pdf import typst_math

TEMPLATE = Path(__file__).with_name("book.typ")


def phrases() -> dict[str, str]:
    """Return the text of book.typ, in the current language."""
    return {
        "language": languages.current(),
        "title": translate("Statistics, Derived"),
        "subtitle": translate("Classical statistics, rebuilt from first principles"),
        "preface": translate(
            "Each result is proved in the text, and then checked by SymPy, by simulation and "
            "against an independent number. This book is typeset from the course’s Jupyter "
            "notebooks, where the code runs, the sliders move and your answers are checked. A "
            "section marked * is an extension, which you can leave out. The computer checks, "
            "the hints and the answers are at the back of the book, and the text gives their "
            "page numbers. The index of terms comes last."
        ),
        "licence": translate("The text and code are under the MIT licence."),
        "sliders": translate(
            "To move the sliders of this figure, use the website or JupyterLab."
        ),
        "reference": translate("{name}, page {page}"),
        "back-reference": translate("(page {page})"),
        "index": translate(
            "Each term has the pages where it is defined or derived. The glossary has more "
            "translations."
        ),
    }


def bold_chinese_font() -> Path:
    """Return the font that `set-chinese` in book.typ needs. English does not install it."""
    try:
        import noto_cjk_sans_jp_bold
    except ImportError:
        raise ValueError(
            "A Chinese PDF needs the extra zh-pdf. `python run.py setup` installs it."
        ) from None
    return Path(noto_cjk_sans_jp_bold.FONT_PATH)


def typeset(
    sources: list[str], formulas: list[str], folder: Path, *, fonts: Sequence[Path] = ()
) -> list[bytes]:
    """Return a PDF for each source, in which a `MarkdownConverter` has marked the formulas.

    The sources can import book.typ, and use the files in ``folder``.
    """
    shutil.copy(TEMPLATE, folder)
    (folder / "book-phrases.json").write_text(json.dumps(phrases()), encoding="utf-8")
    maths, documents = typst_math.convert(formulas), []
    for source in sources:
        source = re.sub(r"\0(\d+)\0", lambda x: maths[formulas[int(x[1])]], source)
        (folder / "main.typ").write_text(source, encoding="utf-8")
        try:
            document, warnings = typst.compile_with_warnings(
                folder / "main.typ",
                font_paths=[
                    Path(noto_cjk_sans_otc.__file__).parent,
                    *(x.parent for x in fonts),
                ],
                ignore_system_fonts=True,
                # With PDF/UA-1, a character that is missing from every font is an error.
                pdf_standards="ua-1",
            )
        except typst.TypstError as error:
            raise ValueError(f"The PDF cannot be typeset.\n{error.diagnostic}") from None
        if warnings:
            raise ValueError(f"The PDF cannot be typeset.\n{warnings[0].diagnostic}")
        documents.append(document)
    return documents
