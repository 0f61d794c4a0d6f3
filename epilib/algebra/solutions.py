"""All real solutions of a rational system: the points, and the curves and surfaces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, product
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from epilib.algebra.elimination import Case, Eliminator
from epilib.algebra.factors import Quotient, coefficient_list, evaluate, variables_of
from epilib.algebra.groebner import better_equations
from epilib.algebra.numbers import AlgebraicPoint, approximate, number_field
from epilib.algebra.roots import between_roots, real_roots
from epilib.algebra.systems import RationalSystem, Undecided

_POWERS = 0, 1, -1, 2, -2, 4, -4, 9  # of 4, at which to look for a real solution


@dataclass(frozen=True)
class SolutionSet:
    """Infinitely many solutions: the states equal `formulae` where `equations` hold.

    `example` is one of them.
    """

    dimension: int
    formulae: Sequence[Quotient]
    equations: Sequence[PolyElement]
    example: AlgebraicPoint

    def contains(self, point: AlgebraicPoint) -> bool:
        if any(map(point.value, self.equations)):
            return False
        return all(
            point.value(bottom) and not point.value(bottom * top.ring.gens[i] - top)
            for i, (top, bottom) in enumerate(self.formulae)
        )


Solutions = Iterator[AlgebraicPoint | SolutionSet]


def real_solutions(
    system: RationalSystem, nonnegative: bool
) -> tuple[list[AlgebraicPoint], list[SolutionSet]]:
    """Return the isolated solutions, each once, and the sets of solutions."""
    solver = _Solver(system, nonnegative)
    found = list(solver.solve(solver.everything()))
    sets: list[SolutionSet] = []
    pieces = [x for x in found if isinstance(x, SolutionSet)]
    for piece in sorted(pieces, key=lambda x: -x.dimension):
        larger = [s for s in sets if s.dimension > piece.dimension]
        if not any(s.contains(piece.example) for s in larger):
            sets.append(piece)
    points = [x for x in found if isinstance(x, AlgebraicPoint)]
    return [p for p in points if not any(s.contains(p) for s in sets)], sets


def project(walls: list[PolyElement], i: int) -> list[PolyElement]:
    """Return polynomials without generator i that vanish where roots in it meet."""
    active = [p for p in walls if p.degree(i) > 0]
    result = [p.coeff_wrt(i, p.degree(i)) for p in walls]
    for k, p in enumerate(active):
        for q in [p.diff(i), *active[:k]]:
            others = sorted({*variables_of(p), *variables_of(q)} - {i})
            if others and q.degree(i) > 0:
                small = PolyRing([p.ring.symbols[j] for j in (i, *others)], sp.ZZ)
                resultant = p.set_ring(small).resultant(q.set_ring(small))
                result.append(resultant.set_ring(p.ring))
    return result


class _Solver(Eliminator):
    def solve(self, whole: Case) -> Solutions:
        for case in self.split(whole):
            free = self.unsolved(case)
            if len(case.equations) > 1:
                yield from self._intersection(case, free)
            elif len(case.equations) < len(free):
                yield from self._hypersurface(case, free)
            else:
                yield from self._points(case)

    def _points(self, case: Case) -> Solutions:
        """Substitute back from the roots of the one equation left, if there is one."""
        minimal = coefficient_list(case.equations[0]) if case.equations else [1, 0]
        roots, field = real_roots(minimal, simple=True), number_field(minimal)
        exact = [field.unit if case.equations else field.zero] * self.system.size
        if not all(evaluate(p, exact) for p in case.nonzero):
            return
        if self.nonnegative:
            roots = [root for root in roots if root.low >= 0]
        for i, top, bottom in reversed(case.solved):
            # A divisor that vanishes here was known to be positive at true solutions.
            if not roots or not (divisor := evaluate(bottom, exact)):
                return
            exact[i] = evaluate(top, exact) / divisor
            if self.nonnegative:
                roots = [root for root in roots if approximate(exact[i], root, 2) >= 0]
        for root in roots:
            yield AlgebraicPoint(field, root, exact)

    def _intersection(self, case: Case, free: list[int]) -> Solutions:
        """Solve several equations, none of them linear in any state."""
        equations, independent = better_equations(case.equations, case.nonzero, free)
        case = replace(case, equations=equations)
        parts = list(self.split(case))
        if parts == [self.tidy(case)] and len(equations) > 1:
            if independent:
                yield self._sampled(case, independent)
                return
            # Like x^2 = 2, y^2 = 3: y does not tell the points apart, but y + cx does.
            ring, c = self.system.ring, len(case.solved) + 2
            *others, y = (ring.gens[i] for i in free)
            shift = sum(c**k * x for k, x in enumerate(others, start=1))
            parts = [case.substitute(free[-1], y - shift, ring.one)]
        for part in parts:
            yield from self.solve(part)

    def _sampled(self, case: Case, independent: list[int]) -> SolutionSet:
        """Show that infinitely many complex solutions include some that are wanted."""
        sizes = [Fraction(37, 101) * Fraction(4) ** k for k in _POWERS]
        sizes += [] if self.nonnegative else [-x for x in sizes]
        grid = islice(product(sizes, repeat=len(independent)), 100)
        if (example := self._example(case, independent, grid)) is None:
            raise Undecided(
                "Exact solution could not tell the real solutions from the complex"
            )
        formulae = self.formulae(case)
        return SolutionSet(len(independent), formulae, case.equations, example)

    def _hypersurface(self, case: Case, free: list[int]) -> Solutions:
        """Decide whether at most one equation in several states has a real sheet."""
        formulae = self.formulae(case)
        signs = [p for pair in formulae for p in pair if p]
        walls = self._all_factors([*signs, *case.nonzero, *case.equations])
        independent, edges = free, []
        if case.equations:
            last = variables_of(case.equations[0])[-1]
            independent = [i for i in free if i != last]
            walls = self._all_factors(project(walls, last))
            edges.append(case.equations[0].diff(last))
        example = self._example(case, independent, self._cells(walls, independent))
        if example is not None:
            yield SolutionSet(len(independent), formulae, case.equations, example)
            return
        # What remains is where the surface folds, or touches the orthant's boundary.
        if self.nonnegative:
            edges += [top for top, _ in formulae if top]
        edges = [p for p in self._all_factors(edges) if p not in case.equations]
        for k, edge in enumerate(edges):
            yield from self.solve(case.where([edge], edges[:k]))

    def _example(
        self, case: Case, independent: list[int], samples: Iterator[Sequence[Any]]
    ) -> AlgebraicPoint | None:
        gens = self.system.ring.gens
        for sample in samples:
            fixed = [
                gens[i] * value.denominator - value.numerator
                for i, value in zip(independent, sample, strict=True)
            ]
            for found in self.solve(case.where(fixed)):
                if isinstance(found, AlgebraicPoint):
                    return found
        return None

    def _all_factors(self, polynomials: Sequence[PolyElement]) -> list[PolyElement]:
        factors = (f for p in polynomials for f in self.system.factorise(p))
        return list(dict.fromkeys(factors))

    def _cells(self, walls: list[PolyElement], free: list[int]) -> Iterator[list[Any]]:
        """Yield a rational point in every open region that the walls cut out.

        This is a cylindrical algebraic decomposition, without its thin cells.
        """
        if not free:
            yield []
            return
        *others, i = free
        share = Fraction(37 + 4 * i, 101 + 9 * i)  # no round number
        ring = self.system.ring.clone(domain=sp.QQ)
        for sample in self._cells(self._all_factors(project(walls, i)), others):
            known = [
                (ring.gens[j], sp.QQ(value.numerator, value.denominator))
                for j, value in zip(others, sample, strict=True)
            ]
            line = ring.one
            for p in walls:
                if p.degree(i) > 0:
                    line *= p.set_ring(ring).subs(known)
            for value in between_roots(coefficient_list(line), share):
                if value > 0 or not self.nonnegative:
                    yield [*sample, value]
