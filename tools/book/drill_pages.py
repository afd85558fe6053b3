"""The website's drills. The problems are drawn here, and static/drills.js checks answers."""

import gzip
import json
from base64 import b64encode
from dataclasses import asdict
from pathlib import Path
from typing import Any

from course_kit.drills import problems, wording
from course_kit.drills.problems import Problem
from course_kit.drills.tables import Table
from course_kit.languages import translatable, translate
from course_kit.languages.notebooks import headings
from tools.book.chinese_html import keep_marks_with_formulas
from tools.book.decks import MARKDOWN
from tools.book.edition import Edition
from tools.book.originals import original, with_english_anchors
from tools.refresh import chapters

PROBLEMS_OF_A_KIND = 20

TITLE = translatable("Drills for {title}")
INTRODUCTION = translatable(
    "These problems are on [chapter {number}](#1). {how} Type a fraction such as $3/4$ as "
    "`3/4`. This page has {count} problems of each kind, and the chapter's notebook draws new "
    "ones without limit."
)
PAGE = """\
{heading}

{introduction}

<div class="drill mathjax_process">
<script type="application/gzip">{data}</script>
<noscript>{no_script}</noscript>
</div>
"""


def page_name(chapter: Path) -> str | None:
    """Return the path of a chapter's drills in the website, or None if it has none."""
    number = chapter.name[:2]
    has_drills = chapter in chapters() and int(number) in problems.chapters()
    return f"drills/{chapter.stem}" if has_drills else None


def _html(markdown: str) -> str:
    return keep_marks_with_formulas(MARKDOWN.render(markdown))


def _as_data(problem: Problem) -> dict[str, Any]:
    parts = []
    for place, part in enumerate(problem.parts):
        rule = asdict(part.rule)
        for case in rule["cases"]:
            case["hint"] = MARKDOWN.renderInline(case["hint"])
        parts.append(
            {
                "question": _html(wording.question(place, part)),
                "label": translate("Answer {label}", label=wording.label(place)),
                "placeholder": wording.placeholder(problem, place),
                "rule": rule,
            }
        )
    return {
        "text": _html(problem.text),
        "parts": parts,
        "notYet": wording.not_yet(problem),
        "solution": _html(wording.solution(problem)),
        "tables": [table.title for table in problem.tables],
    }


def page_data(number: int) -> dict[str, Any]:
    kinds, tables = [], dict[str, Table]()
    for kind in problems.kinds(number).values():
        drawn = [kind.draw(seed) for seed in range(PROBLEMS_OF_A_KIND)]
        kinds.append({"title": kind.title, "problems": list(map(_as_data, drawn))})
        tables |= {table.title: table for problem in drawn for table in problem.tables}
    return {
        "kinds": kinds,
        "tables": {
            title: {
                "summary": translate("Table: {title}", title=title),
                "html": MARKDOWN.render(table.as_markdown()),
            }
            for title, table in tables.items()
        },
        "right": translate(wording.RIGHT),
        "blank": translate(wording.BLANK),
        "menu": translate("Kind"),
        "check": translate("Check my answers"),
        "solve": translate("Show the solution"),
        "next": translate("New problem"),
    }


def _packed(data: object) -> str:
    """Compress the problems, which repeat most of their text, to a tenth of their size."""
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False)
    return b64encode(gzip.compress(text.encode(), mtime=0)).decode()


def write(source: Path, edition: Edition) -> None:
    """Write a page for each chapter that has generators."""
    for chapter in chapters():
        if name := page_name(chapter):
            number, opening = chapter.name[:2], edition.read(chapter).cells[0]
            title, english = (headings(x.source)[0] for x in (opening, original(opening)))
            how = translate(wording.HOW_TO_ANSWER)
            text = translate(INTRODUCTION, number=number, how=how, count=PROBLEMS_OF_A_KIND)
            page = PAGE.format(
                heading=with_english_anchors(
                    f"# {translate(TITLE, title=title)}", f"# {TITLE.format(title=english)}"
                ),
                introduction=text.replace("(#1)", f"(../notebooks/{chapter.name})"),
                data=_packed(page_data(int(number))),
                no_script=translate("The drills need JavaScript."),
            )
            (source / name).parent.mkdir(exist_ok=True)
            (source / f"{name}.md").write_text(page, encoding="utf-8")
