"""The Chinese PDF, as PDFium reads it."""

import ctypes
import re
import unicodedata
import zlib

import pypdfium2 as pdfium
import pytest

pytest.importorskip("sphinx", reason="It needs the book extra.")

import noto_cjk_sans_otc
import typst
from fontTools.ttLib import TTCollection, TTFont
from pypdfium2 import raw

from course_kit import languages
from course_kit.languages import blocks
from course_kit.languages.notebooks import is_translated
from tests.browser import test_pdf
from tests.browser.test_chinese_site import NOTICE
from tests.browser.test_pdf import body_of
from tools.book import pages
from tools.book.edition import Edition
from tools.book.pdf import object_streams, pinyin, typst_files

pytestmark = pytest.mark.browser

CHINESE = "[\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff]"


@pytest.fixture(scope="module")
def book(site):
    return pdfium.PdfDocument(site / "zh" / pages.PDF)


@pytest.fixture(scope="module")
def texts(book):
    """The text of each page, without spaces."""
    return [re.sub(r"\s", "", body_of(page)) for page in book]


def missing_glyphs(document):
    """Count the places where a PDF draws the glyph .notdef, whose two bytes are zero."""
    streams = re.findall(
        rb"(?s)<</Length \d+/Filter/FlateDecode>>\nstream\n(.*?)\nendstream", document
    )
    shown = [x for y in streams for x in re.findall(rb" Tm(.*)T[jJ]\n", zlib.decompress(y))]
    assert shown, "The PDF draws no text."
    count = 0
    for text in (x for x in shown if rb"\000\000" in x or b"0000" in x):
        for escaped, digits in re.findall(rb"\(((?:\\.|[^\\)])*)\)|<(\w+)>", text):
            codes = re.findall(rb"\\\d{3}|\\.|.", escaped) or re.findall(b"..", digits)
            glyphs = zip(codes[::2], codes[1::2], strict=False)
            count += sum(x == y and x in (rb"\000", b"00") for x, y in glyphs)
    return count


def test_no_glyph_is_missing(site):
    assert missing_glyphs((site / "zh" / pages.PDF).read_bytes()) == 0


def test_a_missing_glyph_would_be_found_and_fails_the_build(tmp_path):
    without_the_font = typst.compile("A 证 B 明明".encode(), ignore_system_fonts=True)
    assert missing_glyphs(object_streams.compress(without_the_font)) == 3
    start = '#import "book.typ": *\n#show: book\n'
    fonts = [typst_files.bold_chinese_font()]
    with languages.using("zh"):
        (document,) = typst_files.typeset([f"{start}*证明*"], [], tmp_path, fonts=fonts)
        assert missing_glyphs(document) == 0 and b"/Lang(zh-CN)" in document
        with pytest.raises(ValueError, match="could not be displayed"):
            typst_files.typeset([f"{start}*证明* \U00030000"], [], tmp_path, fonts=fonts)


def test_compression_keeps_the_pages_and_the_tags():
    before = typst.compile(b"#for n in range(900) [= Part #n\n#link(<a>)[*Text*]]\n= End <a>")
    after = object_streams.compress(before)

    def content(document):
        book = pdfium.PdfDocument(document)
        assert raw.FPDF_DocumentHasValidCrossReferenceTable(book) and book.is_tagged()
        marks = [(x.get_title(), x.get_dest().get_index()) for x in book.get_toc()]
        return marks, list(map(body_of, book))

    assert content(after) == content(before) and len(after) < len(before) / 2


def test_both_fonts_have_every_chinese_character_of_the_translation():
    files = blocks.folder("zh").rglob("*.md")
    used = set(re.findall(CHINESE, "".join(x.read_text(encoding="utf-8") for x in files)))
    regular = TTCollection(str(noto_cjk_sans_otc.FONT_PATH), lazy=True).fonts
    (simplified,) = [x for x in regular if x["name"].getDebugName(1) == "Noto Sans CJK SC"]
    for font in (simplified, TTFont(typst_files.bold_chinese_font(), lazy=True)):
        assert len(used) > 500 and used - set(map(chr, font.getBestCmap())) == set()


def test_it_has_the_notice_the_contents_and_the_parts_at_the_back(book, texts):
    assert NOTICE in texts[0] and texts[1].startswith("目录")
    parts = [x.get_title() for x in book.get_toc() if x.level == 0]
    assert parts[2] == "02 · 单因子方差分析"
    assert parts[-4:] == ["验证", "提示与答案", "习题解答", "术语索引"]
    start = next(n for n, x in enumerate(texts) if "定理2.1（" in x)
    first = re.search(r"提示1（第(\d+)页）", "".join(texts[start:]))
    assert "习题2.1：提示1" in texts[int(first[1]) - 1]
    assert re.findall(r"\\(?:frac|text|begin)|\*\*[一-鿿]|[一-鿿]\*\*", "".join(texts)) == []


def test_the_layout_is_as_good_as_the_english(book):
    test_pdf.test_nothing_passes_a_margin_and_no_figure_is_blurred_or_lost(book)
    test_pdf.test_no_page_but_the_last_is_nearly_empty(book)


def test_a_theorem_and_its_proof_begin_in_bold(book, texts):
    def font_of(words):
        page = book[next(n for n, x in enumerate(texts) if words.replace(" ", "") in x)]
        text = page.get_textpage()
        name = (ctypes.c_char * 99)()
        raw.FPDFText_GetFontInfo(text, text.search(words).get_next()[0], name, 99, None)
        return name.value.decode()

    assert "Bold" in font_of("定理 2.1（") and "Bold" in font_of("证明：将恒等式")
    assert "CJKsc-Regular" in font_of("将恒等式")


def test_the_index_is_in_pinyin_order_and_leads_to_the_terms(book, texts):
    words = ["鞍点", "重复测量", "F 检验", "方差", "校正", "熵", "似然", "调整均值", "自由度"]
    keys = list(map(pinyin.sort_key, words))
    assert keys == sorted(set(keys))
    with pytest.raises(ValueError, match="cannot sort 鸢"):
        pinyin.sort_key("鸢尾花")

    first = list(book.get_toc())[-1].get_dest().get_index()
    index = unicodedata.normalize("NFKC", "".join(texts[first:]))
    terms = [x for x in Edition().terms if re.fullmatch("[一-鿿]+", x.chinese_name)]
    terms.sort(key=lambda term: pinyin.sort_key(term.chinese_name))
    position, on_their_page = 0, []
    for term in terms:
        entry = re.compile(rf"{term.chinese_name}[^一-鿿]*?,(\d+)").search(index, position)
        position = entry.end()
        if all(is_translated(file, "zh") for file, _ in term.places):
            on_their_page.append(term.chinese_name in texts[int(entry[1]) - 1])
    # The others are in other words there, so the index gives the page of the section's heading.
    assert len(terms) > 250 and sum(on_their_page) > 0.85 * len(on_their_page)
