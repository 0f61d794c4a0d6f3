"""Solve polynomial equations by cases, as one does by hand.

A product is zero when a factor is. An equation a*x + b = 0 gives x = -b/a, unless
a = b = 0. These two steps split the solutions into disjoint cases, and finish most
compartment models. A third divides one equation by another, as in Euclid's algorithm.

Equilibria as numbers, as formulae and as curves in a parameter all come from here.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sympy.polys.rings import PolyElement

from epilib.algebra.factors import (
    Quotient,
    coefficients_in,
    plain_sign,
    substitute_fraction,
    variables_of,
)
from epilib.algebra.systems import RationalSystem


class TooLong(Exception):
    """The next step of an elimination would have too many terms."""


@dataclass(frozen=True)
class Case:
    """The points where all `equations` vanish and nothing in `nonzero` does.

    `solved` lists (i, top, bottom), meaning that top/bottom was put for unknown i. Each
    formula involves only unknowns that are solved later in the list, or not at all. If
    `top` holds unknown i itself, the step is a change of variable, and solves nothing.
    """

    equations: tuple[PolyElement, ...]
    nonzero: tuple[PolyElement, ...]
    solved: tuple[tuple[int, PolyElement, PolyElement], ...] = ()

    def where(
        self, zero: Sequence[PolyElement], nonzero: Sequence[PolyElement] = ()
    ) -> "Case":
        """Return the part of this case that meets further conditions."""
        return Case((*self.equations, *zero), (*self.nonzero, *nonzero), self.solved)

    def without(self, equation: PolyElement) -> "Case":
        """Return this case with one equation left out."""
        rest = tuple(p for p in self.equations if p != equation)
        return replace(self, equations=rest)

    def substitute(self, i: int, top: PolyElement, bottom: PolyElement) -> "Case":
        """Return this case with top/bottom put for unknown i."""
        equations, nonzero = (
            tuple(substitute_fraction(p, i, top, bottom) for p in polynomials)
            for polynomials in (self.equations, self.nonzero)
        )
        return Case(equations, (*nonzero, bottom), (*self.solved, (i, top, bottom)))


@dataclass
class Eliminator:
    """Splits cases. A polynomial in the parameters alone is taken to be non-zero.

    With `nonnegative`, solutions with a negative unknown may be dropped on the way.
    The unknown at position `keep` is eliminated last. A step that could make more
    than `most_terms` terms raises TooLong.
    """

    system: RationalSystem
    nonnegative: bool = False
    keep: int | None = None
    most_terms: float = math.inf

    def everything(self) -> Case:
        """Return the case that holds every solution."""
        case = Case(self.system.equations, self.system.poles)
        for i, formula in self.system.replaced:
            case = case.substitute(i, formula, formula.ring.one)
        return case

    def unsolved(self, case: Case) -> list[int]:
        """Return the positions of the unknowns that have no formula."""
        solved = {i for i, top, _ in case.solved if top.degree(i) <= 0}
        return [i for i in range(self.system.size) if i not in solved]

    def dimension(self, triangle: Case) -> int:
        """Return how many unknowns are free to vary."""
        return len(self.unsolved(triangle)) - len(triangle.equations)

    def split(self, whole: Case) -> Iterator[Case]:
        """Yield cases whose equations are irreducible, and linear in no unknown."""
        pending = [whole]
        while pending:
            case = self.tidy(pending.pop())
            if case is None:
                continue
            parts = self._split_product(case) or self._solve_linear(case)
            if parts:
                pending += reversed(parts)
            else:
                yield case

    def triangles(self, whole: Case) -> Iterator[Case]:
        """Yield cases in which each equation has a leading unknown of its own."""
        for case in self.split(whole):
            parts = self.divide(case)
            for part in parts:
                yield from self.triangles(part)
            if not parts:
                yield case

    def leader(self, p: PolyElement) -> int:
        """Return the first unknown of `p`, in the order of elimination."""
        return min(self.system.unknowns(p), key=self._rank)

    def _rank(self, i: int) -> tuple[bool, int]:
        return i == self.keep, i

    def divide(self, case: Case) -> list[Case]:
        """Divide one equation by another with the same leader, if there are two."""
        for i in sorted(self.unsolved(case), key=self._rank):
            led = [p for p in case.equations if self.leader(p) == i]
            if len(led) > 1:
                divisor, p, *_ = sorted(led, key=lambda q: (q.degree(i), len(q)))
                self._afford([p], [divisor], i)
                regular, special = self.split_on_lead(case, divisor, i)
                return [regular.without(p).where([p.prem(divisor, i)]), special]
        return []

    def split_on_lead(self, case: Case, p: PolyElement, i: int) -> list[Case]:
        """Return the cases in which p keeps its degree in unknown i, and loses it."""
        lead = coefficients_in(p, i)[-1]
        tail = p - lead * p.ring.gens[i] ** p.degree(i)
        return [case.where([], [lead]), case.without(p).where([lead, tail])]

    def formulae(self, case: Case) -> list[Quotient]:
        """Return each unknown as a fraction in the unsolved ones and the parameters."""
        ring = self.system.ring
        result = [(x, ring.one) for x in ring.gens[: self.system.size]]
        for i, top, bottom in reversed(case.solved):
            for j in self.system.unknowns(top * bottom if top else top):
                excess = max(top.degree(j), 0) - bottom.degree(j)
                self._afford([top, bottom], result[j], j)
                top = substitute_fraction(top, j, *result[j])
                bottom = substitute_fraction(bottom, j, *result[j])
                top = top * result[j][1] ** max(-excess, 0)
                bottom = bottom * result[j][1] ** max(excess, 0)
            result[i] = self.system.factorise.cancel(top, bottom)
        return result

    def _afford(
        self, targets: Sequence[PolyElement], formula: Sequence[PolyElement], i: int
    ) -> None:
        """Estimate the terms that `targets` have once `formula` replaces unknown i."""
        if self.most_terms < math.inf:
            size = max(map(len, formula))
            terms = (len(p) * size ** max(p.degree(i), 0) for p in targets)
            if max(terms, default=0) > self.most_terms:
                raise TooLong

    def can_vanish(self, factor: PolyElement, nonzero: Collection[PolyElement]) -> bool:
        """Whether an irreducible polynomial may be zero at a solution that we want."""
        if not self.system.unknowns(factor) or factor in nonzero:
            return False
        if not (self.nonnegative and plain_sign(factor)):
            return True
        gens = factor.ring.gens  # terms of one sign must all vanish
        return all(
            any(k and x not in nonzero for x, k in zip(gens, powers, strict=True))
            for powers in factor
        )

    def factors(self, p: PolyElement, nonzero: Collection[PolyElement]) -> list:
        """Return the factors of `p` that can vanish."""
        return [f for f in self.system.factorise(p) if self.can_vanish(f, nonzero)]

    def is_irreducible(self, p: PolyElement) -> bool:
        return list(self.system.factorise(p).values()) == [1]

    def tidy(self, case: Case) -> Case | None:
        """Drop factors that cannot vanish. Return None for a contradiction."""
        if not all(case.nonzero):
            return None
        nonzero = {f: None for p in case.nonzero for f in self.factors(p, ())}
        equations: dict[PolyElement, None] = {}
        for p in filter(None, case.equations):
            factors = self.factors(p, nonzero)
            if not factors:
                return None
            if len(factors) == 1 and self.nonnegative and plain_sign(factors[0]):
                equations |= {p.ring({powers: 1}): None for powers in factors[0]}
            else:
                equations[math.prod(factors)] = None
        # Different irreducible polynomials in one variable share no root.
        used = map(variables_of, filter(self.is_irreducible, equations))
        alone = [variables[0] for variables in used if len(variables) == 1]
        if len(set(alone)) < len(alone):
            return None
        return Case(tuple(equations), tuple(nonzero), case.solved)

    def _split_product(self, case: Case) -> list[Case]:
        products = [p for p in case.equations if not self.is_irreducible(p)]
        if not products:
            return []
        product = min(products, key=len)
        factors = sorted(self.system.factorise(product), key=len)
        rest = case.without(product)
        return [rest.where([f], factors[:k]) for k, f in enumerate(factors)]

    def _solve_linear(self, case: Case) -> list[Case]:
        cheapest = min(self.pivots(case), key=lambda pivot: pivot[0], default=None)
        if cheapest is None:
            return []
        _, p, i = cheapest
        b, a = coefficients_in(p, i)
        rest = case.without(p)
        self._afford([*rest.equations, *rest.nonzero], [a, b], i)
        parts = [rest.substitute(i, -b, a)]
        if self.factors(a, case.nonzero):
            parts.append(rest.where([a, b]))
        return parts

    def pivots(self, case: Case) -> Iterator[tuple[Any, PolyElement, int]]:
        """Yield (cost, p, i) for each equation p that can be solved for unknown i."""
        size = self.system.size
        degrees = [p.degrees()[:size] for p in case.equations]
        burden = [sum(column) for column in zip(*degrees, strict=True)]
        for p, own in zip(case.equations, degrees, strict=True):
            terms = {powers[:size] for powers in p}
            coupled = sum(map(bool, own)) > 1
            length = max(map(sum, terms)), len(terms)
            for i in (i for i, degree in enumerate(own) if degree == 1):
                lead = max(sum(powers) for powers in terms if powers[i])
                kept = coupled and i == self.keep
                yield (kept, coupled, lead, length, burden[i], i), p, i
