"""Convert an exam to calls of the functions in exam.typ, and typeset them."""

import json
import shlex
import shutil
import tempfile
from pathlib import Path
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin

from course_kit import languages
from course_kit.drills import wording
from course_kit.drills.parts import Part
from course_kit.drills.problems import Problem
from course_kit.drills.tables import ALL_TABLES
from course_kit.languages import ENGLISH, translate
from tools.book.pdf import typst_files
from tools.book.pdf.typst_markup import MarkdownConverter, code_block, string
from tools.exam.own_questions import Written
from tools.exam.paper_phrases import phrases
from tools.exam.plan import Exam, Paper

TEMPLATE = Path(__file__).with_name("exam.typ")
# HTML stays text. A price such as $5 does not begin a formula.
MARKDOWN = (
    MarkdownIt(options_update={"html": False})
    .enable("table")
    .use(dollarmath_plugin, allow_digits=False, double_inline=True)
)


def _array(items: list[str]) -> str:
    return f"({''.join(f'{item}, ' for item in items)})"


class Converter(MarkdownConverter):
    """Converts the Markdown of problems and of a lecturer's questions."""

    def __init__(self, folder: Path):
        super().__init__()
        self.folder, self.source_folder = folder, Path()

    def text(self, markdown: str) -> str:
        return self.convert_children(SyntaxTreeNode(MARKDOWN.parse(markdown)))

    def in_line(self, markdown: str) -> str:
        return self.convert_children(SyntaxTreeNode(MARKDOWN.parseInline(markdown)))

    def picture(self, node: SyntaxTreeNode) -> str:
        path = self.source_folder / unquote(str(node.attrs["src"]))
        if not path.is_file():
            raise ValueError(f"{self.file} has the picture {path}, which does not exist.")
        name = f"picture-{len(list(self.folder.iterdir()))}{path.suffix.lower()}"
        shutil.copyfile(path, self.folder / name)
        return f"own-picture({string(name)}, {string(node.content or 'A picture')})"

    def convert(self, node: SyntaxTreeNode) -> str:
        match node.type:
            case "image":
                return self.picture(node)
            case "heading":
                return f"minor-heading(strong({self.convert_children(node)}))"
            case "hardbreak":
                return "linebreak()"
            case "hr":
                return "line(length: 100%)"
            case "code_block":
                return f"printed({string(node.content.rstrip())})"
            case "paragraph" | "link":  # a paragraph may hold a picture or a displayed formula
                ending = ["parbreak()"] * (node.type == "paragraph")
                return code_block([self.convert_children(node), *ending])
            case "td" if [x.content for x in node.children] == ["?"]:
                return 'box(width: 10mm, "?")'  # room to write
            case "math_inline_double":
                return self.formula(node.content, block=True)
            case "table":
                lines = [row for row in node.walk() if row.type == "tr"]
                rows = [_array([*map(self.convert, row.children)]) for row in lines]
                return f"data-table({_array(rows)})"
        return super().convert(node)

    def asked(self, place: int, part: Part, *, room: bool) -> str:
        options = [_array([string(x), self.text(text)]) for x, text in part.options.items()]
        lines = 0 if part.options or not room else part.points
        label = string(wording.label(place))
        return (
            f"exam-part({label}, {part.points}, {self.text(part.ask)}, {_array(options)}, "
            f"{lines}, {part.rule.count}, {str(room).lower()})"
        )

    def solved(self, part: Part) -> str:
        # The steps of a proof are already listed above their order.
        steps = [] if part.rule.letters and part.rule.count > 1 else part.solution
        mistakes = [] if part.options else part.mistakes
        pairs = [_array([self.in_line(x), self.in_line(hint)]) for x, hint in mistakes]
        return (
            f"worked({self.in_line(part.answer)}, {_array([*map(self.text, steps)])}, "
            f"{self.in_line(part.marking)}, {_array(pairs)})"
        )

    def question(self, number: int, question: Problem | Written, *, is_key: bool) -> str:
        if isinstance(question, Written):
            self.file, self.source_folder = question.file.name, question.file.parent
            title = question.title
            if is_key:
                parts = [f"own-solution({self.text(question.solution)})"]
            else:
                parts = [f"room-to-write({question.minutes})"]
        else:
            kind, parts = question.kind, []
            title = translate("{title} ({name})", title=kind.title, name=kind.name)
            for place, part in enumerate(question.parts):
                parts.append(self.asked(place, part, room=not is_key))
                parts += [self.solved(part)] if is_key else []
        name = string(title) if is_key else "none"
        return (
            f"exam-question({number}, {question.points}, {question.minutes}, "
            f"{name}, {self.text(question.text)}, {_array(parts)})"
        )

    def paper(self, exam: Exam, paper: Paper, *, is_key: bool) -> str:
        numbered = enumerate(paper.questions, start=1)
        body = code_block(self.question(*pair, is_key=is_key) for pair in numbered)
        points = _array([str(question.points) for question in paper.questions])
        start = f"{string(exam.title)}, {string(paper.version)}, {points}, {paper.minutes}"
        if not is_key:
            return f"exam-paper({start}, {exam.minutes_allowed or 'none'}, {body})"
        again = ["--seed", str(exam.seed), "--versions", str(len(exam.papers))]
        again += ["--kinds", *exam.kind_names] if exam.kind_names else []
        files = {x.file.name: None for x in paper.questions if isinstance(x, Written)}
        again += ["--questions", *files] if files else []
        again += ["--language", languages.current()] * (languages.current() != ENGLISH)
        return (
            f"exam-key({start}, {string(str(exam.seed))}, {string(shlex.join(again))}, {body})"
        )


def _tables() -> str:
    calls = []
    for table in ALL_TABLES:
        rows = _array([_array([*map(string, row)]) for row in table.as_text()])
        calls.append(_array([string(table.title), string(table.explanation), rows]))
    return f"statistical-tables({_array(calls)})"


def typeset(exam: Exam) -> dict[str, bytes]:
    """Return the PDF files by their names, in the current language."""
    ending = ".pdf" if languages.current() == ENGLISH else f"-{languages.current()}.pdf"
    with tempfile.TemporaryDirectory() as temporary:
        converter, bodies = Converter(folder := Path(temporary)), {"tables": _tables()}
        for paper in exam.papers:
            bodies[f"paper-{paper.version}"] = converter.paper(exam, paper, is_key=False)
            bodies[f"key-{paper.version}"] = converter.paper(exam, paper, is_key=True)
        shutil.copy(TEMPLATE, folder)
        (folder / "exam-phrases.json").write_text(json.dumps(phrases()), encoding="utf-8")
        sources = [f'#import "exam.typ": *\n#{body}\n' for body in bodies.values()]
        fonts = [typst_files.bold_chinese_font()] if languages.current() == "zh" else []
        documents = typst_files.typeset(sources, converter.formulas, folder, fonts=fonts)
    return {f"{name}{ending}": pdf for name, pdf in zip(bodies, documents, strict=True)}
