"""Cut the curves of equilibria into arcs, along which nothing changes.

We cut the interval into cells at the critical values of all the curves, and solve for
the equilibria just inside both ends of each cell, with hundreds of digits. An
ArithmeticError says that these digits are not enough.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

import numpy as np

from epilib.algebra.roots import as_decimal
from epilib.bifurcation.enclosure import hopf_values
from epilib.budget import cached_property
from epilib.equilibria.curves import Curve, height, value
from epilib.equilibria.family import Family
from epilib.stability.routh_array import root_counts

TINY = Decimal("1e-25")  # closer than this, the ends of two arcs are one point
LARGE = 5  # from this many rows on, bounds find Hopf points sooner than elimination


def coincide(x: list[Decimal], y: list[Decimal]) -> bool:
    """Whether two points are too close to be told apart."""
    return all(abs(a - b) <= TINY * (1 + abs(a)) for a, b in zip(x, y, strict=True))


@dataclass(eq=False)
class Place:
    """One equilibrium on a curve."""

    curve: Curve
    u: Decimal
    p: Decimal

    @cached_property
    def x(self) -> list[Decimal]:
        return [value(x, self.u, self.p) for x in self.curve.coordinates]

    @cached_property
    def limit(self) -> list[float]:
        """The point that it is next to, where a coordinate may be exactly zero."""
        return [float(x) if abs(x) > TINY else 0.0 for x in self.x]

    @cached_property
    def divisors(self) -> list[Decimal]:
        """The sizes of the model's denominators here."""
        return [abs(value(pole, self.u, self.p)) for pole in self.curve.poles]

    @cached_property
    def polynomial(self) -> np.ndarray:
        """The characteristic polynomial, highest power first."""
        product = np.array([Decimal(1)])
        for a in self.curve.characteristic:
            block = np.array([height(c, self.u, self.p) for c in a])
            product = np.convolve(product, block / block[0])
        return product

    def counts(self, margin: Decimal) -> tuple[int, int]:
        """Count the eigenvalues right of the axis, and those within about `margin`."""
        # An irrational margin meets no exact root, where rounding would decide.
        return root_counts(list(self.polynomial), margin * Decimal(2).sqrt())


@dataclass(eq=False)
class Arc:
    """Root number `index` of a curve, in mid-cell and `gap` from the cell's ends."""

    index: int
    start: Place
    middle: Place
    end: Place
    gap: Decimal
    allowed: bool  # False if it has a negative state, and such states are unwanted
    next: "Arc | None" = None  # where it carries on with no bifurcation

    @cached_property
    def counts(self) -> tuple[int, int]:
        """How many eigenvalues are to the right of the imaginary axis, and on it."""
        return self.middle.counts(self.gap)

    def escapes(self, end: Place) -> bool:
        """Whether the arc goes to infinity at this end."""
        return max(map(abs, end.x)) * TINY > 1 + max(map(abs, self.middle.x))

    def reaches(self, end: Place) -> bool:
        """Whether the arc has a limit here, at which the model is defined."""
        sizes = zip(end.divisors, self.middle.divisors, strict=True)
        defined = all(a > min(TINY, TINY * b) for a, b in sizes)
        return defined and not self.escapes(end)


def cut_into_arcs(
    curves: list[Curve], family: Family, gap: Decimal
) -> tuple[list[Decimal], list[list[Arc]]]:
    """Return the cuts, and the arcs in each cell. The outer cells are out of range."""
    critical = [p for curve in curves for p in _critical_values(curve, family, gap)]
    cuts = _cuts(critical, family, gap)
    return cuts, [
        [arc for curve in curves for arc in _arcs(curve, a, b, family, gap)]
        for a, b in pairwise(cuts)
    ]


def _critical_values(curve: Curve, family: Family, gap: Decimal) -> list[Decimal]:
    ends = family.widened(1)
    found = curve.zeros(curve.shape_tests(), *ends)
    for a in curve.spectra:
        hopf = None
        if len(a) > LARGE:
            # Between the zeros of dm/dp, an arc lies in the box that its ends span.
            turns = curve.zeros([curve.m.diff(1)], *ends)
            corners = [
                [(arc.start.u, arc.start.p), (arc.end.u, arc.end.p)]
                for lo, hi in pairwise(_cuts(found + turns, family, gap))
                for arc in _arcs(curve, lo, hi, family, gap)
                if arc.allowed
            ]
            hopf = hopf_values(curve.m, a, corners)
        found += curve.zeros(curve.hopf_tests(a), *ends) if hopf is None else hopf
    return found


def _cuts(critical: list[Decimal], family: Family, gap: Decimal) -> list[Decimal]:
    """Return the ends and the critical values, in order, and one more on each side."""
    first, last = map(as_decimal, family.widened(1))
    a, b = as_decimal(family.lo), as_decimal(family.hi)
    cuts = list({a, b, Decimal(0)})  # exact, so they win over their approximations
    for p in critical:
        if all(abs(p - q) > TINY * gap for q in cuts):
            cuts.append(p)
    before = max(p for p in (first, *cuts) if p < a)
    after = min(p for p in (last, *cuts) if p > b)
    cuts = sorted([before, after, *(p for p in cuts if a <= p <= b)])
    if any((q - p) * TINY**2 < gap for p, q in pairwise(cuts)):
        raise ArithmeticError  # two cuts are too close for this precision
    return cuts


def _arcs(
    curve: Curve, a: Decimal, b: Decimal, family: Family, gap: Decimal
) -> Iterator[Arc]:
    # Each value is rounded as far as it can be, since short numbers save time.
    fine, coarse = 3 - gap.adjusted(), 6 - (b - a).adjusted()
    values = round(a + gap, fine), round((a + b) / 2, coarse), round(b - gap, fine)
    roots = [[Place(curve, u, p) for u in curve.roots(p)] for p in values]
    if len(set(map(len, roots))) > 1:
        raise ArithmeticError
    for index, (start, middle, end) in enumerate(zip(*roots, strict=True)):
        yield Arc(index, start, middle, end, gap, family.allows(middle.x))
