"""Write the text of every section of the built website, for static/search-ranking.js.

The index is a script, because a page that is opened from a folder can load a script, but
cannot fetch a file or import a module.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag

from course_kit.languages import translatable, translate
from tools.book.glossary import Term
from tools.structure import LABEL

INDEX = "search-index.js"

# All the text that the search itself shows. Sphinx translates the heading "Search".
PHRASES = {
    "help": translatable(
        "Type a term in English, Chinese or Russian, the number of a result or an exercise "
        "(such as Theorem 3.1 or Exercise 5.3), or any other words."
    ),
    "none": translatable(
        "No section matches “{query}”. Check the spelling, or try another term."
    ),
    "one": translatable("1 section matches “{query}”."),
    "many": translatable("{count} sections match “{query}”."),
    "partial": translatable(
        "No section has all the words of “{query}”. These sections have some of them."
    ),
    "corrected": translatable("We searched for “{word}” instead of “{typed}”."),
    "term": translatable("In the glossary: {term}"),
    "more": translatable("Show more"),
}
# Other ways to write the word before a number, as in "定理 3.1".
LABEL_WORDS = {
    "theorem": ["thm", "定理"],
    "lemma": ["引理"],
    "corollary": ["cor", "推论"],
    "exercise": ["ex", "练习", "习题"],
    "solution": ["解答"],
}
# Other names for words that the course assumes or abbreviates, which the glossary lacks.
SYNONYMS = {
    "analysis of variance": ["方差分析"],
    "assumption": ["假定"],
    "central limit theorem": ["中心极限定理", "CLT"],
    "correlation": ["相关", "相关系数"],
    "covariance": ["协方差"],
    "density": ["密度", "密度函数"],
    "determinant": ["行列式"],
    "error": ["误差"],
    "expectation": ["期望", "数学期望"],
    "hypothesis test": ["假设检验"],
    "independent": ["独立", "独立性"],
    "law of large numbers": ["大数定律"],
    "matrix": ["矩阵"],
    "maximum likelihood estimator": ["MLE"],
    "median": ["中位数"],
    "missing data": ["缺失数据", "缺失值"],
    "model": ["模型"],
    "normal distribution": ["正态分布"],
    "normality": ["正态", "正态性"],
    "probability": ["概率"],
    "proof": ["证明"],
    "sample": ["样本"],
    "standard deviation": ["标准差"],
    "test": ["检验"],
}
# A page's score is multiplied by the weight of the first pattern that its address matches.
PAGE_WEIGHTS = {r"notebooks/(\d\d_|toolbox)": 1.0, r"(\.\./)?api/": 0.3, r"": 0.5}

FORMULA = "\ufffc"  # marks the place of an inline formula in a section's text
LONGEST_FORMULA = 80  # in characters of TeX; a longer one may not fit a phone
_CHAPTER_PAGE = re.compile(r"notebooks/(solutions/)?(\d\d)_")
_HEADING = re.compile(r"h[1-6]|dt")
_NOT_TEXT = "script, style, noscript, .headerlink, .page-links, figure.sliders, .cell_output"
_NOT_IN_SNIPPETS = "details, pre, .sig"
_BLOCKS = ["p", "li", "tr", "dt", "div"]


@dataclass
class Section:
    """The part of a page from one heading to the next, or one entry of the API reference."""

    page: str
    anchor: str
    title: str
    text: str = ""  # one paragraph in each line
    formulas: list[str] = field(default_factory=list)
    other_words: str = ""  # code and folded text, which are searched but never shown


def _plain(node: Tag) -> str:
    return " ".join(node.get_text().split())


def _take_text(node: Tag, section: Section) -> None:
    """Move the text of an element into a section."""
    formulas = []
    for formula in node.select(".math"):
        tex = _plain(formula)[2:-2]
        is_shown = formula.name == "span" and len(tex) <= LONGEST_FORMULA
        if is_shown and not formula.find_parent("details"):
            formulas.append(tex)
            formula.replace_with(FORMULA)
        else:
            formula.replace_with(" … ")
    hidden = [x.extract().get_text() for x in node.select(_NOT_IN_SNIPPETS)]
    for block in node(_BLOCKS):
        block.append("\0")
    lines = (" ".join(line.split()) for line in node.extract().get_text().split("\0"))
    section.text = "\n".join(filter(None, lines)).replace("\n…", " …")
    section.formulas, section.other_words = formulas, " ".join(" ".join(hidden).split())


def read_sections(page: str, html: str) -> list[Section]:
    """Return the sections of a page's article in order, without the menus around it."""
    article = html.partition('<article class="bd-article">')[2].rpartition("</article>")[0]
    # Most elements are the tokens of code. Removing them first makes parsing much faster.
    article = re.sub(r"(?s)<pre>.*?</pre>", lambda x: re.sub("</?span.*?>", "", x[0]), article)
    soup, found = BeautifulSoup(article, "html.parser"), []
    for node in soup.select(_NOT_TEXT):
        node.extract()
    # Go backwards, so that each subsection is removed before its parent is read.
    for node in reversed(soup.select("section, dl.py:has(> dt[id])")):
        if not isinstance(heading := node.find(_HEADING, recursive=False), Tag):
            continue
        if heading.name == "dt":
            title = "".join(map(_plain, heading.select(".sig-name")))
            section = Section(page, str(heading["id"]), title)
        else:
            anchor = "" if heading.name == "h1" else str(node["id"])
            section = Section(page, anchor, _plain(heading.extract()))
        _take_text(node, section)
        found.append(section)
    return found[::-1]


def _labels(section: Section) -> Iterator[str]:
    """Yield the numbers and names by which a reader can ask for exactly this section."""
    if section.page.startswith("notebooks/") and (result := re.match(LABEL, section.title)):
        yield result[0]
    elif section.anchor.startswith("course_"):
        yield from [section.anchor, section.anchor.replace("course_utils.", "cu.")]
        # Without an underscore, a name such as `manova` is first of all a statistical term.
        yield from [section.title] * ("_" in section.title)
    elif chapter := _CHAPTER_PAGE.match(section.page):
        is_solution, number = chapter[1], int(chapter[2])
        if exercise := re.match(r"Exercise (\d+\.\d+)", section.title):
            yield exercise[0]
            yield f"Chapter {exercise[1].replace('.', ' exercise ')}"
            if is_solution:
                yield from [f"Solution {exercise[1]}", f"Solution to {exercise[0]}"]
        elif not is_solution and not section.anchor:
            yield from [f"Chapter {number}", f"第 {number} 章"]
        elif not is_solution and (part := re.match(r"(\d+)\. ", section.title)):
            yield from [f"Section {number}.{part[1]}", f"第 {number} 章第 {part[1]} 节"]


def _names(names: list[str], chinese: str, is_chinese: bool) -> list[str]:
    """Put first the name that the website's text uses. The search looks for that one."""
    return list(dict.fromkeys([chinese] * is_chinese + names))


def _describe_terms(
    terms: list[Term], sections: list[Section], is_chinese: bool
) -> Iterator[dict[str, Any]]:
    def key(page: str, heading: str) -> tuple[str, str]:
        return page, re.sub(r"\W", "", heading)

    numbers: dict[tuple[str, str], int] = {}
    for number, section in enumerate(sections):
        numbers.setdefault(key(section.page, section.title if section.anchor else ""), number)
    for term in terms:
        places = [key(f"notebooks/{Path(file).stem}.html", x) for file, x in term.places]
        if not places or not all(place in numbers for place in places):
            raise ValueError(f"The glossary's term {term.english!r} must link to a heading.")
        names = [re.sub("[$^]", "", name) for name in term.all_names]
        places_in_index = [numbers[place] for place in places]
        names += SYNONYMS.get(term.name, [])
        yield {
            "names": _names(names, re.sub("[$^]", "", term.chinese_name), is_chinese),
            "shown": f"{names[0]} · {term.chinese}",
            "places": places_in_index,
        }


def _with_chapter(section: Section) -> Section:
    """Return a section in whose title an exercise has its chapter's number too."""
    if not (chapter := _CHAPTER_PAGE.match(section.page)):
        return section
    title = re.sub(r"^(Exercise|习题) (?=\d)", rf"\g<0>{int(chapter[2])}.", section.title)
    return replace(section, title=title)


def _weight(page: str) -> float:
    return next(x for pattern, x in PAGE_WEIGHTS.items() if re.match(pattern, page))


def index(
    sections: list[Section], terms: list[Term], english: Sequence[Section] = ()
) -> dict[str, Any]:
    """Return the index of a website's sections.

    A translation needs the ``english`` sections. Their titles give the labels and the places of
    the terms, and the pages that are not translated are searched too.
    """
    titles, pages = {(x.page, x.anchor): x.title for x in english}, {x.page for x in sections}
    sections = sections + [
        replace(x, page=f"../{x.page}") for x in english if x.page not in pages
    ]
    # Of two sections with the same label or score, the earlier one is listed first.
    sections.sort(key=lambda x: (-_weight(x.page), x.page))
    originals = [replace(x, title=titles.get((x.page, x.anchor), x.title)) for x in sections]
    labels: dict[str, list[int]] = {}
    for number, original in enumerate(originals):
        for label in _labels(_with_chapter(original)):
            labels.setdefault(label, []).append(number)
        if original.title != (section := sections[number]).title:
            sections[number] = replace(
                section, other_words=f"{original.title} {section.other_words}"
            )
    is_chinese = bool(english)
    synonyms = [_names([x, *others], others[0], is_chinese) for x, others in SYNONYMS.items()]
    return {
        "phrases": {name: translate(phrase) for name, phrase in PHRASES.items()},
        "labelWords": LABEL_WORDS,
        "pages": {
            x.page: {"title": x.title, "weight": _weight(x.page)} for x in reversed(sections)
        },
        "sections": [asdict(_with_chapter(x)) for x in sections],
        "labels": labels,
        "terms": [
            *_describe_terms(terms, originals, is_chinese),
            *({"names": names, "places": []} for names in synonyms),
        ],
    }


def write(site: Path, terms: list[Term], english: Sequence[Section]) -> list[Section]:
    """Index a built site, remove Sphinx's own search, and return the site's sections."""
    sections = [
        section
        for path in site.rglob("*.html")
        for section in read_sections(path.relative_to(site).as_posix(), path.read_text("utf-8"))
    ]
    data = json.dumps(
        index(sections, terms, english), ensure_ascii=False, separators=(",", ":")
    )
    (site / INDEX).write_text(f"const SEARCH_INDEX = {data};\n", encoding="utf-8")
    for name in ("searchindex.js", "_static/searchtools.js"):
        (site / name).unlink()
    return sections
