"""What a search hands to the checker. Nothing in it is trusted."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import sympy as sp

Rates = dict[sp.Symbol, sp.Expr]  # each state's rate of change
Names = dict[sp.Expr, sp.Symbol]
States = Collection[sp.Symbol]
Groups = Sequence[tuple[sp.Symbol, ...]]
G = sp.Function("G")  # Volterra's function, u - 1 - ln u


class Unproved(Exception):
    """A step that does not hold, or cannot be confirmed. It says which."""


def need(holds: Any, failure: str) -> None:
    if not holds:
        raise Unproved(failure)


class Term(NamedTuple):
    """The product of a constant, a function of the states, and G, a square or 1."""

    coefficient: sp.Expr
    factor: sp.Expr
    kind: Literal["G", "square", "plain"] = "plain"
    argument: sp.Expr = sp.S.One

    def written(self) -> sp.Expr:
        core = G(self.argument) if self.kind == "G" else self.argument**2
        return sp.Mul(self.coefficient, self.factor, core)


class Bound(NamedTuple):
    """A sum of states with total' = rate*(level - total) - sum(terms).

    With no rate, the claim is only that total' <= 0 where total = level.
    """

    total: sp.Expr
    level: sp.Expr
    rate: sp.Expr | None = None
    terms: tuple[Term, ...] = ()


class Lyapunov(NamedTuple):
    """A function L, and the terms whose sum is -L'.

    A state x with weight c adds c x* G(x/x*) to L, or c x if x* = 0. A square adds
    c (sum of x - x*)^2.
    """

    weights: dict[sp.Symbol, sp.Expr]
    squares: dict[tuple[sp.Symbol, ...], sp.Expr]
    terms: tuple[Term, ...]

    def parts(self, centre: Rates) -> list[sp.Expr]:
        return [
            c * centre[x] * G(x / centre[x]) if centre[x] != 0 else c * x
            for x, c in self.weights.items()
        ] + [c * sum(x - centre[x] for x in A) ** 2 for A, c in self.squares.items()]

    def function(self, centre: Rates) -> sp.Expr:
        return sp.Add(*self.parts(centre)).replace(G, lambda u: u - 1 - sp.log(u))


class Reduction(NamedTuple):
    """The equations where each of `totals` is at its level.

    There a state with no rate follows from a total. The blocks of states in `aside`
    are read by no retained state, and by no later block.
    """

    rates: Rates
    totals: tuple[Bound, ...] = ()
    aside: tuple[tuple[sp.Symbol, ...], ...] = ()

    @property
    def retained(self) -> Rates:
        gone = {x for block in self.aside for x in block}
        return {x: rate for x, rate in self.rates.items() if x not in gone}


@dataclass(frozen=True)
class Certificate:
    """A claim that `centre`, a symbol or 0 for each state, is globally stable.

    `pivots` says which symbol to solve each equilibrium equation for. `first`, if
    there is one, shows that some states die out within `bounds`, and `last` then
    deals with the others.
    """

    centre: Rates
    faces: tuple[Bound, ...]
    reduction: Reduction
    pivots: tuple[tuple[sp.Symbol, sp.Symbol], ...]
    last: Lyapunov
    first: Lyapunov | None = None
    bounds: tuple[Bound, ...] = ()
