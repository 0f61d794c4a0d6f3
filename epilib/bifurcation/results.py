"""What `bifurcations` returns: branches, and the points where they change."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp

from epilib.model.names import known_name
from epilib.notation.display import Block, Displayed, Table, Text, listed
from epilib.notation.numbers import significant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COMPLETE = (
    "The diagram is complete: this interval has no other branch of equilibria, and no "
    "other bifurcation of an equilibrium."
)


@dataclass(frozen=True, repr=False)
class BifurcationPoint(Displayed):
    """An equilibrium at which the number or the stability of equilibria changes.

    Attributes
    ----------
    kind
        ``"fold"`` (a branch turns back), ``"transcritical"`` (two branches cross),
        ``"pitchfork"`` (two branches leave a third on the same side), ``"hopf"`` (a
        complex pair of eigenvalues crosses the imaginary axis), or ``"degenerate"``
        for a point that is none of these.
    value
        The value of the parameter.
    point
        The equilibrium, by state.
    direction
        For a pitchfork, or a transcritical point at which an absent population
        appears: ``"forward"`` if the new branch lies on the side where the old one
        has lost stability, and ``"backward"`` if it lies on the other side. It does
        not matter which side has the larger parameter. Otherwise None.
    frequency
        At a Hopf point, the imaginary part of the pair that crosses. Otherwise None.
    lyapunov_coefficient
        At a Hopf point, the first Lyapunov coefficient, on Kuznetsov's scale with an
        eigenvector of length 1. It is 0.0 if it is zero within its error, and None
        if it is not defined, as when a third eigenvalue is on the imaginary axis.
    criticality
        ``"supercritical"`` if that coefficient is negative, ``"subcritical"`` if it
        is positive, and otherwise None. The small cycles are stable only at a
        supercritical point whose other eigenvalues have negative real parts.
    """

    kind: str
    value: float
    point: dict[str, float]
    direction: str | None = None
    frequency: float | None = None
    lyapunov_coefficient: float | None = None
    criticality: str | None = None

    @property
    def name(self) -> str:
        """The kind and the direction, in words."""
        kind = "Hopf" if self.kind == "hopf" else self.kind
        return f"{kind} ({self.direction})" if self.direction else kind

    def blocks(self) -> list[Block]:
        return [_point_table([self], "value")]


@dataclass(frozen=True, repr=False, eq=False)
class Branch(Displayed):
    """A curve of equilibria with no bifurcation between its ends.

    ``branch["I"]`` gives one state along it.

    Attributes
    ----------
    values
        Increasing values of the parameter.
    y
        The equilibria: a row for each value and a column for each of `states`.
    stability
        ``"stable"``, ``"unstable"`` or ``"nonhyperbolic"``, between the ends. The
        last means that linearisation does not decide, or that there is no Jacobian.
    unbounded
        Whether the branch escapes to infinity at one of its ends.
    """

    states: tuple[str, ...]
    values: np.ndarray
    y: np.ndarray
    stability: str
    unbounded: bool = False

    def __getitem__(self, state: Any) -> np.ndarray:
        return self.y[:, self.states.index(known_name(state, self.states, "a state"))]

    @property
    def absent(self) -> tuple[str, ...]:
        """The states that are zero all along the branch."""
        return tuple(name for name in self.states if not self[name].any())

    def blocks(self) -> list[Block]:
        return [_branch_table([self])]


@dataclass(frozen=True, repr=False, eq=False)
class Bifurcations(Displayed):
    """The equilibria of a model as one parameter varies.

    Attributes
    ----------
    branches
        Each :class:`Branch`, cut at the bifurcations, those with more zero
        coordinates first.
    points
        Each :class:`BifurcationPoint`, in increasing order of the parameter.
    complete
        True only when no branch and no bifurcation of an equilibrium can be missing.
    note
        Why the result is not complete, and which states are counters, if any are.
    descriptions
        The model's meanings and units, which label the axes of `plot`.
    """

    parameter: str
    interval: tuple[float, float]
    states: tuple[str, ...]
    infected: tuple[str, ...]
    branches: tuple[Branch, ...]
    points: tuple[BifurcationPoint, ...]
    complete: bool
    note: str = ""
    descriptions: dict[str, tuple[str, str]] = field(default_factory=dict)

    def blocks(self) -> list[Block]:
        symbol, (lo, hi) = sp.Symbol(self.parameter), self.interval
        where = Text(" for ", symbol, " from ", lo, " to ", hi)
        blocks: list[Block] = [Text("No bifurcation was found", where, ".")]
        if self.points:
            blocks = [Text("Bifurcations", where, ":")]
            blocks.append(_point_table(self.points, symbol))
        if self.branches:
            blocks += [Text("Branches of equilibria:"), _branch_table(self.branches)]
        else:
            blocks.append(Text("No branch of equilibria was found."))
        if not self.complete:
            return [*blocks, Text(f"Incomplete. {self.note}")]
        return [*blocks, Text(f"{_COMPLETE} {self.note}".strip())]

    def plot(self, ax: "Axes | None" = None, state: str | None = None) -> "Axes":
        """Draw the bifurcation diagram: stable branches solid, unstable ones dashed.

        `state` goes on the vertical axis. It is by default the first infected state
        that is not zero throughout, or else the first such state of any kind.
        """
        from epilib.figures.plots import plot_branches

        return plot_branches(self, ax, state)


class Diagram(NamedTuple):
    """Branches and points, and a sentence for each reason why some may be missing."""

    branches: list[Branch]
    points: list[BifurcationPoint]
    doubts: list[str]


def spans_decades(lo: Any, hi: Any) -> bool:
    """Whether an interval is better sampled and drawn on a logarithmic scale."""
    return bool(hi > 100 * lo > 0)


def crossing_frequency(eigenvalues: np.ndarray) -> float:
    """Return the imaginary part of the eigenvalue that is most nearly imaginary."""
    pairs = [z for z in eigenvalues if z.imag > 0]
    return float(min(pairs, key=lambda z: abs(z.real) / z.imag, default=0j).imag)


def _point_table(points: Any, label: Any) -> Table:
    headers = ["kind", label, *map(sp.Symbol, points[0].point)]
    rows = [[p.name, p.value, *p.point.values()] for p in points]
    if any(p.kind == "hopf" for p in points):
        headers.append("Lyapunov coefficient")
        for row, p in zip(rows, points, strict=True):
            ell = p.lyapunov_coefficient
            row[0] += f" ({p.criticality})" if p.criticality else ""
            row.append("" if ell is None else significant(ell, 4))
    return Table(headers, rows)


def _names(states: tuple[str, ...]) -> Text:
    return listed(map(sp.Symbol, states)) if states else Text("none")


def _branch_table(branches: Any) -> Table:
    rows = [
        [b.values[0], b.values[-1], b.stability, _names(b.absent)] for b in branches
    ]
    return Table(["from", "to", "stability", "states at zero"], rows)
