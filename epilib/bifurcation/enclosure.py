"""Find every Hopf point of a large model, by bounds on small boxes.

A Hopf point solves m(u, p) = 0 and H(u, p) = 0, where H is a Hurwitz determinant. With
ten classes, eliminating u gives a polynomial of degree near 1000, which is too much.
But on a small box, m and H differ from linear functions by errors that we can bound.
If the two lines cross well outside the box, it holds no solution. If they cross well
inside, it holds exactly one, by Rouché's theorem. Any other box is cut up.
"""

from dataclasses import dataclass
from decimal import Decimal, getcontext
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyder, polyvander
from sympy.polys.rings import PolyElement

from epilib.algebra.determinants import hurwitz_determinant
from epilib.algebra.newton import newton
from epilib.equilibria.curves import height

_ROUNDING, _UNDERFLOW = 1e-13, 1e-300  # generous bounds for one step's own errors
_OVERLAP = 1.25  # boxes are enlarged, so that a point on an edge is well inside one
_MOST_BOXES, _MOST_HALVINGS = 30_000, 60


@dataclass
class _Linear:
    """A function that is within `error` of c0 + c1 s + c2 t, for each of many boxes.

    That holds for all complex s and t with |s| <= 1 and |t| <= 1.
    """

    c: np.ndarray
    error: np.ndarray

    @property
    def spread(self) -> np.ndarray:
        """How far the function can be from c0."""
        return np.asarray(abs(self.c[1]) + abs(self.c[2]) + self.error)

    @property
    def size(self) -> np.ndarray:
        return np.asarray(abs(self.c[0]) + self.spread)

    def __add__(self, other: Any) -> "_Linear":
        if not isinstance(other, _Linear):
            return self  # a sum starts from 0
        rounding = _ROUNDING * (self.size + other.size)
        return _Linear(self.c + other.c, self.error + other.error + rounding)

    def __mul__(self, other: Any) -> "_Linear":
        if not isinstance(other, _Linear):  # a constant
            other = _Linear(other * np.eye(3)[:, :1], np.zeros(1))
        a, b = self.c[0], other.c[0]
        c = a * other.c + b * self.c
        c[0] = a * b
        error = self.spread * other.spread + abs(a) * other.error + abs(b) * self.error
        return _Linear(c, error + _ROUNDING * self.size * other.size + _UNDERFLOW)

    def __neg__(self) -> "_Linear":
        return _Linear(-self.c, self.error)

    def __sub__(self, other: "_Linear") -> "_Linear":
        return self + -other

    __radd__, __rmul__ = __add__, __mul__


def hopf_values(
    m: PolyElement, a: list[PolyElement], corners: list[Any]
) -> list[Decimal] | None:
    """Return p wherever m = 0 and two roots of the polynomial `a` add up to zero.

    Each of `corners` is a pair of points (u, p), and spans a box to search. The answer
    is None if the bounds cannot decide, as at a double solution.
    """
    first, second = np.array(corners, dtype=float).reshape(-1, 2, 2).transpose(1, 2, 0)
    centre = (first + second) / 2  # a column for each box
    radius = abs(first - second) / 2 + 1e-9 * abs(centre) + 1e-30
    curve, coefficients = _tables([m])[0], _tables(a)
    found: list[np.ndarray] = []
    for _ in range(_MOST_HALVINGS):
        reach = _OVERLAP * radius
        with np.errstate(all="ignore"):  # an overflow leaves its box undecided
            f = _on_boxes(curve, centre, reach)
            g = _hurwitz([_on_boxes(table, centre, reach) for table in coefficients])
            empty, single = _count_solutions(f, g)
        for middle, half in zip(centre.T[single], reach.T[single], strict=True):
            if not any(all(abs(x.astype(float) - middle) < half) for x in found):
                if (point := _refined(m, a, middle, half)) is None:
                    return None
                found.append(point)
        left = ~(empty | single)
        if not left.any():
            return [p for _, p in found]
        if left.sum() > _MOST_BOXES:
            return None
        slopes = abs(np.array([f.c[1:], g.c[1:]]))
        steep = (slopes < slopes[:, ::-1]).sum(axis=0) < 2  # is u, or p, worth halving?
        centre, radius = _halved(centre[:, left], radius[:, left], steep[:, left])
    return None


def _tables(polynomials: list[PolyElement]) -> list[np.ndarray]:
    """Return the coefficients as floats, all divided by the largest."""
    largest = int(max(f.max_norm() for f in polynomials))
    tables = []
    for f in polynomials:
        tables.append(np.zeros([max(k, 0) + 1 for k in f.degrees()]))
        for powers, c in f.items():
            tables[-1][powers] = int(c) / largest or np.nan  # too small to be a float
    return tables


def _on_boxes(table: np.ndarray, centre: np.ndarray, radius: np.ndarray) -> _Linear:
    """Bound Taylor's remainder by that of the polynomial with every sign positive."""

    def value(table: np.ndarray, at: np.ndarray) -> np.ndarray:
        u, p = (polyvander(x, k - 1) for x, k in zip(at, table.shape, strict=True))
        return np.asarray((u @ table * p).sum(axis=1))

    def tangent(table: np.ndarray, at: np.ndarray) -> np.ndarray:
        slopes = [value(polyder(table, axis=k), at) * radius[k] for k in (0, 1)]
        return np.array([value(table, at), *slopes])

    most = value(abs(table), abs(centre) + radius)
    remainder = most - tangent(abs(table), abs(centre)).sum(axis=0)
    return _Linear(tangent(table, centre), remainder + _ROUNDING * most + _UNDERFLOW)


def _hurwitz(a: list[_Linear]) -> _Linear:
    """Return H, in a unit of time that keeps it within the range of floats."""
    rate = (a[-2].size / a[0].size) ** (1 / (len(a) - 2))
    return hurwitz_determinant([c * (rate**-k / a[0].size) for k, c in enumerate(a)])


def _count_solutions(f: _Linear, g: _Linear) -> tuple[np.ndarray, np.ndarray]:
    """Say which boxes hold no solution of f = g = 0, and which hold just one."""
    never_zero = (abs(f.c[0]) > f.spread) | (abs(g.c[0]) > g.spread)
    # By Cramer's rule, |det| |t| and |det| |s| are within `doubt` of `distance`.
    det = abs(f.c[1] * g.c[2] - f.c[2] * g.c[1])
    distance = abs(f.c[0] * g.c[1:] - g.c[0] * f.c[1:])
    doubt = f.error * abs(g.c[1:]) + g.error * abs(f.c[1:]) + _UNDERFLOW
    outside = (distance - doubt > det).any(axis=0)
    return never_zero | outside, (distance + doubt < det).all(axis=0)


def _halved(
    centre: np.ndarray, radius: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cut each box in two, in each direction in which that is `wanted`."""
    for k in (0, 1):
        cut, half = wanted[k], np.zeros_like(radius)
        half[k, cut] = radius[k, cut] / 2
        centre = np.hstack([centre - half, (centre + half)[:, cut]])
        radius = np.hstack([radius - half, (radius - half)[:, cut]])
        wanted = np.hstack([wanted, wanted[:, cut]])
    return centre, radius


def _refined(
    m: PolyElement, a: list[PolyElement], middle: np.ndarray, half: np.ndarray
) -> np.ndarray | None:
    """Return the one solution in a box, in long decimals, by Newton's method."""
    start, scale = (np.array(list(map(Decimal, x))) for x in (middle, half))
    digits = getcontext().prec
    nudges = np.diag(scale) * Decimal(10) ** -(digits // 2)

    def both(x: np.ndarray) -> np.ndarray:
        H = hurwitz_determinant([height(c, *x) for c in a])
        return np.array([height(m, *x), H])

    def linearise(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        here = both(x)
        return here, np.array([(both(x + h) - here) / h.sum() for h in nudges]).T

    def cramer(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
        (p, q), (r, s) = matrix
        return np.array([[s, -q], [-r, p]]) @ right / (p * s - q * r)

    tolerance = Decimal(10) ** -(digits // 2)
    x = newton(linearise, start, scale=scale, tolerance=tolerance, solve=cramer)
    return x if x is not None and all(abs(x - start) < scale) else None
