"""Draw a model's flow diagram."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.text import Text

from epilib.errors import EpilibError, EpilibWarning
from epilib.figures import style
from epilib.figures.flow_layout import grid_places
from epilib.figures.flow_routes import picture
from epilib.model.flows import flows
from epilib.model.model import Model, check_model
from epilib.model.names import by_name
from epilib.notation.names import with_distinct_names
from epilib.notation.typesetting import latex


def flow_diagram(
    model: Model,
    positions: Mapping[str, tuple[float, float]] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a box for each state and an arrow for each of the model's `flows`.

    A dashed arrow is shedding, which takes nothing from its source. The boxes move
    apart until each label has room, and a warning says if one has none. To shorten
    a label, give part of its rate a name in the model, such as ``f = beta*I/N``.

    Parameters
    ----------
    model
        The model. It needs no parameter values, and may use the time.
    positions
        A place ``(x, y)`` for each state, on a grid with neighbours one apart. By
        default the disease runs from left to right, and separate populations are
        one below another.
    ax
        Where to draw. The lettering shrinks to fit it. The default is a new figure.
    """
    check_model(model, "flow_diagram", autonomous=False)
    every = flows(model)
    if positions is None:
        grid = grid_places(model.states, model.infected, every)
    else:
        grid = _read_places(model, positions)
    new, ax = ax is None, style.axes(ax)

    formulae = [*model.state_symbols, *(flow.rate for flow in every)]
    sources = with_distinct_names(lambda: "\n".join(map(latex, formulae))).split("\n")
    sizes = [14] * len(model.states) + [11] * len(every)
    texts = [_write(ax, *x) for x in zip(formulae, sources, sizes, strict=True)]
    names = dict(zip(model.states, texts, strict=False))
    labels = dict(zip(every, texts[len(names) :], strict=True))
    box = max(0.25, *(_size(text).real + 0.08 for text in names.values())) + 0.25j
    plan = picture(grid, box, {flow: _size(text) for flow, text in labels.items()})

    scale = _frame(ax, plan.ink, new)
    for text in texts:
        text.set_fontsize(scale * float(text.get_fontsize()))
    colours = style.family_colours(model.states)
    for name, centre in plan.boxes.items():
        _draw_box(ax, centre, box, colours[name])
        names[name].set_position(_xy(centre))
    for flow, text in labels.items():
        _draw_arrow(ax, plan.curves[flow], flow.depletes, scale)
        text.set_position(_xy(plan.labels[flow]))
    if plan.crowded:
        warnings.warn(
            "Some labels of the flow diagram have too little room. Move the boxes with "
            "positions={...}, or shorten the rates with definitions.",
            EpilibWarning,
            stacklevel=2,
        )
    return ax


def _read_places(model: Model, positions: Any) -> dict[str, complex]:
    positions = by_name(positions, "positions", model.states, "a state")
    try:
        places = {name: complex(x, y) for name, (x, y) in positions.items()}
    except (TypeError, ValueError):
        places = {}
    if len({z for z in places.values() if np.isfinite(z)}) != len(model.states):
        raise EpilibError(
            f"positions needs a different (x, y) for each of {', '.join(model.states)}."
        )
    # Whatever the unit, the nearest boxes neither touch nor are far apart.
    points = list(places.values())
    nearest = min((abs(a - b) for a in points for b in points if a != b), default=1)
    unit = nearest / np.clip(nearest, 0.8, 2)
    return {name: z / unit for name, z in places.items()}


def _xy(z: complex) -> tuple[float, float]:
    return z.real, z.imag


def _write(ax: Axes, formula: sp.Expr, source: str, size: int) -> Text:
    source = source.replace(r"\frac", r"\dfrac")
    text = ax.text(0, 0, f"${source}$", size=size, ha="center", va="center")
    try:
        text.get_window_extent()
    except ValueError:  # matplotlib knows only a part of LaTeX
        text.set(text=str(formula), parse_math=False)
    return text


def _size(text: Text) -> complex:
    """Return half the width and half the height, in inches."""
    figure: Any = text.figure
    return complex(*text.get_window_extent().size) / (2 * figure.dpi)


def _frame(ax: Axes, ink: np.ndarray, new: bool) -> float:
    """Fit the axes to the picture, and return the scale at which it is drawn."""
    xlim, ylim = ((x.min() - 0.1, x.max() + 0.1) for x in (ink.real, ink.imag))
    ax.set(xlim=xlim, ylim=ylim, aspect="equal")
    ax.set_axis_off()
    inches = np.ptp([xlim, ylim], axis=1)
    figure: Any = ax.figure
    if new:
        scale = min(1, 30 / inches.max())
        figure.set_size_inches(scale * inches + 0.1)
        return float(scale)
    figure.figure.draw_without_rendering()  # which settles the size of the axes
    return float(min(1, *(ax.get_window_extent().size / figure.dpi / inches)))


def _draw_box(ax: Axes, centre: complex, size: complex, colour: str) -> None:
    look: dict[str, Any] = {"fc": to_rgba(colour, 0.18), "ec": colour, "lw": 1.6}
    shape = "round,pad=0,rounding_size=0.07"
    ax.add_patch(FancyBboxPatch(_xy(centre - size), *_xy(2 * size), shape, **look))


def _draw_arrow(ax: Axes, curve: np.ndarray, solid: bool, scale: float) -> None:
    """Draw the parabola on which the points of `curve` lie, at equal steps."""
    start, end = curve[0], curve[-1]
    middle = (curve[len(curve) // 2] + curve[(len(curve) - 1) // 2]) / 2
    corners = [_xy(z) for z in (start, 2 * middle - (start + end) / 2, end)]
    path = Path(corners, [Path.MOVETO, Path.CURVE3, Path.CURVE3])
    look: dict[str, Any] = {"color": "0.25", "lw": 1.1 * scale, "arrowstyle": "-|>"}
    look |= {"mutation_scale": 12 * scale, "linestyle": "-" if solid else (0, (4, 2))}
    ax.add_patch(FancyArrowPatch(path=path, **look))
