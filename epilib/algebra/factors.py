"""Sparse polynomials in many variables: their parts, their values and their factors.

SymPy's general way to factorise is slow with twenty variables. Most polynomials that
models give are linear in some variable, and those need only trial division.
"""

import math
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

Quotient = tuple[PolyElement, PolyElement]

_X = sp.Symbol("x")


def variables_of(p: PolyElement) -> list[int]:
    """Return the positions of the generators that occur in `p`."""
    return [i for i, degree in enumerate(p.degrees()) if degree > 0]


def coefficients_in(p: PolyElement, i: int) -> list[PolyElement]:
    """Return the coefficients of `p` in generator `i`, lowest power first."""
    parts = [p.ring.zero for _ in range(max(p.degree(i), 0) + 1)]
    for powers, c in p.items():
        parts[powers[i]][(*powers[:i], 0, *powers[i + 1 :])] = c
    return parts


def coefficient_list(p: PolyElement) -> list[Any]:
    """Return the coefficients of a polynomial in one variable, highest power first."""
    by_power = {sum(powers): c for powers, c in p.items()}
    return [by_power.get(k, 0) for k in range(max(by_power, default=0), -1, -1)]


def plain_sign(p: PolyElement) -> int:
    """Return 1 or -1 if every coefficient has that sign, and otherwise 0."""
    return any(c > 0 for c in p.values()) - any(c < 0 for c in p.values())


def evaluate(p: PolyElement, point: Sequence[Any]) -> Any:
    """Return the value of a polynomial, as the same kind of number as the point's."""
    total = point[0] * 0
    for powers, c in p.items():
        factors = (x**k for x, k in zip(point, powers, strict=True) if k)
        total += math.prod(factors, start=int(c))
    return total


def substitute_fraction(
    p: PolyElement, i: int, top: PolyElement, bottom: PolyElement
) -> PolyElement:
    """Put top/bottom for generator `i`, and multiply by bottom**degree."""
    if p.degree(i) <= 0:
        return p
    *rest, result = coefficients_in(p, i)
    power = p.ring.one
    for coefficient in reversed(rest):
        power = power * bottom
        result = result * top + coefficient * power
    return result


def primitive(p: PolyElement) -> PolyElement:
    """Return the multiple of `p` with coprime coefficients, the first positive."""
    p = p.primitive()[1].copy()  # SymPy's quotients and squares keep a stale hash
    return -p if p.LC < 0 else p


class Factoriser:
    """Factorises polynomials over the integers, and remembers what it has seen."""

    def __init__(self, ring: PolyRing) -> None:
        self.ring = ring
        self._probe = [sp.prime(30 + 3 * i) for i in range(ring.ngens)]
        self._done: dict[PolyElement, dict[PolyElement, int]] = {}
        #: Each factor found that has several terms, with its value at the probe.
        self.irreducible: dict[PolyElement, int] = {}

    def __call__(self, p: PolyElement) -> dict[PolyElement, int]:
        """Return {irreducible factor: multiplicity}, leaving out the constant."""
        if p.is_ground:
            return {}
        p = primitive(p)
        if p not in self._done:
            self._done[p] = self._factorise(p)
            for factor in self._done[p]:
                if len(factor) > 1 and factor not in self.irreducible:
                    self.irreducible[factor] = evaluate(factor, self._probe)
        return self._done[p]

    def add(self, first: Quotient, second: Quotient) -> Quotient:
        """Return the sum of two fractions, over their least common denominator."""
        (top, bottom), (above, below) = first, second
        theirs, ours = self.cancel(bottom, below)
        return top * ours + above * theirs, bottom * ours

    def cancel(self, top: PolyElement, bottom: PolyElement) -> Quotient:
        """Return the fraction top/bottom in its lowest terms."""
        if not top:
            return top, self.ring.one
        for factor, power in self(bottom).items():
            for _ in range(power):
                if (quotient := self._divide(top, factor)) is None:
                    break
                top, bottom = quotient, bottom.exquo(factor)
        common = math.gcd(top.content(), bottom.content())
        return top.quo_ground(common), bottom.quo_ground(common)

    def _factorise(self, p: PolyElement) -> dict[PolyElement, int]:
        lowest = tuple(map(min, zip(*p, strict=True)))
        found = {x: k for x, k in zip(self.ring.gens, lowest, strict=True) if k}
        p = p.quo_term((lowest, 1)) if found else p
        if p.is_ground:
            return found
        # A factor without x divides every coefficient of a power of x.
        degrees = p.degrees()
        options = [
            (degrees[i], min(filter(None, coefficients_in(p, i)), key=len), i)
            for i in variables_of(p)
        ]
        degree, shortest, i = min(options, key=lambda o: (o[0], len(o[1])))
        suspects = [f for f in self(shortest) if len(f) > 1]
        if degree > 1:
            value = evaluate(p, self._probe)
            suspects += [f for f, v in self.irreducible.items() if v and not value % v]
        for suspect in suspects:
            if (quotient := self._divide(p, suspect)) is not None:
                found |= self(quotient)
                return found | {suspect: found.get(suspect, 0) + 1}
        if degree == 1 or self._stays_irreducible(p, i):
            return found | {p: 1}
        small = PolyRing([self.ring.symbols[j] for j in variables_of(p)], sp.ZZ)
        for factor, power in p.set_ring(small).factor_list()[1]:
            found[primitive(factor.set_ring(self.ring))] = power
        return found

    def _stays_irreducible(self, p: PolyElement, i: int) -> bool:
        """Whether `p` is irreducible in generator `i` with numbers for the others."""
        if len(variables_of(p)) == 1:
            return False  # this would be the whole factorisation
        image = [evaluate(c, self._probe) for c in reversed(coefficients_in(p, i))]
        if not image[0]:
            return False
        return bool(sp.Poly.from_list(image, _X, domain=sp.ZZ).is_irreducible)

    def _divide(self, p: PolyElement, factor: PolyElement) -> PolyElement | None:
        value = evaluate(factor, self._probe)
        if value and evaluate(p, self._probe) % value:
            return None
        quotient, remainder = p.div(factor)
        return None if remainder else quotient
