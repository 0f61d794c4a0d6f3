"""An explorer's figure in matplotlib: the live one under a kernel, and the still.

The figure is made once and kept out of pyplot. A move of a slider redraws only
the curves, over a saved picture of the axes.
"""

import io
import math
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from PIL import Image

from epilib.explorer.axes import Box, rescalings, view
from epilib.explorer.frames import Frame
from epilib.explorer.setup import Axis, Layer, Limits, Panel
from epilib.explorer.shapes import Scene
from epilib.explorer.text import as_mathtext, distinct, number

DPI = 125
WIDTH, ROW = 7.2, 2.75  # inches
MARGINS = (0.72, 0.52, 0.16, 0.3)  # round each panel: left, bottom, right, top
BLUE, GREY, RUST = "#0072b2", "#555f6b", "#b84a00"
LOOKS = {  # a format for `plot`, a width or size, and a colour if not the layer's own
    "curve": ("-", 1.8, ""),
    "orbit": ("-", 1.8, "k"),
    "field": ("-", 0.7, "0.7"),
    "flow": ("-", 0.7, "0.65"),
    "nullcline": ("-", 1.2, ""),
    "contours": ("-", 0.8, "0.65"),
    "contour": ("-", 1.3, RUST),
    "stable": ("-", 2.2, ""),
    "unstable": ("--", 1.4, GREY),
    "nonhyperbolic": (":", 1.4, GREY),
    "bifurcation": ("D", 4, GREY),
    "value": ("-", 0.8, BLUE),
    "run": ("-", 2.4, BLUE),
    "end": ("o", 5, BLUE),
    "start": ("o", 7, RUST),
    "rest": ("o", 5, "k"),
    "root": ("o", 6, ""),
}


def _canvas(height: float) -> FigureCanvasAgg:
    figure = Figure((WIDTH, height), DPI, facecolor="w")
    figure.set_layout_engine("none")  # fixed margins are quicker, and hold still
    return FigureCanvasAgg(figure)


class Drawing:
    """The panels of one explorer, which `draw` turns into a picture of any frame."""

    def __init__(self, opening: Frame) -> None:
        self.panels = opening.setup.panels
        columns = 2 if len(self.panels) == 4 else min(len(self.panels), 3)
        rows = math.ceil(len(self.panels) / columns)
        width = WIDTH / columns
        height = ROW if columns < 3 and rows == 1 else 0.87 * ROW
        self.canvas = _canvas(rows * height)
        self.figure = self.canvas.figure
        left, bottom, right, top = MARGINS
        self.axes, self.artists = [], []
        for k, panel in enumerate(self.panels):
            x, y = (k % columns) * width, (rows - 1 - k // columns) * height
            inches = x + left, y + bottom, width - left - right, height - bottom - top
            ax = self.figure.add_axes((*np.divide(inches, [WIDTH, rows * height] * 2),))
            self.axes.append(ax)
            self.artists.append(_furnish(ax, panel, opening))
        self._boxes: list[Box] = []

    def draw(self, frame: Frame) -> Image.Image:
        boxes = [view(panel, frame) for panel in self.panels]
        if boxes != self._boxes:
            self._draw_axes(boxes)
        self.canvas.restore_region(self._background)
        aspect = np.divide(*self.axes[0].bbox.size)
        for panel, artists, box in zip(self.panels, self.artists, boxes, strict=True):
            scene = Scene(panel, frame, box, aspect)
            for layer, artist in zip(panel.layers, artists, strict=True):
                artist.set_data(_joined(scene, layer))
                self.figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")

    def _draw_axes(self, boxes: list[Box]) -> None:
        for ax, panel, box in zip(self.axes, self.panels, boxes, strict=True):
            ax.set_xlim(box[0] if panel.kind == "time" else _padded(box[0], panel.x))
            ax.set_ylim(_padded(box[1], panel.y))
            ax.texts[0].set_text("\n".join(rescalings(panel, box)))
        self.canvas.draw()
        self._boxes = boxes
        self._background = self.canvas.copy_from_bbox(self.figure.bbox)


def _furnish(ax: Any, panel: Panel, opening: Frame) -> list[Any]:
    """Draw what never changes, and return the artists that do."""
    ax.set_xscale("log" if panel.x.log else "linear")
    ax.set_yscale("log" if panel.y.log else "linear")
    for ruler, axis in (ax.xaxis, panel.x), (ax.yaxis, panel.y):
        plain = MaxNLocator(5, steps=[1, 2, 5, 10])
        ruler.set_major_locator(LogLocator(numticks=6) if axis.log else plain)
        ruler.set_minor_locator(NullLocator())
        ruler.set_major_formatter(lambda value, _: number(value))
        ruler.set_label_text(as_mathtext(axis.label), size=9.5)
    ax.tick_params(labelsize=8)
    ax.grid(color="0.9", linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title("", y=1)  # a fixed place spares matplotlib from looking for one
    ax.annotate("", (0.98, 0.98), xycoords=ax, ha="right", va="top", size=8, c=RUST)
    if panel.kind == "eigenvalues":
        ax.axhline(0, color="0.4", linewidth=0.8)
        ax.axvline(0, color="0.4", linewidth=0.8)
        ax.axvspan(0, 1e200, color=RUST, alpha=0.09, linewidth=0)
    if not panel.pair:  # the opening frame stays, faintly, for comparison
        scene = Scene(panel, opening, (panel.x.home, panel.y.home))
        for layer in panel.layers:
            _artist(ax, layer, alpha=0.22).set_data(_joined(scene, layer))
    artists = [_artist(ax, layer, animated=True) for layer in panel.layers]
    if keys := [a for a in artists if not a.get_label().startswith("_")]:
        ax.legend(
            handles=keys,
            loc="lower center",
            bbox_to_anchor=(0.5, 0.98),
            ncols=len(keys),
            frameon=False,
            fontsize=8 if panel.pair else 9,
            handlelength=1.3,
            handletextpad=0.3,
            columnspacing=0.7,
            borderaxespad=0,
        )
    return artists


def _artist(ax: Any, layer: Layer, **options: Any) -> Any:
    form, size, colour = LOOKS[layer.look]
    colour = colour or layer.colour or (BLUE, GREY, RUST)[layer.which + 1]
    if layer.look == "rest" and layer.which >= 0:
        options["markerfacecolor"] = "w"
    if layer.label:
        options["label"] = as_mathtext(layer.label)
    return ax.plot([], [], form, color=colour, lw=size, ms=size, **options)[0]


def _joined(scene: Scene, layer: Layer) -> Any:
    """A layer's lines as the x and y of one, with a gap between each and the next."""
    gap = [(np.nan, np.nan)]
    with np.errstate(all="ignore"):
        parts = [x for line in scene.lines(layer) if len(line) for x in (gap, line)]
    return np.concatenate(parts[1:] or [gap]).T


def _padded(limits: Limits, axis: Axis) -> Limits:
    """Leave a little room, so that a curve at zero is clear of the axis."""
    lo, hi = limits
    return limits if axis.log else (lo - 0.03 * (hi - lo), hi + 0.03 * (hi - lo))


def png(picture: Image.Image, compression: int = 1) -> bytes:
    file = io.BytesIO()
    picture.save(file, "png", compress_level=compression, dpi=(DPI, DPI))
    return file.getvalue()


def still(frame: Frame, picture: Image.Image) -> bytes:
    """The picture over the sliders' values and the readouts, as a small PNG."""
    setup = frame.setup
    items = [(setup.label(i), number(frame.values[i])) for i in setup.ranges]
    for x in setup.readouts:
        items.append((x.label, distinct(frame.reading(x), x.threshold)))
    lines, used = [""], 0
    for label, value in items:
        length = sum(len(text) for text, _ in label) + len(value) + 7
        if used and used + length > 105:
            lines, used = [*lines, ""], 0
        lines[-1] += f"  {as_mathtext(label)} = {value}  "
        used += length
    canvas = _canvas(0.08 + 0.2 * len(lines))
    for row, line in enumerate(lines):
        height = 1 - (row + 0.5) / len(lines)
        canvas.figure.text(0.5, height, line, ha="center", va="center", size=9)
    canvas.draw()
    whole = np.vstack([np.asarray(picture), np.asarray(canvas.buffer_rgba())[..., :3]])
    few = Image.fromarray(whole).quantize(96, Image.Quantize.MAXCOVERAGE, kmeans=1000)
    return png(few, compression=9)
