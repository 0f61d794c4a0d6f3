"""The problem f(x, p) = 0: equilibria as one parameter varies."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp


@dataclass(frozen=True)
class Family:
    """Rates with a number for every parameter but one, which runs from `lo` to `hi`."""

    rates: list[sp.Expr]
    states: tuple[sp.Symbol, ...]
    parameter: sp.Symbol
    lo: sp.Rational
    hi: sp.Rational
    nonnegative: bool

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(x.name for x in self.states)

    @property
    def ends(self) -> tuple[float, float]:
        return float(self.lo), float(self.hi)

    def widened(self, steps: int) -> tuple[sp.Rational, sp.Rational]:
        """Return the ends, moved a very little apart, to see what happens at them."""
        reach = steps * (self.hi - self.lo) / 10**12
        return self.lo - reach, self.hi + reach

    def allows(self, state: Iterable[Any]) -> bool:
        return not self.nonnegative or min(state) >= 0
