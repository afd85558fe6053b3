"""A picture with sliders: live in a running notebook, and a still picture everywhere else."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from io import BytesIO
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from course_utils.core.checks import as_finite
from course_utils.plots import style

_DPI = 100

# Shrink to a narrow window, but never let the picture squeeze the controls above it.
_FIT = {"max_width": "100%", "flex": "0 0 auto"}


@dataclass(frozen=True)
class Slider:
    """One control. It gives integers if all four of its numbers are integers."""

    label: str
    low: float
    high: float
    start: float
    step: float = 1

    def __post_init__(self) -> None:
        as_finite([self.low, self.high, self.start, self.step], f"Slider {self.label!r}")
        if not (self.low <= self.start <= self.high and self.step > 0):
            raise ValueError(f"Slider {self.label!r} needs low ≤ start ≤ high, and step > 0.")

    def _widget(self) -> Any:
        whole = all(isinstance(x, int) for x in (self.low, self.high, self.start, self.step))
        return (ipywidgets.IntSlider if whole else ipywidgets.FloatSlider)(
            value=self.start,
            min=self.low,
            max=self.high,
            step=self.step,
            description=self.label,
            style={"description_width": "initial"},
            layout={"width": "32em", **_FIT},
        )


class Explorer:
    """What `explore` returns. ``controls`` maps each name to its ipywidgets slider."""

    def __init__(self, draw: Callable[..., str], panels: int, sliders: dict[str, Slider]):
        self._draw, self._panels = draw, panels
        self.controls = {name: slider._widget() for name, slider in sliders.items()}
        # With no width of its own, the picture would stretch to fill the notebook.
        width = f"{style.figure_size(panels)[0] * _DPI:.0f}px"
        self._picture = ipywidgets.Image(layout={"width": width, **_FIT})
        self._readout = ipywidgets.HTML(layout=_FIT)
        self._box = ipywidgets.VBox([*self.controls.values(), self._picture, self._readout])
        self._redraw()
        for control in self.controls.values():
            control.observe(self._on_move, names="value")

    def _redraw(self) -> None:
        # A Figure that pyplot does not know of cannot leak into the output of the cell.
        figure = Figure(figsize=style.figure_size(self._panels), dpi=_DPI)
        axes = style.add_panels(figure, self._panels)
        # The browser sends positions such as 0.5000000000000004.
        values = {name: round(c.value, 12) + 0 for name, c in self.controls.items()}
        caption = self._draw(axes if self._panels > 1 else axes[0], **values)
        png = BytesIO()
        figure.savefig(png, format="png", dpi=_DPI)
        self._picture.value = png.getvalue()
        self._say(caption if isinstance(caption, str) else "")

    def _say(self, caption: str) -> None:
        self.caption = caption
        self._readout.value = escape(caption)

    def _on_move(self, _change: object) -> None:
        try:
            self._redraw()
        except Exception as error:
            # JupyterLab would hide it in the log, and leave a stale picture unexplained.
            self._say(f"The picture could not be redrawn. {type(error).__name__}: {error}")

    def __repr__(self) -> str:
        settings = ", ".join(f"{c.description} = {c.value:g}" for c in self.controls.values())
        return f"[{settings}] {self.caption}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        # A running JupyterLab shows the widget. A stored notebook keeps only the picture,
        # and the text, which is what nbval compares.
        still = {"image/png": bytes(self._picture.value), "text/plain": repr(self)}
        return {**self._box._repr_mimebundle_(**options), **still}


def explore(draw: Callable[..., str], /, panels: int = 1, **sliders: Slider) -> Explorer:
    """Show a picture that is redrawn when a slider moves. Make it the last line of a cell.

    Parameters
    ----------
    draw
        Called as ``draw(ax, name=value, ...)``. It draws on ``ax`` and returns a line of
        text with the numbers that the picture is about.
    panels
        If more than 1, ``ax`` is a list of that many Axes, side by side.
    sliders
        A `Slider` for each further argument of ``draw``.

    Examples
    --------
    >>> def line(ax, slope):
    ...     ax.plot([0, 2], [0, 2 * slope])
    ...     return f"The line ends at {2 * slope}."
    >>> explore(line, slope=Slider("slope", 0, 5, start=3))
    [slope = 3] The line ends at 6.
    """
    for name, slider in sliders.items():
        if not isinstance(slider, Slider):
            raise ValueError(
                f"{name} must be a Slider, such as Slider('{name}', 1, 9, start=3)."
            )
    return Explorer(draw, panels, sliders)
