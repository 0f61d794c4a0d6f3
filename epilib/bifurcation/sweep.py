"""Sweep the parameter through its critical values, and see what happens at each.

The arcs that meet in one point, and the side from which each comes, tell a fold (two
and none) from a transcritical point (two and two) or a pitchfork (three and one).
"""

from collections.abc import Iterator
from decimal import Decimal
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from epilib.algebra.eigenvalues import verdict
from epilib.algebra.factors import evaluate
from epilib.algebra.newton import newton
from epilib.algebra.numbers import private_mpmath
from epilib.algebra.roots import precision
from epilib.bifurcation.arcs import TINY, Arc, Place, coincide, cut_into_arcs
from epilib.bifurcation.results import BifurcationPoint, Branch, crossing_frequency
from epilib.equilibria.curves import Curve, decimal_roots, section, value
from epilib.equilibria.family import Family

NUDGE = Decimal("1e-6")


class _Meeting(NamedTuple):
    """A point, with the arcs that reach it from below and from above."""

    place: Place
    left: list[Arc]
    right: list[Arc]


class Sweep:
    """All the arcs, and the points at which they meet."""

    def __init__(self, family: Family, curves: list[Curve], gap: Decimal) -> None:
        self.family, self.curves, self.gap = family, curves, gap
        cuts, cells = cut_into_arcs(curves, family, gap)
        self.cells = [[arc for arc in cell if arc.allowed] for cell in cells[1:-1]]
        self.points: list[BifurcationPoint] = []
        for p, (before, after) in zip(cuts[1:-1], pairwise(cells), strict=True):
            self._join(p, before, after)

    def _join(self, p: Decimal, before: list[Arc], after: list[Arc]) -> None:
        """Link the arcs that pass through p unchanged, and name every other point."""
        meetings = self._meetings(before, after)
        for place, left, right in meetings:
            if (len(left) + len(right)) % 2:
                raise ArithmeticError  # an algebraic curve never just stops
            kind, direction = self._classify(place, left, right)
            if kind is None:
                left[0].next = right[0]
                continue
            frequency = None
            if kind == "hopf":
                frequency = crossing_frequency(np.roots(place.polynomial.astype(float)))
            point = dict(zip(self.family.names, place.limit, strict=True))
            found = BifurcationPoint(kind, float(p), point, direction, frequency)
            self.points.append(found)
        known = [meeting.place.limit for meeting in meetings]
        ends = [arc.end for arc in before] + [arc.start for arc in after]
        for x in self._isolated(p, ends):
            if self.family.allows(x) and x not in known:
                known.append(x)
                point = dict(zip(self.family.names, x, strict=True))
                self.points.append(BifurcationPoint("degenerate", float(p), point))

    def _meetings(self, before: list[Arc], after: list[Arc]) -> list[_Meeting]:
        """Group the arcs of two neighbouring cells by the point that they reach."""
        meetings: list[_Meeting] = []

        def meeting_at(place: Place) -> _Meeting:
            for meeting in meetings:
                if coincide(meeting.place.x, place.x):
                    return meeting
            meetings.append(_Meeting(place, [], []))
            return meetings[-1]

        for arc in before:
            if arc.reaches(arc.end) and self.family.allows(arc.end.limit):
                meeting_at(arc.end).left.append(arc)
        for arc in after:
            if arc.reaches(arc.start) and self.family.allows(arc.start.limit):
                meeting_at(arc.start).right.append(arc)
        return meetings

    def _classify(
        self, place: Place, left: list[Arc], right: list[Arc]
    ) -> tuple[str | None, str | None]:
        few, many = sorted((left, right), key=len)
        shape = len(few), len(many)
        if shape == (0, 2):
            return "fold", None
        if shape == (1, 3):
            gained = sum(a.counts[0] - few[0].counts[0] for a in many if a.allowed)
            return "pitchfork", _direction(gained)
        if shape == (2, 2):
            pairs = zip(right[0].start.x, right[1].start.x, strict=True)
            distance = max(abs(a - b) for a, b in pairs)
            if TINY < distance / self.gap < 1 / TINY:  # they cross at an angle
                return "transcritical", _invasion(left, right)
        if shape == (1, 1):
            one, other = left[0], right[0]
            neutral = place.counts(TINY)[1]
            if not neutral or (one.counts == other.counts and neutral <= one.counts[1]):
                return None, None  # a neutral saddle, for one, changes nothing
            determinants = abs(place.polynomial[-1]), abs(one.middle.polynomial[-1])
            singular = determinants[0] <= TINY * min(Decimal(1), determinants[1])
            if one.counts[0] != other.counts[0] and not singular:
                return "hopf", None
        return "degenerate", None

    def _isolated(self, p: Decimal, ends: list[Place]) -> Iterator[list[float]]:
        """Yield the real points that only complex arcs reach, as in x^2 + p^2 = 0."""
        q = p + self.gap
        for curve in self.curves:
            known = [end.u for end in ends if end.curve is curve]
            for u in decimal_roots(section(curve.m.diff(0), q)):
                here, beside = (evaluate(curve.m, (u + h, q)) for h in (0, NUDGE))
                is_root = abs(here) < TINY * abs(beside)
                if is_root and not any(coincide([u], [other]) for other in known):
                    yield from self._complex_limit(curve, u, q)

    def _complex_limit(
        self, curve: Curve, u: Decimal, p: Decimal
    ) -> Iterator[list[float]]:
        """Yield the equilibrium for a complex root next to u, if it is all but real."""
        digits, tiny = -3 * self.gap.adjusted(), float(TINY)
        mp = private_mpmath(digits)
        coefficients = list(map(mp.mpf, section(curve.m, p)))

        def linearise(z: np.ndarray) -> tuple[list, list]:
            height, slope = mp.polyval(coefficients, z[0], derivative=True)
            return [height], [slope]

        start, error = mp.mpf(str(u)) + tiny * (0.3 + 1j), mp.sqrt(mp.eps)
        root = newton(
            linearise, [start], tolerance=error, steps=4 * digits, solve=_divide
        )
        if root is None:
            raise ArithmeticError
        at = root[0], mp.mpf(str(p))
        x = [complex(value(f, *at)) for f in curve.coordinates]
        defined = all(abs(value(pole, *at)) > tiny for pole in curve.poles)
        if defined and all(abs(z.imag) < tiny and abs(z) < 1 / tiny for z in x):
            yield [z.real if abs(z) > tiny else 0.0 for z in x]

    def doubts(self) -> Iterator[str]:
        """Yield a sentence for each reason why a bifurcation could have been missed."""
        cells = [[arc.middle for arc in cell] for cell in self.cells]
        if any(place.curve.degenerate for cell in cells for place in cell):
            yield (
                "An eigenvalue, or the sum of two, is zero all along a branch, so a "
                "bifurcation on it could be missed."
            )
        if any(map(_is_blurred, cells)):
            yield (
                f"Some equilibria are within {TINY:g} of zero or of one another, so "
                "they could not be told apart. Rescale the states."
            )

    def branches(self, grid: np.ndarray) -> Iterator[Branch]:
        """Yield the branches, drawn through `grid` and more closely near their ends."""
        waiting = [arc for cell in self.cells for arc in cell]
        while waiting:
            chain = [waiting.pop(0)]
            while (arc := chain[-1].next) in waiting:
                chain.append(arc)
                waiting.remove(arc)
            yield self._branch(chain, grid)

    def _branch(self, chain: list[Arc], grid: np.ndarray) -> Branch:
        first, last = chain[0], chain[-1]
        a, b = first.start.p - self.gap, last.end.p + self.gap
        shares = np.sin(np.linspace(0, np.pi / 2, 62)[1:-1]) ** 2
        values = [float(a + (b - a) * Decimal(share)) for share in shares]
        inside, margin = list(map(Decimal, [*values, *grid])), TINY * (b - a)
        rows, rims = {}, (float(a), float(b))
        with precision(-self.gap.adjusted()):
            for arc in chain:
                curve, lo, hi = arc.middle.curve, arc.start.p, arc.end.p
                for p in inside:
                    if lo + margin < p < hi - margin and float(p) not in rims:
                        place = Place(curve, curve.root(p, arc.index), p)
                        rows[float(p)] = list(map(float, place.x))
        ends = (a, first, first.start), (b, last, last.end)
        for p, arc, end in ends:
            if not arc.escapes(end):
                rows[float(p) if abs(p) > self.gap else 0.0] = end.limit
        order = sorted(rows)
        return Branch(
            self.family.names,
            np.array(order),
            np.array([rows[p] for p in order]),
            verdict(*first.counts),
            unbounded=any(arc.escapes(end) for _, arc, end in ends),
        )


def _divide(slope: np.ndarray, height: np.ndarray) -> np.ndarray:
    return np.asarray(height / slope)


def _is_blurred(places: list[Place]) -> bool:
    """Whether equilibria at one value of p are too close to zero, or to each other."""
    if any(0 < abs(x) <= TINY for place in places for x in place.x):
        return True
    return any(coincide(a.x, b.x) for a, b in combinations(places, 2))


def _direction(gained: int) -> str | None:
    return "forward" if gained > 0 else "backward" if gained < 0 else None


def _invasion(*sides: list[Arc]) -> str | None:
    """Compare the arc on which absent populations appear with the one beside it."""
    for arcs in sides:
        for old, new in (arcs, arcs[::-1]):
            pairs = list(zip(old.middle.x, new.middle.x, strict=True))
            appearing = [b for a, b in pairs if b and not a]
            if appearing and min(appearing) > 0 and all(b or not a for a, b in pairs):
                return _direction(old.counts[0] - new.counts[0])
    return None
