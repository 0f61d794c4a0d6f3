"""An explorer's controls as ipywidgets, for a notebook with a kernel."""

import html
import math
from collections.abc import Iterable
from typing import Any

import ipywidgets as widgets
import numpy as np

from epilib.explorer.figure import Drawing, png
from epilib.explorer.frames import Frame
from epilib.explorer.page import asset
from epilib.explorer.setup import Slider
from epilib.explorer.status import readouts_html, status_html
from epilib.explorer.text import WORDS, as_html

GRID = {
    "grid_template_columns": "repeat(auto-fit, minmax(280px, 1fr))",
    "grid_gap": "0 24px",
}


class SliderRow:
    """A slider, and a box that shows the exact value and accepts any other."""

    def __init__(self, slider: Slider, board: "Board") -> None:
        self.slider = i, stops, _, spoken = slider
        stretch = {"flex": "1 1 80px", "width": "auto"}
        self.bar = widgets.IntSlider(max=len(stops) - 1, readout=False, layout=stretch)
        self.bar.observe(lambda event: board.change([(i, stops[event.new])]), "value")
        self.box = widgets.FloatText(layout={"width": "100px"})
        self.box.observe(lambda event: board.change([(i, event.new)]), "value")
        self.bar.tooltip = self.box.tooltip = spoken  # ipywidgets 7 has no such option
        label = f'<span class="epx">{as_html(board.setup.label(i))}</span>'
        name = widgets.HTML(label, layout={"min_width": "44px"})
        self.caption = widgets.HTML()
        row = widgets.HBox([name, self.bar, self.box])
        self.widget = widgets.VBox([self.caption, row])

    def show(self, values: list[float]) -> None:
        i, stops, caption, _ = self.slider
        self.bar.value = int(abs(np.array(stops) - values[i]).argmin())
        self.box.value = values[i]
        text = caption if stops[0] <= values[i] <= stops[-1] else WORDS["outside"]
        self.caption.value = f'<div class="epx epx-meaning">{html.escape(text)}</div>'


class Board:
    """The figure, the controls and the status, kept in step with `values`."""

    def __init__(self, drawing: Drawing, opening: Frame) -> None:
        self.setup = setup = opening.setup
        self.drawing, self.values, self._showing = drawing, list(setup.values), False
        self.image = widgets.Image(layout={"width": "100%", "margin": "0"})
        self.image.add_class("epx-picture")
        self.readouts, self.status = widgets.HTML(), widgets.HTML()
        self.rows = [SliderRow(slider, self) for slider in setup.sliders]
        options = [*setup.scenarios, WORDS["custom"]]
        self.menu = widgets.Dropdown(options=options, description="Scenario")
        self.menu.observe(self._choose, "index")
        reset = widgets.Button(description="Reset", layout={"width": "80px"})
        reset.on_click(lambda _: self.change(enumerate(setup.values)))
        grid = widgets.GridBox([row.widget for row in self.rows], layout=GRID)
        bar = widgets.HBox([self.menu, reset] if setup.scenarios else [reset])
        # An Image widget has no alternative text, so an empty element carries it.
        sheet = widgets.HTML(
            f"<style>{asset('status.css')}</style>"
            f'<span role="img" aria-label="{html.escape(setup.description)}"></span>',
            layout={"height": "0", "margin": "0"},
        )
        parts = [sheet, self.image, self.readouts, grid, bar, self.status]
        self.widget = widgets.VBox(parts, layout={"max_width": "760px"})
        self._show(opening)

    def change(self, pairs: Iterable[tuple[int, float]]) -> None:
        """Set some values, each given with its index, and redraw."""
        if self._showing:  # the controls are being moved to match, not by the reader
            return
        for index, value in pairs:
            if math.isfinite(value):
                self.values[index] = value
        self._show(Frame(self.setup, self.values))

    def _choose(self, event: Any) -> None:
        choices = [*self.setup.scenarios.values(), []]
        self.change(enumerate(choices[event.new], start=len(self.setup.states)))

    def _show(self, frame: Frame) -> None:
        self._showing = True
        try:
            for row in self.rows:
                row.show(self.values)
            # The menu names a scenario only while every parameter has its value.
            scenarios = self.setup.scenarios
            if scenarios.get(self.menu.value) != frame.parameters:
                choices = [*scenarios.values(), frame.parameters]
                self.menu.index = choices.index(frame.parameters)
        finally:
            self._showing = False
        self.image.value = png(self.drawing.draw(frame))
        self.readouts.value = readouts_html(frame)
        self.status.value = status_html(frame)
