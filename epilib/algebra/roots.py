"""The real roots of a polynomial with rational coefficients, to any number of digits.

SymPy puts each root in an interval of its own, so none is lost. Its way of narrowing
an interval is too slow for hundreds of digits, so we use Abbott's quadratic interval
refinement. The arithmetic is in whole numbers, so the root never leaves its interval.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from itertools import dropwhile, pairwise
from typing import Any

import sympy as sp

_T = sp.Symbol("t")


def precision(digits: int) -> AbstractContextManager[Context]:
    """Set the digits of `Decimal` arithmetic in a `with` block, for this thread."""
    return localcontext(Context(prec=digits))


def as_decimal(fraction: Any) -> Decimal:
    """Return any kind of fraction as a Decimal."""
    return Decimal(int(fraction.numerator)) / int(fraction.denominator)


@dataclass
class RealRoot:
    """The one root between `low` and `high`, at which the polynomial may be rising."""

    coefficients: list[int]
    low: Fraction
    high: Fraction
    rising: bool

    def narrow(self, digits: int) -> None:
        """Bring the ends together until they agree to so many digits.

        Cut the interval into 2**more pieces, and try the one where the chord crosses
        zero. Each time that the root is there, square the number of pieces.
        """
        if (self.high - self.low) * 10**digits <= abs(self.low):
            return
        scale = math.lcm(self.low.denominator, self.high.denominator)
        scaled = [c * scale**k for k, c in enumerate(self.coefficients)]
        a, b = int(self.low * scale), int(self.high * scale)
        bits, more = 0, 1  # the unit of a and b is 1/(scale * 2**bits)

        def value(x: int) -> int:
            """Return a positive multiple of the polynomial."""
            total = 0
            for k, c in enumerate(scaled):
                total = total * x + (c << k * bits)
            return total

        while (width := b - a) * 10**digits > abs(a):
            at_a, at_b = abs(value(a)), abs(value(b))
            piece = (at_a << more) // (at_a + at_b + 1)
            a, b, bits = a << more, b << more, bits + more
            for x in (a + piece * width, a + (piece + 1) * width):
                if a < x < b:
                    a, b = (x, b) if (value(x) < 0) == self.rising else (a, x)
            more = 2 * more if b - a == width else more // 2
        self.low, self.high = Fraction(a, scale << bits), Fraction(b, scale << bits)

    def decimal(self, digits: int) -> Decimal:
        """Return the root with a relative error below 10**-digits."""
        self.narrow(digits + 1)
        with precision(digits + 10):
            return as_decimal(self.low)


def real_roots(coefficients: Sequence[Any], simple: bool = False) -> list[RealRoot]:
    """Return the distinct real roots in order. The highest power is given first.

    `simple` promises that no root is repeated, which saves time.
    """
    scale = math.lcm(*(int(c.denominator) for c in coefficients))
    whole = [int(c * scale) for c in dropwhile(lambda c: not c, coefficients)]
    if len(whole) < 2:
        return []
    if len(whole) == 2:
        root = Fraction(-whole[1], whole[0])
        return [RealRoot(whole, root, root, whole[0] > 0)]
    p = sp.Poly.from_list(whole, _T, domain=sp.ZZ)
    if not simple:
        return real_roots(p.sqf_part().all_coeffs(), simple=True)
    roots, rising = [], whole[0] > 0  # the slope alternates from the largest root down
    for ends in reversed(p.intervals(fast=True, sqf=True)):
        low, high = (Fraction(int(end.p), int(end.q)) for end in ends)
        roots.append(RealRoot(whole, low, high, rising))
        rising = not rising
    return roots[::-1]


def between_roots(coefficients: Sequence[Any], share: Fraction) -> list[Fraction]:
    """Return a fraction in each interval that zero and the real roots cut out.

    It lies about `share` of the way along, or that far beyond the outermost root.
    """
    roots, digits = real_roots([*coefficients, 0]), 2
    while True:
        for root in roots:
            root.narrow(digits)
        gaps = [(left.high, right.low) for left, right in pairwise(roots)]
        if all(low < high for low, high in gaps):
            inside = [low + share * (high - low) for low, high in gaps]
            return [roots[-1].high + share, *inside, roots[0].low - share]
        digits *= 2
