"""Round a lone transcendental constant, and prove that this changes no answer.

Call the constant c. It solves no polynomial equation, so elimination with c as a symbol
is exact. The equilibria and their stability can change only on some curves in the plane
of p and c. If none of them turns or meets another while c runs from one rounding to the
other, the diagram has one shape all the way. That is not so of sqrt(2), or of exp(1)
beside exp(2), which are left to a numerical search.
"""

import math
from collections.abc import Sequence
from decimal import Context, Decimal
from typing import NamedTuple

import sympy as sp
from sympy.polys.polyerrors import HeuristicGCDFailed
from sympy.polys.rings import PolyElement

from epilib import limits
from epilib.algebra.factors import Factoriser, coefficient_list, variables_of
from epilib.algebra.solutions import project
from epilib.algebra.systems import rational_system
from epilib.budget import attempt
from epilib.equilibria.curve_finder import CurveFinder
from epilib.equilibria.curves import SPACE, Curve
from epilib.equilibria.family import Family

_UNPROVED = (
    "An irrational constant was rounded to over 40 digits, and it could not be proved "
    "that this loses nothing. Give it as a decimal for a complete answer."
)


class Bracket(NamedTuple):
    """A constant, whose absolute value lies between two fractions."""

    constant: sp.Expr
    low: sp.Rational
    high: sp.Rational

    def put(self, rates: Sequence[sp.Expr], size: sp.Expr) -> list[sp.Expr]:
        """Return the rates with `size` for the constant's absolute value."""
        value = sp.sign(self.constant) * size
        return [rate.xreplace({self.constant: value}) for rate in rates]


def bracket(rates: Sequence[sp.Expr]) -> Bracket | None:
    """Return the one transcendental constant in the rates, if there is just one."""
    whole = sp.Tuple(*rates)
    constants = [c for c in whole.atoms(sp.exp, sp.log, sp.NumberSymbol) if c.is_number]
    if len(constants) != 1 or not constants[0].is_transcendental:
        return None
    # A long fraction beside the constant can cancel twice its own number of digits.
    longest = max((abs(r.p) * r.q for r in whole.atoms(sp.Rational)), default=1)
    digits = 40 + math.ceil(2 * math.log10(1 + longest))
    value = Decimal(str(abs(constants[0].evalf(digits + 5))))
    if abs(value.adjusted()) > 300:
        return None
    context = Context(prec=digits)
    ends = [step(step(value)) for step in (context.next_minus, context.next_plus)]
    return Bracket(constants[0], *(sp.Rational(*x.as_integer_ratio()) for x in ends))


def rounded_rates(rates: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Return the rates with a lone transcendental constant rounded."""
    ends = bracket(rates)
    return ends.put(rates, ends.low) if ends else list(rates)


def rounding_doubts(family: Family) -> list[str]:
    """Return a sentence if `rounded_rates` may have other equilibria than the rates."""
    ends = bracket(family.rates)
    try:
        safe = not ends or attempt(
            lambda: _keeps_shape(family, ends), limits.SYMBOLIC_SECONDS / 5
        )
    except (ArithmeticError, HeuristicGCDFailed):
        safe = False
    return [] if safe else [_UNPROVED]


def _keeps_shape(family: Family, ends: Bracket) -> bool:
    symbol = sp.Dummy()
    rates = ends.put(family.rates, symbol)
    system = rational_system(rates, family.states, [family.parameter, symbol])
    finder, ring = CurveFinder(system, family), SPACE
    walls = [ring.gens[1] * end.q - end.p for end in (family.lo, family.hi)]
    for case in finder.cases():
        if finder.dimension(case) > 1 or finder.fixing(case) is not None:
            return False
        curve = Curve(case, system)
        for f in curve.tests():
            wall = curve.m.resultant(f) if f.degree(0) > 0 else f
            walls.append(wall.set_ring(ring))
    factorise = Factoriser(ring)
    in_c = project(list({f for wall in walls for f in factorise(wall)}), 1)
    last = system.ring.ngens - 1  # elimination took these to be non-zero
    in_c += [f for f in system.factorise.irreducible if variables_of(f) == [last]]
    return all(_keeps_sign(f, ends) for f in in_c)


def _keeps_sign(f: PolyElement, ends: Bracket) -> bool:
    """Whether a polynomial in c has no root in the bracket, by interval arithmetic."""
    terms = [
        sorted(int(a) * end**k for end in (ends.low, ends.high))
        for k, a in enumerate(reversed(coefficient_list(f)))
    ]
    least, most = map(sum, zip(*terms, strict=True))
    return bool(least > 0 or most < 0)
