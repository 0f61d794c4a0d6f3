"""What an explorer is made of. The browser and the kernel both work from this."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy as sp

from epilib.explorer.formulas import Formula
from epilib.explorer.text import Label, typeset
from epilib.model.model import Model
from epilib.model.names import read_expression

Limits = tuple[float, float]


class Slider(NamedTuple):
    quantity: int
    stops: list[float]  # its positions, which are round numbers
    caption: str
    spoken: str  # its name for a screen reader


class Readout(NamedTuple):
    label: Label
    formula: str  # a key of Setup.formulas
    threshold: float | None
    otherwise: str  # words to show where the formula has no value


class Axis(NamedTuple):
    label: Label
    home: Limits  # the opening view
    log: bool = False


class Layer(NamedTuple):
    look: str  # what is drawn, such as a "curve" or a "root"
    which: int = 0  # a state, or a side of the imaginary axis
    colour: str = ""
    label: Label | None = None


class Panel(NamedTuple):
    kind: str
    x: Axis
    y: Axis
    layers: list[Layer]
    pair: tuple[int, ...] = ()  # in a plane, the quantities across and up


class Diagram(NamedTuple):
    """A bifurcation diagram, which is true while the quantities in `fixed` hold."""

    fixed: tuple[tuple[int, float], ...]
    lines: dict[str, list[Any]]  # by look, a list of lines, each a list of points
    note: str


@dataclass
class Setup:
    """`names` and `values` list the quantities: any initial states, then parameters.

    `formulas` holds "matrix" (or a polynomial's coefficients, as one row), or else a
    model's "rhs" and "jacobian"; and whatever the readouts and the panels need.
    """

    kind: str
    names: list[str]
    values: list[float]
    model: Model | None = None
    t_end: float = 0.0
    population: bool = False
    scenarios: dict[str, list[float]] = field(default_factory=dict)
    formulas: dict[str, Formula] = field(default_factory=dict)
    views: list[str] = field(default_factory=lambda: ["eigenvalues"])
    captions: dict[str, Any] = field(default_factory=dict)  # the author's, for sliders
    sliders: list[Slider] = field(default_factory=list)
    readouts: list[Readout] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    diagrams: list[Diagram] = field(default_factory=list)
    description: str = ""
    name: str = ""

    @property
    def states(self) -> tuple[str, ...]:
        return self.model.states if self.model else ()

    @property
    def settings(self) -> list[list[float]]:
        """The opening values, and those that each scenario gives."""
        start = self.values[: len(self.states)]
        return [self.values, *(start + values for values in self.scenarios.values())]

    @property
    def ranges(self) -> dict[int, Limits]:
        """The ends of each quantity's slider, if it has one."""
        return {s.quantity: (s.stops[0], s.stops[-1]) for s in self.sliders}

    def label(self, quantity: int) -> Label:
        """A parameter's name, or `S(0)` for a state."""
        return typeset(self.names[quantity] + "(0)" * (quantity < len(self.states)))

    def read(self, source: Any) -> sp.Expr:
        if self.model:
            return self.model.expression(source)
        return read_expression(source, self.names, "in parameters")

    def define(self, key: str, source: Any) -> None:
        self.formulas[key] = Formula(source, self.names, len(self.states))
