"""Choose an explorer's panels and what is drawn in each, to suit its opening frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from epilib.bifurcation.diagram import bifurcations
from epilib.bifurcation.results import Bifurcations, spans_decades
from epilib.errors import EpilibError
from epilib.explorer.arguments import chosen
from epilib.explorer.axes import limits, time_limits
from epilib.explorer.controls import add_slider
from epilib.explorer.frames import Frame
from epilib.explorer.setup import Axis, Diagram, Layer, Panel
from epilib.explorer.text import Label, typeset
from epilib.figures import style
from epilib.figures.plots import branch_heights, default_state
from epilib.figures.portraits import zero_factors
from epilib.model.equations import located
from epilib.model.model import Model

SCALES = ("auto", "linear", "log", "separate")
MAX_PANELS = 12
ONE_AXIS = 15  # all curves share an axis while their peaks are within this ratio
ONE_GROUP = 6  # otherwise they are split into groups within this one
SIDES = (-1, 0, 1)  # of the imaginary axis


class Panels:
    """Makes the panels of a model."""

    def __init__(self, opening: Frame, model: Model, states: Any, scale: str) -> None:
        if scale not in SCALES:
            raise EpilibError(f"scale must be one of {SCALES}, not {scale!r}.")
        self.frame, self.setup, self.model = opening, opening.setup, model
        self.scale = scale
        self.chosen = [] if states is None else self._positions(states, "states")
        self.curves = self.chosen or list(range(len(model.states)))
        self.colours = list(style.colours(model.states).values())

    def time(self) -> list[Panel]:
        x, log = self.frame.x, self.scale == "log"
        groups = [self.curves]
        if self.scale == "separate":
            groups = [[i] for i in self.curves]
        elif self.scale == "auto":
            groups = _by_size(self.curves, abs(x).max(axis=0), ONE_AXIS)
        if len(groups) + len(self.setup.views) - 1 > MAX_PANELS:
            raise EpilibError(
                f"This needs more than {MAX_PANELS} panels. Choose fewer curves with "
                'states=[...], or use scale="log".'
            )
        across = Axis([(style.time_label(self.model), "")], time_limits(self.frame))
        panels = []
        for group in groups:
            up = Axis(self._label(*group), limits(x[:, group], log=log), log)
            curves = [self._layer("curve", i) for i in group]
            panels.append(Panel("time", across, up, curves))
        return panels

    def plane(self, kind: str, phase: Any, contours: Any) -> Panel:
        """A "phase" plane with one orbit, or a "portrait" of the whole flow."""
        pair = self.curves[:2] if phase is None else self._positions(phase, "phase")
        if len(pair) != 2:
            raise EpilibError(
                'A phase plane needs two states, such as phase=("S", "I").'
            )
        layers, planar = [], len(self.model.states) == 2
        if kind == "portrait" and not planar:
            raise EpilibError('A portrait needs a model with two states. Use "phase".')
        if kind == "portrait":
            layers.append(Layer("flow"))
            for i, rate in enumerate(self.model.rhs):
                self.setup.define(f"nullcline{i}", zero_factors(rate))
                layers.append(self._layer("nullcline", i, "′ = 0"))
        elif planar and contours is None and self.model.time_symbol is None:
            layers.append(Layer("field"))
        if contours is not None:
            with located("In contours"):
                self._define_contours(contours, pair)
            layers.append(Layer("contours", label=typeset("contours")))
            layers.append(Layer("contour", label=typeset("through the start")))
        layers += [Layer("orbit"), *(Layer("rest", k) for k in SIDES), Layer("start")]
        return Panel(kind, self._axis(pair[0]), self._axis(pair[1]), layers, (*pair,))

    def _define_contours(self, source: Any, pair: list[int]) -> None:
        function = self.model.expression(source)
        used = function.free_symbols - set(self.model.parameter_symbols)
        across, up = (self.model.state_symbols[i] for i in pair)
        if not used or used - {across, up}:
            raise EpilibError(
                f"Give a function of {across} and {up}, the states of the phase "
                "plane, and of the parameters only."
            )
        self.setup.define("contours", [function])

    def bifurcation(self, parameter: Any) -> Panel:
        """The diagram is found once for the opening values, and once for a scenario."""
        setup, names = self.setup, self.setup.names
        (name,) = chosen([parameter], self.model.parameter_names, "bifurcation")
        varied = names.index(name)
        if not (ends := setup.ranges.get(varied)):
            raise EpilibError(
                f"The diagram spans a slider's range: give {name} a slider."
            )
        others = [names.index(p) for p in self.model.parameter_names if p != name]
        found = {}
        for values in setup.settings:
            fixed = tuple((i, values[i]) for i in others)
            if fixed not in found:
                changes = {names[i]: x for i, x in fixed if x != setup.values[i]}
                model = self.model.with_parameters(changes)
                found[fixed] = bifurcations(model, name, ends, setup.population)
        first = next(iter(found.values()))
        up = self.chosen[0] if self.chosen else names.index(default_state(first))
        for fixed, diagram in found.items():
            lines = _lines(diagram, names[up])
            setup.diagrams.append(Diagram(fixed, lines, diagram.note))
        looks = dict.fromkeys(look for d in setup.diagrams for look in d.lines)
        layers = [Layer(look, 0, self.colours[up], typeset(look)) for look in looks]
        layers += map(Layer, ("value", "run", "end", "start"))
        across = Axis(self._label(varied), ends, spans_decades(*ends))
        axis = self._axis(up, branch_heights(first, names[up]))
        return Panel("bifurcation", across, axis, layers, (varied, up))

    def _positions(self, given: Any, what: str) -> list[int]:
        states = self.model.states
        return [states.index(name) for name in chosen(given, states, what)]

    def _layer(self, look: str, i: int, suffix: str = "") -> Layer:
        return Layer(look, i, self.colours[i], typeset(self.model.states[i] + suffix))

    def _axis(self, i: int, more: Sequence[float] = ()) -> Axis:
        """An axis along which the start can be dragged. That gives it a slider."""
        values = np.array([*self.frame.x[:, i], *more])
        if i not in self.setup.ranges:
            add_slider(self.setup, self.setup.names[i], limits(1.1 * values))
        if "portrait" in self.setup.views:  # the sliders choose the window
            values = values[:1]
        return Axis(self._label(i), limits([*values, *self.setup.ranges[i]]))

    def _label(self, *quantities: int) -> Label:
        names = [self.setup.names[i] for i in quantities]
        unit = style.with_unit("", names, self.model.descriptions)
        return [*typeset(", ".join(names) if len(names) < 7 else "states"), (unit, "")]


def _by_size(states: list[int], peaks: np.ndarray, ratio: float) -> list[list[int]]:
    """Split states at the widest gaps between their peaks, until each group fits."""
    order = sorted((i for i in states if peaks[i] > 0), key=lambda i: peaks[i])
    if not order or peaks[order[-1]] <= ratio * peaks[order[0]]:
        return [states]
    small = order[: 1 + int(np.argmax(np.diff(np.log(peaks[order]))))]
    parts = [i for i in states if i in small], [i for i in states if i not in small]
    return sorted(group for part in parts for group in _by_size(part, peaks, ONE_GROUP))


def _lines(diagram: Bifurcations, state: str) -> dict[str, list[Any]]:
    lines: dict[str, list[Any]] = {}
    for branch in diagram.branches:
        points = np.column_stack([branch.values, branch[state]])
        lines.setdefault(branch.stability, []).append(points.tolist())
    if diagram.points:
        lines["bifurcation"] = [[[p.value, p.point[state]] for p in diagram.points]]
    return lines


def eigenvalue_panel(opening: Frame) -> Panel:
    """The opening view has room for each slider's ends, unless they are far off."""
    found, values = list(opening.spectrum), opening.values
    for i, ends in opening.setup.ranges.items():
        for end in ends:
            moved = [*values[:i], end, *values[i + 1 :]]
            found += Frame(opening.setup, moved, opening).spectrum
    reach = max(map(abs, opening.spectrum), default=0) or 1.0
    near = [z for z in found if abs(z) <= 3 * reach]
    x = Axis(typeset("real part"), limits([*np.real(near), -reach / 4, reach / 4]))
    y = Axis(typeset("imaginary part"), limits([*np.imag(near), -reach / 4, reach / 4]))
    return Panel("eigenvalues", x, y, [Layer("root", side) for side in SIDES])
