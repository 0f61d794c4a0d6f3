"""The whole bifurcation diagram of a rational model, by exact elimination."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy as sp
from sympy.polys.polyerrors import HeuristicGCDFailed

from epilib.algebra.elimination import Case
from epilib.algebra.factors import coefficient_list, evaluate
from epilib.algebra.pointwise import State
from epilib.algebra.roots import as_decimal, between_roots, precision
from epilib.algebra.signs import proved_sign
from epilib.algebra.systems import (
    NotRational,
    RationalSystem,
    Undecided,
    rational_system,
    with_totals,
)
from epilib.bifurcation.results import Diagram, spans_decades
from epilib.bifurcation.sweep import Sweep
from epilib.equilibria.curve_finder import CurveFinder
from epilib.equilibria.curves import Curve
from epilib.equilibria.family import Family
from epilib.equilibria.forces import Force, forces_in, is_standard, with_forces
from epilib.equilibria.rounding import rounded_rates
from epilib.notation.numbers import number


class _Solutions(NamedTuple):
    curves: list[Curve]
    lines: set[float]  # the values of the parameter that may have a continuum


def exact_diagram(family: Family) -> Diagram:
    """Return the diagram, or raise Undecided with the reason why not."""
    try:
        return _diagram(replace(family, rates=rounded_rates(family.rates)))
    except NotRational:
        raise Undecided("The model is not rational") from None
    except (ArithmeticError, HeuristicGCDFailed):
        raise Undecided("The model is too degenerate for the exact method") from None


def _diagram(family: Family) -> Diagram:
    curves, lines = _solutions(family)
    # An arc with k sheets ends within gap^(1/k) of its limit: far less than TINY.
    with precision(60):
        ends = family.widened(2)
        sheets = max((curve.sheets(*ends) for curve in curves), default=1)
    digits = 60 + 20 * min(sheets, 8)
    spaced = np.geomspace if spans_decades(*family.ends) else np.linspace
    with precision(4 * digits):
        width = as_decimal(family.hi - family.lo)
        gap = Decimal(10) ** (min(0, width.adjusted()) - digits)
        sweep = Sweep(family, curves, gap)
        branches = list(sweep.branches(spaced(*family.ends, 101)))
        doubts = [
            f"At {family.parameter} = {number(p)} the equations have a continuum of "
            "solutions, which is not listed."
            for p in sorted(lines)
        ]
        return Diagram(branches, sweep.points, [*doubts, *sweep.doubts()])


def _solutions(family: Family) -> _Solutions:
    """Split the equilibria into curves."""
    system = _polynomial_system(family)
    finder, found = CurveFinder(system, family), _Solutions([], set())
    for case in finder.cases():
        if (equation := finder.fixing(case)) is not None:
            if _may_be_wanted(case, finder):
                found.lines.update(finder.roots_in_range(equation))
        elif finder.dimension(case) == 1:
            found.curves.append(Curve(case, system, system.size - len(family.states)))
        else:
            raise Undecided(
                "The equations have a continuum of solutions, perhaps not real"
            )
    return found


def _polynomial_system(family: Family) -> RationalSystem:
    """Make each total and force of infection an unknown, for far shorter formulae."""
    states, parameters = family.states, [family.parameter]
    plain = with_totals(family.rates, states, parameters)
    rates, totals = dict(zip(states, family.rates, strict=True)), {}
    for k, (i, formula) in enumerate(plain.replaced, len(states)):
        N = plain.ring.symbols[k]
        totals[N] = sp.expand(N + states[i] - formula.as_expr())
        rates = {x: _through(rate, N, totals[N]) for x, rate in rates.items()}
    forces = _forces(rates, family)
    definitions = totals | {f: force.rate for f, force in forces.items()}
    if not definitions:
        return plain
    equations = [*(with_forces(rates, forces) if forces else rates).values()]
    equations += [formula - name for name, formula in definitions.items()]
    system = rational_system(equations, [*states, *definitions], parameters)
    return replace(system, poles=tuple(f.set_ring(system.ring) for f in plain.poles))


def _through(rate: sp.Expr, name: sp.Symbol, total: sp.Expr) -> sp.Expr:
    """Put `name` for a sum of states, wherever they are added with one weight."""

    def shorten(bracket: sp.Expr) -> sp.Expr:
        weight, *others = {bracket.as_coefficients_dict()[x] for x in total.args}
        return bracket if others else bracket + weight * (name - total)

    return rate.replace(lambda x: x.is_Add, shorten)


def _forces(rates: State, family: Family) -> dict[sp.Symbol, Force]:
    """Return the forces, each non-negative like a state, if they are worth naming."""
    found = forces_in(rates)
    few = len(found) <= 2 < len(rates) - 2
    if not few and not any(is_standard(force, rates, found) for force in found):
        return {}
    forces, t = {}, sp.Dummy()
    in_range = {family.parameter: (family.lo + family.hi * t) / (1 + t)}  # for t > 0

    def is_positive(rate: sp.Expr) -> bool:
        return proved_sign(rate.xreplace(in_range)) == 1

    for force in found:
        scale, rate = sp.S.One, force.rate
        if not is_positive(rate):
            scale, rate = rate.as_independent(*rates, as_Add=False)
            if not is_positive(rate):
                return {}
        shares = {place: share * scale for place, share in force.shares.items()}
        forces[sp.Dummy()] = Force(rate, shares)
    return forces


def _may_be_wanted(case: Case, finder: CurveFinder) -> bool:
    """Return False if a continuum at a fixed p plainly has no non-negative stretch."""
    if not finder.family.nonnegative or case.equations or finder.dimension(case) > 1:
        return True
    # It is one rational curve: look between the zeros and poles of its coordinates.
    states = finder.formulae(case)[:-1]
    walls = math.prod(top * bottom for top, bottom in states if top)
    trials = between_roots(coefficient_list(walls), Fraction(1, 2))
    points = ([u] * finder.system.size for u in trials)
    return any(all(evaluate(a * b, x) >= 0 for a, b in states) for x in points)
