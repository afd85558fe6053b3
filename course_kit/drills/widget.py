"""A drill in a notebook: a fresh problem, boxes for the answers, and the worked solution."""

import secrets
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets

from course_kit.drills import wording
from course_kit.drills.problems import Kind
from course_kit.languages import ENGLISH, translatable, translate, using
from course_kit.messages import printable
from course_kit.workspace.jupyter import NO_DRILL

ANY_KIND = translatable("Any kind of problem")
_SEEDS = 100_000


def _write(box: Any, markdown: str) -> None:
    """Show Markdown in an Output widget. Unlike an HTML widget, it displays formulas."""
    output = {
        "output_type": "display_data",
        "data": {"text/markdown": markdown},
        "metadata": {},
    }
    box.outputs = (output,) if markdown else ()


def _text(markdown: str = "") -> Any:
    _write(box := ipywidgets.Output(), markdown)
    return box


def _button(label: str, action: Callable[[], None]) -> Any:
    button = ipywidgets.Button(description=label, layout={"width": "auto"})
    button.on_click(lambda _: action())
    return button


class Drill:
    """The result of `drill`. ``problem`` is the problem that is shown now."""

    def __init__(self, kinds: dict[str, Kind], name: str | None, seed: int | None):
        self._kinds, self._last = kinds, ""
        choices = [
            (translate(ANY_KIND), ""),
            *((kind.title, key) for key, kind in kinds.items()),
        ]
        self.menu = ipywidgets.Dropdown(
            options=choices,
            value=name or "",
            description=translate("Kind:"),
            layout={"width": "36em"},
        )
        self.menu.observe(lambda _: self.new_problem(), names="value")
        self._body, self.solution_box, self._tables = ipywidgets.VBox(), _text(), _text()
        buttons = [
            _button(translate("Check my answers"), self.check),
            _button(translate("Show the solution"), self.show_solution),
            _button(translate("New problem"), self.new_problem),
        ]
        rows = [self.menu, self._body, ipywidgets.HBox(buttons), self.solution_box]
        self._box = ipywidgets.VBox([*rows, self._tables])
        self.new_problem(seed)

    def new_problem(self, seed: int | None = None) -> None:
        seed = secrets.randbelow(_SEEDS) if seed is None else seed
        others = [name for name in self._kinds if name != self._last] or [self._last]
        self._last = self.menu.value or others[seed % len(others)]
        self.problem = problem = self._kinds[self._last].draw(seed)

        heading = translate(
            "**{title}** (`{name}`, seed {seed})",
            title=problem.kind.title,
            name=self._last,
            seed=seed,
        )
        rows = [_text(f"{heading}\n\n{problem.text}")]
        self.answer_boxes, self.feedback_boxes = [], []
        for place, part in enumerate(problem.parts):
            answer = ipywidgets.Text(
                description=translate("Answer {label}", label=wording.label(place)),
                placeholder=wording.placeholder(problem, place),
                continuous_update=False,
                layout={"width": "36em"},
            )
            answer.observe(partial(self._check_part, place), names="value")
            self.answer_boxes.append(answer)
            self.feedback_boxes.append(_text())
            rows += [_text(wording.question(place, part)), answer, self.feedback_boxes[-1]]
        tables = (
            f"<details><summary>{translate('Table: {title}', title=x.title)}</summary>"
            f"\n\n{x.as_markdown()}\n\n</details>"
            for x in problem.tables
        )
        _write(self._tables, "\n\n".join(tables))
        old_rows, self._body.children = self._body.children, rows
        for row in old_rows:
            row.close()
        _write(self.solution_box, "")

    def _check_part(self, place: int, _change: object = None) -> None:
        typed = self.answer_boxes[place].value
        _write(self.feedback_boxes[place], wording.feedback(self.problem, place, typed))

    def check(self) -> None:
        for place in range(len(self.answer_boxes)):
            self._check_part(place)

    def show_solution(self) -> None:
        _write(self.solution_box, wording.solution(self.problem))

    def __repr__(self) -> str:
        with using(ENGLISH):  # this is a stored output, which every language shares
            titles = [f"- {kind.title}" for kind in self._kinds.values()]
        return printable("\n".join([f"{NO_DRILL} The kinds of problem are:", *titles]))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return {**self._box._repr_mimebundle_(**options), "text/plain": repr(self)}
