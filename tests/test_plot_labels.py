import io

import matplotlib.pyplot as plt
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

import course_utils as cu
from course_kit.figures import labels
from course_utils import plots, sliders

pytestmark = pytest.mark.filterwarnings("error")

REAL_FONTS = labels._system_fonts.__wrapped__


@pytest.fixture(autouse=True)
def fonts(monkeypatch):
    """The system's fonts: none, until a test adds one."""
    found = []
    monkeypatch.setattr(labels, "_system_fonts", lambda: found)
    monkeypatch.setattr(labels, "_reported", set())
    return found


def picture(names):
    data = {name: [i, i + 1] for i, name in enumerate(names)}
    left, right = plots.panels(2)
    plots.groups(data, ax=left).set_title(names[0])
    plots.comparisons(cu.pairwise(data), ax=right)
    png = io.BytesIO()
    left.figure.savefig(png)
    return png.getvalue()


def make_font(path, characters):
    """A font in which each character is a triangle of its own width."""
    names, glyphs = [".notdef", *(f"g{ord(c)}" for c in characters)], {}
    for i, name in enumerate(names, start=1):
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0))
        pen.lineTo((0, 800))
        pen.lineTo((200 * i, 0))
        pen.closePath()
        glyphs[name] = pen.glyph()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({ord(c): f"g{ord(c)}" for c in characters})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def test_russian_needs_no_other_font():
    assert picture(["опыт", "вес"]) != picture(["вес", "опыт"])


def test_chinese_uses_a_font_of_the_system(fonts, tmp_path):
    (tmp_path / "damaged.ttf").write_text("no font")
    fonts += [str(tmp_path / "damaged.ttf"), make_font(tmp_path / "a.ttf", "对照")]
    assert picture(["对", "照"]) != picture(["照", "对"])
    assert plt.rcParams["font.family"][-1] == "Triangles"


def test_the_chinese_editions_font_serves_a_computer_with_none(monkeypatch):
    pytest.importorskip("noto_cjk_sans_otc", reason="It needs the zh extra.")
    monkeypatch.setattr(labels.font_manager, "findSystemFonts", list)
    monkeypatch.setattr(labels, "_system_fonts", REAL_FONTS)
    assert picture(["对照", "处理"]) != picture(["体重", "身高"])


def own_axes():
    return plots.scatter([1], [1], ax=plt.subplots()[1])


def styled_axes():
    plots.use_style()
    return plt.subplots()[1]


@pytest.mark.parametrize("new_axes", [lambda: plots.scatter([1], [1]), own_axes, styled_axes])
@pytest.mark.parametrize(
    "write",
    [lambda ax, x: ax.set(ylabel=x), lambda ax, x: ax.bar([x], [1])],
    ids=["set", "bar"],
)
def test_a_label_that_is_added_later_gets_its_font(fonts, tmp_path, new_axes, write):
    fonts.append(make_font(tmp_path / "a.ttf", "对照"))
    pictures = set()
    for label in "对照":
        with plt.rc_context():
            write(ax := new_axes(), label)
            ax.figure.savefig(png := io.BytesIO())
        pictures.add(png.getvalue())
    assert len(pictures) == 2


def test_a_slider_gets_its_font(fonts, tmp_path):
    fonts.append(make_font(tmp_path / "a.ttf", "对照"))
    figure = sliders.explore(
        lambda ax, i: ax.set_title("对照"[i]), i=sliders.Slider("i", 0, 1, 0)
    )
    assert figure.frame(50, {"i": 0}) != figure.frame(50, {"i": 1})


def test_with_no_font_there_is_one_message():
    with pytest.warns(cu.CourseWarning, match="No font.*Noto Sans CJK") as caught:
        picture(["对照", "处理"])
        picture(["对照", "体重"])
    assert len(caught) == 1
