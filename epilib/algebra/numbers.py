"""Exact arithmetic at a point whose coordinates are real algebraic numbers.

The coordinates are polynomials in one real root t of an irreducible polynomial m.
A number is zero exactly when its polynomial is a multiple of m, and every other
number can be found to any relative accuracy.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import mpmath
import sympy as sp
from sympy.polys.rings import PolyElement

from epilib.algebra.factors import evaluate
from epilib.algebra.roots import RealRoot, as_decimal, precision

DIGITS = 38


def private_mpmath(digits: int) -> mpmath.MPContext:
    """Return an mpmath context that no other thread sees.

    A shared one will not do: `polyroots`, `eig` and `lu_solve` alter its precision.
    """
    context = mpmath.MPContext()
    context.dps = digits
    return context


def number_field(minimal: Sequence[Any]) -> Any:
    """Return the field Q(t), given the coefficients of m, highest power first."""
    t = sp.Dummy("t")
    return sp.QQ.algebraic_field((sp.Poly(list(minimal), t, domain=sp.QQ), t))


def approximate(element: Any, root: RealRoot, digits: int = DIGITS) -> Decimal:
    """Return an element of Q(t) with a relative error below 10**-digits."""
    coefficients = element.to_list()[::-1]
    spare = 20
    while True:
        with precision(digits + spare):
            t = root.decimal(digits + spare) if coefficients[1:] else 1
            terms = [as_decimal(c) * t**k for k, c in enumerate(coefficients)]
            total = sum(terms, Decimal(0))
            if abs(total).scaleb(spare - 5) >= sum(map(abs, terms)):
                return total
        spare *= 2  # the terms cancelled, but their sum is known not to be zero


class AlgebraicPoint:
    """A real point, held exactly in `exact` and to 38 digits in `rounded`."""

    def __init__(self, field: Any, root: RealRoot, exact: Sequence[Any]) -> None:
        self.field, self.root, self.exact = field, root, exact
        self.rounded = [approximate(x, root) for x in exact]

    def element(self, p: PolyElement) -> Any:
        """Return the exact value of a polynomial here."""
        return evaluate(p, self.exact)

    def value(self, p: PolyElement) -> Decimal:
        """Return the value of a polynomial to 38 digits: zero only if it is zero."""
        return approximate(self.element(p), self.root)
