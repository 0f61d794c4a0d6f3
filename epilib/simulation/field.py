"""Evaluate a model's right-hand side, and ask where it vanishes or is singular.

The time t, if the rates use it, becomes one more state, with the equation t' = 1.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from epilib.algebra.compiled import (
    UNDEFINED,
    Array,
    Source,
    long_decimals,
    plain_function,
    source,
)
from epilib.model.model import Model
from epilib.simulation.switches import find_switches

ALMOST_ZERO = 1e-150  # stands for zero where x*log(x) or x/(x + y) would fail


class _Equations:
    """What a field needs that does not depend on the parameters' values."""

    def __init__(self, model: Model) -> None:
        time = [] if model.time_symbol is None else [model.time_symbol]
        states = self.states = (*model.state_symbols, *time)
        parameters = self.parameters = model.parameter_symbols
        rates = sp.Tuple(*model.rhs, *[1 for _ in time])
        self.names, self.uses_time = tuple(x.name for x in states), bool(time)

        # Between two switches each heaviside is held, like a parameter, at one value.
        jumps = list(sp.ordered(rates.atoms(sp.Heaviside)))
        held = [sp.Dummy() for _ in jumps]
        self.rates = rates.xreplace(dict(zip(jumps, held, strict=True)))
        self.source = source(self.rates, states, [*parameters, *held])
        self.is_polynomial = all(rate.is_polynomial(*states) for rate in self.rates)
        self.jumps = source(jumps, states, parameters)

        pairs = list(zip(states, rates, strict=True))
        steady = {x for x, rate in pairs if rate != 0 and not rate.has(*states)}
        corners = {f: sp.Dummy() for f in self.rates.atoms(sp.Min, sp.Max)}
        self.is_forced = self.rates.xreplace(corners).has(*steady)  # smoothly
        self.clocks = tuple(i for i, rate in enumerate(rates) if rate == 1)
        self.switches = find_switches(rates, states, parameters, steady)
        # If the only switches are jumps at set times, they can be found beforehand.
        others = [x for i, x in enumerate(states) if i not in self.clocks]
        self.is_timed = bool(jumps) and not (
            any(jump.has(*others) for jump in jumps)
            or find_switches(self.rates, states, parameters, steady)
        )

        found = {x.base for x in rates.atoms(sp.Pow) if x.exp.is_negative}
        found |= {sp.cos(x.args[0]) for x in rates.atoms(sp.tan)}
        poles = (x for x in found if x.has(*states) and not x.has(sp.Heaviside))
        self.denominators = tuple(sp.ordered(poles))
        self.poles = source(self.denominators, states, parameters)


@dataclass(frozen=True)
class _SameText:
    """A model as a cache's key, so that models read from one text share their code."""

    text: str
    parameters: tuple[str, ...]
    model: Model = field(compare=False)


@lru_cache(maxsize=64)
def _shared_equations(key: _SameText) -> _Equations:
    return _Equations(key.model)


def _equations(model: Model) -> _Equations:
    if text := model.system.text:
        return _shared_equations(_SameText(text, model.parameter_names, model))
    return _Equations(model)


class Field:
    """The function f of a model whose parameters all have values, for one run."""

    def __init__(self, model: Model) -> None:
        self.parameters = model.values()
        self.equations = model.cached("vector field", lambda: _equations(model))
        self.names, self.source = self.equations.names, self.equations.source
        self.values = self.parameters  # and then the held jumps
        self._function = plain_function(self.source)
        self._siphon: set[int] | None = None

    def hold_jumps(self, x: Sequence[float]) -> None:
        """Hold each heaviside at the value that it has at x."""
        if self.equations.jumps.results:
            held = plain_function(self.equations.jumps)(x, self.parameters)
            self.values = self.parameters + held

    def __call__(self, x: Sequence[float]) -> list[float]:
        """Return f(x), or raise one of UNDEFINED."""
        try:
            rates = self._function(x, self.values)
        except OverflowError:  # which 1/(1 + exp(1000)) survives in NumPy's arithmetic
            with np.errstate(all="ignore"):
                function = plain_function(self.source, "numpy")
                rates = list(map(float, function(np.array(x), self.values)))
        if not math.isfinite(sum(rates)):
            raise OverflowError
        return rates

    def in_long_decimals(self, x: Sequence[Any], bits: int) -> list[Any]:
        """Return f(x) in mpmath's numbers, which cannot underflow."""
        return plain_function(self.source, long_decimals(bits))(x, self.values)

    def cancels(self, small: Collection[int]) -> bool:
        """Whether round-off ruins the rates of tiny states, as in 1 - exp(-I)."""
        groups = [set(small)]
        if not self.equations.is_polynomial:
            # A tiny S would hide the error in S*(1 - exp(-I)), and S may yet recover.
            groups += [groups[0] - {i} for i in small]
        values = tuple(self.values)
        return any(_cancels(self.source, values, tuple(g)) for g in groups if g)

    def denominators_along(self, rows: Array) -> Array:
        """Return a row for each denominator, with its values at the given states."""
        with np.errstate(all="ignore"):
            function = plain_function(self.equations.poles, "numpy")
            return np.array(function(rows.T, self.parameters))

    def staying_zero(self, start: Sequence[float]) -> tuple[int, ...]:
        """Return the states that start at zero and that nothing ever feeds."""
        if all(start):
            return ()
        symbols = self.equations.states + self.equations.parameters
        pairs = zip(symbols, [*start, *self.parameters], strict=True)
        return _staying_zero(self.equations, frozenset(x for x, v in pairs if v == 0))

    def is_drained(self, i: int, x: Sequence[float]) -> bool:
        """Whether state i would still be falling if it were zero."""
        return self.inflow(i, x) < -1e-60

    def inflow(self, i: int, x: Sequence[float]) -> float:
        """Return the rate that state i would have if it were zero, or else 0."""
        try:
            return self([*x[:i], ALMOST_ZERO, *x[i + 1 :]])[i]
        except UNDEFINED:
            return 0.0

    def can_dwindle(self, i: int) -> bool:
        """Whether state i can be tiny without being a difference of large terms.

        Only then can it be followed to a relative accuracy. It is so when the state
        belongs to a set whose rates vanish with it, as the infected states' do, and
        when the state is never drained. Both are tried at a few points.
        """
        if self._siphon is None:
            self._siphon = set(range(len(self.names)))
            while leaving := self._fed(self._siphon):
                self._siphon -= leaving
        return i in self._siphon or not any(
            self.is_drained(i, point) for point in _probes(len(self.names), 6)
        )

    def _fed(self, small: Collection[int]) -> set[int]:
        """Return those of the `small` states whose rates do not shrink with them."""
        try:
            near = self(_probe_with(small, 1e-40, len(self.names)))
            nearer = self(_probe_with(small, 1e-100, len(self.names)))
        except UNDEFINED:
            return set(small)
        return {i for i in small if abs(nearer[i]) > 1e-3 * abs(near[i])}


@lru_cache(maxsize=16)
def _probes(size: int, decades: float) -> list[list[float]]:
    """Return the same twenty scattered positive points every time."""
    powers = np.random.default_rng(0).uniform(-decades, 2 * decades, (20, size))
    return (10**powers).tolist()


def _probe_with(small: Collection[int], factor: float, size: int) -> list[float]:
    """Return a point near (1, ..., 1), with the `small` states shrunk by a factor."""
    point = _probes(size, 0.1)[0]
    return [x * factor if i in small else x for i, x in enumerate(point)]


@lru_cache(maxsize=256)
def _cancels(code: Source, values: tuple[float, ...], small: tuple[int, ...]) -> bool:
    x, long = _probe_with(small, 1e-30, code.variables), long_decimals(512)
    try:
        rough = plain_function(code)(x, values)
        fine = plain_function(code, long)(list(map(long.mpf, x)), values)
        return any(abs(rough[i] - fine[i]) > 1e-6 * abs(fine[i]) for i in small)
    except UNDEFINED:
        return False


@lru_cache(maxsize=256)
def _staying_zero(equations: _Equations, zero: frozenset[sp.Symbol]) -> tuple[int, ...]:
    states, rates = equations.states, equations.rates
    while True:
        values = dict.fromkeys(zero, sp.S.Zero)
        inside = [i for i, x in enumerate(states) if x in zero]
        leaving = {states[i] for i in inside if rates[i].xreplace(values) != 0}
        if not leaving:
            return tuple(inside)
        zero = zero - leaving
