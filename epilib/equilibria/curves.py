"""A curve of equilibria, and the values of the parameter at which it can change.

Between these critical values the number of real equilibria, the signs of their
coordinates and their stability are all constant. Numbers are decimals, with the
precision that the caller has set.
"""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal, getcontext
from functools import reduce
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from epilib.algebra.determinants import determinant, hurwitz_determinant
from epilib.algebra.eigenvalues import diagonal_blocks
from epilib.algebra.elimination import Case
from epilib.algebra.factors import (
    Factoriser,
    Quotient,
    coefficient_list,
    coefficients_in,
)
from epilib.algebra.roots import real_roots
from epilib.algebra.systems import RationalSystem
from epilib.budget import cached_property

PLANE = PolyRing("u, p", sp.ZZ)  # every curve is drawn in this plane
SPACE = PolyRing("u, p, c", sp.ZZ)  # or here, while a constant c is kept as a symbol


class Curve:
    """Equilibria whose coordinates are fractions in u and p, where m(u, p) = 0.

    Here u is the one unknown that `case` leaves unsolved, if it leaves one. The last
    few unknowns of `system` may be `forces` of infection, each with its definition.
    """

    def __init__(self, case: Case, system: RationalSystem, forces: int = 0) -> None:
        self.ring = PLANE if system.ring.ngens == system.size + 1 else SPACE
        self.factorise, self.rates = Factoriser(self.ring), system.fractions
        u, *parameters = ((x, self.ring.one) for x in self.ring.gens)
        self.point = [u] * system.size + parameters
        self.m = self._at(case.equations[0])[0] if case.equations else u[0]
        for i, top, bottom in reversed(case.solved):
            (a, b), (c, d) = self._at(top), self._at(bottom)
            self.point[i] = self.factorise.cancel(a * d, b * c)
        self.point = list(map(self._zero_or, self.point))
        self.coordinates = self.point[: len(self.rates) - forces]
        self.poles = list(map(self._at, set(system.poles)))
        self.degenerate = False  # set when the tests for a change of stability fail

    def _at(self, f: PolyElement) -> Quotient:
        """Return a polynomial in the system's unknowns as a fraction in u and p."""
        top, bottom = self.ring.zero, self.ring.one
        for powers, c in f.items():
            above, below = self.ring(c), self.ring.one
            for (a, b), k in zip(self.point, powers, strict=True):
                if k:
                    above, below = above * a**k, below * b**k
            top, bottom = self.factorise.add((top, bottom), (above, below))
        return self.factorise.cancel(top, bottom)

    def vanishes(self, f: PolyElement) -> bool:
        """Whether a polynomial in u and p is zero all along the curve."""
        return not f or not self.factorise.cancel(f, self.m)[1].degree(0)

    def _zero_or(self, x: Quotient) -> Quotient:
        return (self.ring.zero, self.ring.one) if self.vanishes(x[0]) else x

    @cached_property
    def characteristic(self) -> list[list[PolyElement]]:
        """The coefficients of det(z - J), highest power first, for each block of J.

        Where top/bottom is zero, its derivative is top'/bottom. So we use the matrix
        z*bottom - top'. A force has a row with no z: that keeps the matrix sparse,
        and by the chain rule it changes the determinant only by a factor.
        """
        size = len(self.rates)
        slopes: dict[tuple[int, int], Quotient] = {}
        for i, (top, _) in enumerate(self.rates):
            row = [self._zero_or(self._at(top.diff(j))) for j in range(size)]
            crowded = sum(not bottom.is_ground for _, bottom in row) > 4
            if crowded and i >= len(self.coordinates):  # with no z, it may be scaled
                row = [(x, self.ring.one) for x in self._cleared(row)]
            slopes |= {(i, j): x for j, x in enumerate(row) if x[0]}
        blocks = diagonal_blocks(size, slopes)
        return [self._polynomial(block, slopes) for block in blocks]

    def _cleared(self, fractions: Sequence[Quotient]) -> list[PolyElement]:
        """Multiply some fractions by their common denominator."""
        scale = self.ring.one
        for _, bottom in fractions:
            scale *= self.factorise.cancel(scale, bottom)[1]
        return [top * scale.exquo(bottom) for top, bottom in fractions]

    def _polynomial(
        self, block: list[int], slopes: dict[tuple[int, int], Quotient]
    ) -> list[PolyElement]:
        with_z = PolyRing([*self.ring.symbols, sp.Symbol("z")], sp.ZZ)
        columns = []
        for j in block:
            entries = [(i, -1, slopes[i, j]) for i in block if (i, j) in slopes]
            if j < len(self.coordinates):
                entries.append((j, with_z.gens[-1], self._at(self.rates[j][1])))
            rows, weights, fractions = zip(*entries, strict=True)
            column = dict.fromkeys(rows, with_z.zero)
            for i, weight, x in zip(
                rows, weights, self._cleared(fractions), strict=True
            ):
                column[i] = column[i] + x.set_ring(with_z) * weight
            columns.append(column)
        columns.sort(key=lambda column: max(map(len, column.values())) > 4)
        whole = coefficients_in(determinant(columns), self.ring.ngens)
        a = [c.set_ring(self.ring) for c in reversed(whole)]
        shared = a[0]  # cancel what all the coefficients have in common
        for c in a[1:]:
            shared = shared.exquo(self.factorise.cancel(c, shared)[1])
        return [c.exquo(shared) for c in a]

    def roots(self, p: Decimal) -> list[Decimal]:
        """Return u for each real equilibrium, at a value of p that is not critical."""
        return decimal_roots(section(self.m, p), simple=True)

    def root(self, p: Decimal, index: int) -> Decimal:
        """Return just one of the `roots`."""
        root = real_roots(section(self.m, p), simple=True)[index]
        return root.decimal(2 * getcontext().prec // 3)

    @cached_property
    def spectra(self) -> list[list[PolyElement]]:
        """The `characteristic` polynomials, without the roots that are always zero."""
        found = list(map(list, self.characteristic))
        for a in found:
            while self.vanishes(a[-1]):
                a.pop()
                self.degenerate = True
        return found

    def shape_tests(self) -> list[PolyElement]:
        """Return what vanishes at a turn, a pole, a zero state or a zero eigenvalue."""
        tests = [self.m.diff(0), coefficients_in(self.m, 0)[-1]]
        tests += [part for x in self.coordinates + self.poles for part in x]
        return tests + [a[-1] for a in self.spectra]

    def hopf_tests(self, a: list[PolyElement]) -> list[PolyElement]:
        """Return what vanishes where two roots of one of `spectra` add up to zero."""
        if len(a) <= 2:
            return []
        if not self.vanishes(test := hurwitz_determinant(a)):
            return [test]
        self.degenerate |= len(a) > 3  # a pair alone cannot leave the axis unseen
        return []

    def tests(self) -> set[PolyElement]:
        """Return polynomials of which one vanishes wherever anything changes."""
        hopf = [f for a in self.spectra for f in self.hopf_tests(a)]
        return set(filter(None, self.shape_tests() + hopf))

    def zeros(self, tests: Iterable[PolyElement], lo: Any, hi: Any) -> list[Decimal]:
        """Return each p from `lo` to `hi` at which a test vanishes, and maybe more."""
        found = []
        for f in {f for test in tests for f in self.factorise(test)}:
            in_p = resultant(self.m, f) if f.degree(0) > 0 else f
            found += decimal_roots(coefficient_list(in_p), lo, hi)
        return found

    def sheets(self, lo: sp.Rational, hi: sp.Rational) -> int:
        """Bound how many roots u can turn into one another at a p from `lo` to `hi`."""
        most = 0  # k of them make a root of order k - 1, or more, in the discriminant
        for factor, order in resultant(self.m, self.m.diff(0)).sqf_list()[1]:
            roots = decimal_roots(coefficient_list(factor), lo, hi)
            if any(lo <= sp.Rational(str(p)) <= hi for p in roots):
                most = max(most, order)
        return int(min(self.m.degree(0), most + 1))


def height(f: PolyElement, u: Any, p: Any) -> Any:
    """Return a polynomial's value at a point of the plane, by Horner's rule."""
    total = 0 * u
    for row in f.to_dense():
        total = total * u + reduce(lambda x, c: x * p + int(c), row, 0)
    return total


def value(x: Quotient, u: Any, p: Any) -> Any:
    """Return a fraction's value at a point of the plane."""
    return height(x[0], u, p) / height(x[1], u, p)


def section(f: PolyElement, p: Decimal | int) -> list[int]:
    """Return integer coefficients in u, highest power first, for f(u, p) = 0."""
    top, bottom = p.as_integer_ratio()
    degree_u, degree_p = f.degrees()
    weights = [top**j * bottom ** (degree_p - j) for j in range(degree_p + 1)]
    coefficients = [0] * (degree_u + 1)
    for (i, j), c in f.items():
        coefficients[degree_u - i] += int(c) * weights[j]
    return coefficients


def resultant(m: PolyElement, f: PolyElement) -> PolyElement:
    """Eliminate u. SymPy takes ten times as long as this, which interpolates in p."""
    count = m.degree(0) * f.degree(1) + m.degree(1) * f.degree(0) + 1
    nodes: list[int] = []
    heights, p = [], 0
    line = PolyRing("p", sp.ZZ)
    while len(nodes) < count:
        a, b = section(m, p := p + 1), section(f, p)
        if a[0] and b[0]:
            nodes.append(p)
            heights.append(line.from_list(a).resultant(line.from_list(b)))
    for k in range(1, count):  # Newton's divided differences, which are whole numbers
        for i in reversed(range(k, count)):
            heights[i] = (heights[i] - heights[i - 1]) // (nodes[i] - nodes[i - k])
    result = line.zero
    for node, height in zip(nodes[::-1], heights[::-1], strict=True):
        result = result * (line.gens[0] - node) + height
    return result


def decimal_roots(
    coefficients: Sequence[int],
    lo: Any = -math.inf,
    hi: Any = math.inf,
    simple: bool = False,
) -> list[Decimal]:
    """Return the real roots from `lo` to `hi`, and perhaps others, in order."""
    roots = real_roots(coefficients, simple)
    digits = 2 * getcontext().prec // 3
    return [r.decimal(digits) for r in roots if r.high >= lo and r.low <= hi]
