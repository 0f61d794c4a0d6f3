"""Global stability in the plane, by Dulac's criterion and Poincaré-Bendixson.

Let f be smooth on the closed region, and let every solution be positive and bounded.
Let x* be stable, and every other equilibrium be a source, or a saddle that attracts
along an invariant axis. A limit set holds no source. If it held such a saddle, it would
also hold part of that axis (Butler and McGehee), and so the orbit's backward limit: an
equilibrium that repels along the axis. That can only be the origin, as a saddle; the
same step along the other axis then has nowhere to end. So a limit set is x* or a
periodic orbit. That would surround a positive equilibrium, and cannot exist if
div(psi f) has one sign for a positive function psi.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import sympy as sp

from epilib.proofs.certificates import Bound, Rates, Reduction, Unproved, need
from epilib.proofs.check import (
    check_bounds,
    check_poles,
    check_positivity,
    check_reduction,
)
from epilib.proofs.facts import Facts
from epilib.proofs.points import Point, equilibria
from epilib.proofs.polynomials import along, denominators, factored


class Planar(NamedTuple):
    """A claim about the model's own values. `psi` is None if x* is on an axis."""

    faces: tuple[Bound, ...]
    reduction: Reduction
    bounds: tuple[Bound, ...]
    psi: sp.Expr | None


def divergence(psi: sp.Expr, rates: Rates) -> sp.Expr:
    """Return div(psi f)/psi."""
    powers = (x.as_base_exp() for x in sp.Mul.make_args(psi))
    growth = sp.Add(*(power * along(base, rates) / base for base, power in powers))
    return growth + sp.Add(*(f.diff(x) for x, f in rates.items()))


def one_sign(expr: sp.Expr, rates: Rates, values: Rates) -> int:
    """Return the sign of an expression in the open quadrant, or 0 if none is shown."""
    sign = 1
    for factor in sp.Mul.make_args(factored(expr.xreplace(values))):
        base, power = factor.as_base_exp()
        signs = [k for k in (1, -1) if Facts({}).positive(k * base, rates, rates)]
        if not signs and len(base.free_symbols) == 1:
            p = sp.Poly(base)
            signs = [] if p.count_roots(0) else [int(sp.sign(p.eval(0)))]
        sign *= signs[0] ** abs(power) if signs else 0
    return int(sign)


def multipliers(rates: Rates, values: Rates) -> Iterator[sp.Expr]:
    """Yield the usual Dulac functions, which may clear a denominator."""
    x, y = rates
    sums = [D for D in denominators(rates.values()) if D.has(x, y)]
    for D, a, b in product([sp.S.One, *sums], (-1, 0), (-1, 0)):
        yield D * x**a * y**b
    for D, k in product(sums, range(-7, 25)):
        yield from (D * y ** sp.Rational(k, 8) / x, D * x ** sp.Rational(k, 8) / y)


def find_psi(rates: Rates, values: Rates) -> sp.Expr:
    for psi in multipliers(rates, values):
        numeric = {x: f.xreplace(values) for x, f in rates.items()}
        if one_sign(divergence(psi.xreplace(values), numeric), rates, values):
            return psi
    raise Unproved("no Dulac function was found")


def check_planar(
    rates: Rates, values: Rates, claim: Planar, target: Point
) -> list[Point]:
    """Return the other equilibria of the two states if the claim holds."""
    facts, two = Facts(values), claim.reduction.retained
    need(len(two) == 2, "the model is not planar")
    check_positivity(rates, claim.faces, facts)
    check_reduction(rates, claim.reduction, facts)
    check_poles(list(claim.reduction.rates.values()), rates, (), facts)
    check_positivity(two, claim.faces, facts)
    caps = check_bounds(two, claim.faces, claim.bounds, facts)
    need(caps.keys() == two.keys(), "a state has no bound")
    need(all(facts.peek(b.rate) > 0 for b in claim.bounds), "a bound does not attract")

    # Two equilibria that attract would fail below, so the stable one is the target.
    points = equilibria(two, values, claim.faces)
    stable = [p for p in points if p.stability == "stable"]
    need(len(stable) == 1 and target.stability == "stable", "x* is not stable")
    others = [p for p in points if p is not stable[0]]
    need(all(_repels(two, p) for p in others), "another equilibrium may attract")
    if stable[0].positive:
        need(claim.psi is not None, "there is no Dulac function")
        psi = sp.sympify(claim.psi).xreplace(values)
        for base, power in (x.as_base_exp() for x in sp.Mul.make_args(psi)):
            need(power.is_Rational and facts.positive(base, two, two), "psi may be 0")
        numeric = {x: f.xreplace(values) for x, f in two.items()}
        need(one_sign(divergence(psi, numeric), two, values), "the divergence may be 0")
    return others


def _repels(rates: Rates, point: Point) -> bool:
    """Say whether a point of an axis is a source, or attracts only along the axis."""
    states: Sequence[sp.Symbol] = list(rates)
    J = sp.Matrix(list(rates.values())).jacobian(states).xreplace(point.centre)
    sign = point.facts.peek
    if point.positive:
        return False
    if sign(J[0, 0] * J[1, 1] - J[0, 1] * J[1, 0]) > 0 and sign(J.trace()) > 0:
        return True
    return any(
        point.centre[x] == 0
        and point.facts.zero(rates[x].xreplace({x: sp.S.Zero}))
        and sign(J[k, k]) > 0 > sign(J[1 - k, 1 - k])
        for k, x in enumerate(states)
    )
