"""Find the first moment in a solver's step at which the equations switch.

Each min, max, abs or heaviside switches where some expression changes sign. To compare
signs at the ends of a step would miss a pulse, so the step is cut into cells, and a
cell is cut again until no expression can change sign inside it.
"""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epilib.algebra.compiled import Array, Source, plain_function, source

_CUTS = np.linspace(0, 1, 33)
_DEEPEST = 15  # cuts of cuts, unless round-off ends them sooner
_ROUND_OFF = 4e-15

# Samples of f(z) show its whole shape if z moves by less than the first number.
# Beyond the second, z may also move by half of its distance from there.
_SCALES = {
    **dict.fromkeys([sp.sin, sp.cos, sp.tan, sp.cot], (1.0, math.inf)),
    **dict.fromkeys([sp.exp, sp.sinh, sp.cosh], (1.0, 750.0)),
    sp.tanh: (1.0, 20.0),
    sp.atan: (0.5, 0.0),
    sp.log: (0.0, 0.0),
}


def switching_expressions(rates: sp.Basic) -> list[sp.Expr]:
    """Return the expressions at whose zeros the rates have a corner or a jump."""
    found = {f.args[0] for f in rates.atoms(sp.Abs, sp.sign, sp.Heaviside)}
    found |= {test.lhs - test.rhs for test in rates.atoms(sp.Rel)}
    for f in rates.atoms(sp.Min, sp.Max):
        found |= {a - b for a, b in combinations(f.args, 2)}
    return list(sp.ordered(x for x in found if x.free_symbols))


def landmarks(
    rates: sp.Basic, states: set[sp.Symbol], clocks: set[sp.Symbol]
) -> list[sp.Expr]:
    """Return sums such as the t - 700 of exp(-(t - 700)^2), a smooth pulse."""
    curves = sp.Tuple(*rates.atoms(sp.exp, sp.tanh, sp.atan, sp.cosh, sp.Pow))
    return [
        x
        for x in sp.ordered(curves.atoms(sp.Add))
        if x.has(*clocks) and not x.has(*states - clocks) and x.is_polynomial(*clocks)
    ]


def _arguments(expressions: sp.Basic) -> list[tuple[sp.Expr, tuple[float, float]]]:
    """Return the argument of each function that is no low power, with its scale."""
    found = [(f.args[0], _SCALES[f.func]) for f in expressions.atoms(*_SCALES)]
    for base, exponent in (power.args for power in expressions.atoms(sp.Pow)):
        if exponent not in (2, 3):
            found.append((base, _SCALES[sp.log]))
        if not exponent.is_number:
            found.append((exponent * sp.log(base), _SCALES[sp.exp]))
    return list(sp.ordered(found))


class Switches(NamedTuple):
    """The expressions whose signs are watched, followed by their arguments."""

    code: Source  # for these, and then for the sum of the sizes of each one's terms
    watched: int
    sharp: int  # the first so many are true switches, and the rest are landmarks
    scales: Array


def find_switches(
    rates: sp.Basic,
    states: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol],
    clocks: set[sp.Symbol],
) -> Switches | None:
    sharp = [x for x in switching_expressions(rates) if x.has(*states)]
    watched = sharp + landmarks(rates, set(states), clocks)
    if not watched:
        return None
    inner = [(z, scale) for z, scale in _arguments(sp.Tuple(*sharp)) if z.has(*states)]
    rows = watched + [z for z, _ in inner]
    bulks = [sum(sp.Abs(a, evaluate=False) for a in sp.Add.make_args(x)) for x in rows]
    code = source(rows + bulks, states, parameters)
    scales = np.reshape([scale for _, scale in inner], (-1, 2))
    return Switches(code, len(watched), len(sharp), scales)


class Lookout:
    """Watches the switches of one run. `decode` turns the solver's u into states."""

    def __init__(
        self,
        switches: Switches,
        values: list[float],
        decode: Callable[[Array], Array],
        spend: Callable[[int], None],
    ) -> None:
        function = plain_function(switches.code, "numpy")
        self._at = lambda u: np.array(function(decode(u), values), dtype=float)
        self._count, self._sharp = switches.watched, switches.sharp
        self._least, self._beyond = switches.scales.T[:, :, None]
        # A solution that rests on a switch crosses it again and again by the solver's
        # error alone. It then gets a band, within which its sign is not watched.
        self._band = np.zeros(self._count)
        self._peak = np.zeros(self._count)  # of each size, since its last crossing
        self._side = np.zeros(self._count)
        self._spend = spend

    def start(self, u: Array) -> None:
        """Note on which side of each switch a stretch of the run starts."""
        self._side = np.sign(self._at(u[:, None])[: self._count, 0])

    def first_crossing(
        self, path: Callable[[Array], Array], a: float, b: float, sizes: Array
    ) -> float | None:
        """Return the first time from a to b that is just past a switch, if any is."""
        return self._search(path, a, b, sizes, 0)

    def cross(self, u: Array, errors: Array) -> tuple[bool, bool]:
        """Record a crossing at u. Say if it is sharp, and if it is within error."""
        values = self._at(np.column_stack([u, u[:, None] + np.diag(errors)]))
        here, nearby = values[: self._count, :1], values[: self._count, 1:]
        noise = np.abs(nearby - here).sum(axis=1)
        crossed = np.sign(here[:, 0]) != self._side
        flickers = crossed & (self._peak < 100 * noise)
        self._band[crossed] = np.where(flickers, 10 * noise, 0)[crossed]
        self._peak[crossed] = 0.0
        return bool(crossed[: self._sharp].any()), bool(flickers.any())

    def _search(
        self,
        path: Callable[[Array], Array],
        a: float,
        b: float,
        sizes: Array,
        depth: int,
    ) -> float | None:
        if depth:
            self._spend(10)
        t = a + (b - a) * _CUTS
        values, blur = self._sample(path(t), sizes)
        is_blurred = depth > 2 and (np.ptp(values, axis=1) <= blur[:, 0]).all()
        if is_blurred or depth == _DEEPEST:  # finer cuts would show only round-off
            past = self._on_wrong_side(values, values, blur)
            return float(t[past.argmax()]) if past.any() else None
        low, high = _ranges(values, blur)
        doubtful = self._on_wrong_side(low, high, blur) | self._coarse(low, high, blur)
        for cell in np.flatnonzero(doubtful):
            found = self._search(path, t[cell], t[cell + 1], sizes, depth + 1)
            if found is not None:
                return found
        if depth == 0:
            self._peak = np.fmax(self._peak, np.abs(values[: self._count]).max(axis=1))
            self._band[self._peak > 10 * self._band] = 0.0
        return None

    def _sample(self, u: Array, sizes: Array) -> tuple[Array, Array]:
        """Return a row of values for each expression, and its round-off."""
        count = u.shape[1]
        middle = slice(count // 2, count // 2 + 1)
        nudges = np.diag(_ROUND_OFF * np.maximum(sizes, np.abs(u[:, count // 2])))
        table = self._at(np.concatenate([u, u[:, middle] + nudges], axis=1))
        values, bulks = table.reshape(2, len(table) // 2, -1)
        shifts = np.abs(values[:, count:] - values[:, middle])
        blur = shifts.sum(axis=1, keepdims=True) + 2e-16 * bulks[:, middle]
        blur[~np.isfinite(blur)] = 0.0
        return values[:, :count], blur

    def _on_wrong_side(self, low: Array, high: Array, blur: Array) -> Any:
        n, side = self._count, self._side[:, None]
        margin = self._band[:, None] + blur[:n]
        below, above = (
            (low[:n] < -margin) & (side >= 0),
            (high[:n] > margin) & (side <= 0),
        )
        return (below | above).any(axis=0)

    def _coarse(self, low: Array, high: Array, blur: Array) -> Any:
        """Mark the cells in which an argument moves too far to trust the samples."""
        if not self._least.size:
            return False
        low, high, blur = (x[self._count :] for x in (low, high, blur))
        distance = np.maximum(low, -high) - self._beyond
        allowed = np.maximum(self._least, distance / 2) + 4 * blur
        return (high - low > allowed).any(axis=0)


class Timetable:
    """Finds switches that depend on the time alone, with no need of a solution."""

    def __init__(
        self, lookout: Lookout, start: list[float], clocks: Sequence[int]
    ) -> None:
        self._lookout, self._start = lookout, np.array(start)[:, None]
        self._speeds = np.zeros_like(self._start)
        self._speeds[list(clocks)] = 1.0

    def at(self, t: Array | float) -> Array:
        """Return a column for each time: the start, with its clocks moved on."""
        return self._start + self._speeds * t

    def next_switch(self, t: float, t_end: float, instant: float) -> float:
        """Return the first time after t that is just past a switch, or else t_end."""
        with np.errstate(all="ignore"):
            self._lookout.start(self.at(t)[:, 0])
            while t < t_end:  # in growing spans, to find an early switch as precisely
                end = min(max(8 * t, instant), t_end)
                sizes = np.abs(self._start[:, 0])
                if crossing := self._lookout.first_crossing(self.at, t, end, sizes):
                    return crossing
                t = end
        return t_end


def _ranges(values: Array, blur: Array) -> tuple[Array, Array]:
    """Bound each row between its samples, with eight times a parabola's bulge."""
    bends = np.maximum(np.abs(np.diff(values, 2)) - blur, 0)
    bends = np.concatenate([bends[:, :1], bends, bends[:, -1:]], axis=1)
    bulge = np.fmax(bends[:, :-1], bends[:, 1:])
    bulge[~np.isfinite(bulge)] = 0.0
    left, right = values[:, :-1], values[:, 1:]
    return np.fmin(left, right) - bulge, np.fmax(left, right) + bulge
