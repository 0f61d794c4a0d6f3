"""Turn rational right-hand sides into polynomial equations, keeping the poles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from epilib import limits
from epilib.algebra.calculus import to_ring
from epilib.algebra.factors import Factoriser, Quotient, variables_of


class NotRational(Exception):
    """An expression is not a ratio of polynomials of moderate degree."""

    def __str__(self) -> str:
        return "The equations are not ratios of polynomials with rational coefficients"


class Undecided(Exception):
    """Exact algebra cannot settle the question. The message, a clause, says why."""


@dataclass(frozen=True)
class RationalSystem:
    """Equations f = 0 in a ring over the integers, whose first generators are states.

    `fractions` holds each f as (numerator, denominator). `equations` have the same
    zeros wherever no member of `poles` vanishes. The `size` unknowns are the states
    and perhaps some totals. For each total, `replaced` holds the position of a state
    that it has ousted from the equations, and the formula for that state.
    """

    size: int
    factorise: Factoriser
    fractions: tuple[Quotient, ...]
    equations: tuple[PolyElement, ...]
    poles: tuple[PolyElement, ...]
    replaced: tuple[tuple[int, PolyElement], ...] = ()

    @property
    def ring(self) -> PolyRing:
        return self.factorise.ring

    def unknowns(self, p: PolyElement) -> list[int]:
        """Return the positions of the states that occur in `p`."""
        return [i for i in variables_of(p) if i < self.size]


def rational_system(
    rates: Sequence[sp.Expr],
    states: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol] = (),
) -> RationalSystem:
    """Return the polynomial form of `rates` = 0, or raise NotRational."""
    factorise = Factoriser(PolyRing([*states, *parameters], sp.ZZ))
    poles: list[PolyElement] = []
    fractions = tuple(as_fraction(rate, factorise, poles) for rate in rates)
    equations = [top for top, _ in fractions]
    for i, linear in _linear_combinations(rates, states).items():
        equations[i], _ = as_fraction(linear, factorise, [])
    return RationalSystem(
        len(states), factorise, fractions, tuple(equations), tuple(poles)
    )


def as_fraction(
    expr: sp.Expr, factorise: Factoriser, poles: list[PolyElement]
) -> Quotient:
    """Put `expr` over a least common denominator. Add each divisor to `poles`."""
    ring = factorise.ring
    if expr.is_Rational:
        return ring(expr.p), ring(expr.q)
    if expr.is_Add or expr.is_Mul:
        (top, bottom), *others = (as_fraction(x, factorise, poles) for x in expr.args)
        for above, below in others:
            if expr.is_Mul:
                top, bottom = top * above, bottom * below
            else:
                top, bottom = factorise.add((top, bottom), (above, below))
        return top, bottom
    if expr.is_Pow and expr.exp.is_Integer:
        power, (top, bottom) = int(expr.exp), as_fraction(expr.base, factorise, poles)
        if abs(power) * max(*top.degrees(), *bottom.degrees()) > limits.MAX_DEGREE:
            raise NotRational
        if power > 0:
            return top**power, bottom**power
        poles.append(top)  # if it is zero, there are no solutions
        return bottom**-power, (top or ring.one) ** -power
    if expr not in ring.symbols:
        raise NotRational
    return ring.gens[ring.symbols.index(expr)], ring.one


def _linear_combinations(
    rates: Sequence[sp.Expr], states: Sequence[sp.Symbol]
) -> dict[int, sp.Expr]:
    """Find the rates that become linear when multiples of others are added.

    What leaves one compartment enters another, so that S' + I' is usually linear.
    Solving it first gives the formulae that one finds by hand.
    """
    ring, rows = to_ring(rates)
    weights = [1 if x in states else 2 * x.has(*states) for x in ring.symbols]

    def degree(term: tuple[int, ...]) -> int:
        return sum(w * k for w, k in zip(weights, term, strict=True))

    def nonlinear(row: PolyElement) -> list[tuple[int, ...]]:
        return [term for term in row if degree(term) > 1]

    def difficulty(i: int) -> tuple[bool, int, int]:
        """A rate with a constant inflow never factors, so it is the one to replace."""
        return not all(map(degree, rows[i])), len(nonlinear(rows[i])), len(rows[i])

    pivots: dict[tuple[int, ...], PolyElement] = {}
    linear = {}
    for i in sorted(range(len(rows)), key=difficulty):  # Gaussian elimination
        row = rows[i]
        for term, pivot in pivots.items():
            if term in row:
                row -= pivot * (row[term] / pivot[term])
        if left := nonlinear(row):
            pivots[left[0]] = row
        elif row != rows[i]:
            linear[i] = row.as_expr()
    return linear


def with_totals(
    rates: Sequence[sp.Expr],
    states: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol] = (),
) -> RationalSystem:
    """Return the polynomial form, with density-dependent totals as unknowns.

    With deaths at the rate (a + b*N)*S, where N = S + I + R, no equation is linear in
    any state. Once N takes the place of S, they are linear in all but N.
    """
    system = rational_system(rates, states, parameters)
    changed, totals, ousted, used = list(rates), [], {}, set[int]()
    for group in _sums_of_states(rates, states):
        change = sp.Add(*(rates[i] for i in group))
        top, bottom = as_fraction(change, system.factorise, [])
        top, bottom = system.factorise.cancel(top, bottom)
        crowded = bottom.is_ground and all(top.degree(i) == 2 for i in group)
        if crowded and used.isdisjoint(group):
            used.update(group)
            first, *rest = members = [states[i] for i in group]
            totals.append(sp.Symbol(f"({' + '.join(map(str, members))})"))
            changed[group[0]], ousted[first] = change, totals[-1] - sum(rest)
    if not totals:
        return system
    changed = [rate.xreplace(ousted) for rate in changed]
    old, new = (
        rational_system(x, [*states, *totals], parameters) for x in (rates, changed)
    )
    replaced = tuple((states.index(x), new.ring(f)) for x, f in ousted.items())
    return replace(old, equations=new.equations, replaced=replaced)


def _sums_of_states(
    rates: Sequence[sp.Expr], states: Sequence[sp.Symbol]
) -> list[tuple[int, ...]]:
    """Return the groups of states that a bracket adds up, the largest first."""
    found = set()
    for bracket in sp.Tuple(*rates).atoms(sp.Add) - set(rates):
        weights = bracket.as_coefficients_dict()
        for weight in set(weights.values()):
            group = tuple(i for i, x in enumerate(states) if weights.get(x) == weight)
            if len(group) > 1:
                found.add(group)
    return sorted(found, key=lambda group: (-len(group), group))
