"""Split the equilibria of a rational model into algebraic curves, exactly.

With the parameter p as one more unknown there are n equations in n + 1 unknowns, so
every solution lies on a curve or on something larger. A case with only finitely many
solutions can be dropped, because they lie on the curves of the other cases.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from sympy.polys.rings import PolyElement

from epilib.algebra.elimination import Case, Eliminator
from epilib.algebra.factors import coefficient_list, plain_sign, variables_of
from epilib.algebra.roots import real_roots
from epilib.algebra.systems import RationalSystem
from epilib.equilibria.family import Family


class CurveFinder(Eliminator):
    """Yields `cases` with infinitely many solutions, for p in the family's range.

    Where they form a curve on which p varies, at most one equation is left. The
    variables of `system` are the states, any forces, p, and perhaps a constant c > 0.
    """

    def __init__(self, system: RationalSystem, family: Family) -> None:
        # A curve that only touches the non-negative orthant may cross another there,
        # so the eliminator's own use of signs would drop too much.
        self.p, self.family = system.size, family
        super().__init__(replace(system, size=system.size + 1), keep=self.p)
        self._meets_region = cache(self._may_meet_region)

    def cases(self) -> Iterator[Case]:
        """Yield the triangles that have infinitely many solutions.

        If no class feels two forces, do as a paper does: solve for the states first,
        and only then put them into the definitions of the forces.
        """
        whole, n = self.everything(), len(self.family.states)
        if any(
            sum(map(bool, f.degrees()[n : self.p])) > 1 for f in whole.equations[:n]
        ):
            n = len(whole.equations)
        for case in self.split(replace(whole, equations=whole.equations[:n])):
            definitions = Case(whole.equations[n:], ())
            for step in case.solved:
                definitions = definitions.substitute(*step)
            triangles = self.triangles(case.where(definitions.equations))
            yield from filter(self.dimension, triangles)

    def fixing(self, case: Case) -> PolyElement | None:
        """Return an equation that holds p still in this case, or None if p varies."""
        p = self.system.ring.gens[self.p]
        solved = [bottom * p - top for i, top, bottom in case.solved if i == self.p]
        equations = (*solved, *case.equations)
        return next((f for f in equations if self.system.unknowns(f) == [self.p]), None)

    def roots_in_range(self, f: PolyElement) -> list[float]:
        """Return the values of p at which a polynomial in p alone vanishes."""
        lo, hi = self.family.ends
        roots = (float(root.decimal(30)) for root in real_roots(coefficient_list(f)))
        return [root for root in roots if lo <= root <= hi]

    def can_vanish(self, factor: PolyElement, nonzero: Collection[PolyElement]) -> bool:
        return factor not in nonzero and self._meets_region(factor)

    def _may_meet_region(self, f: PolyElement) -> bool:
        if variables_of(f) == [self.p]:
            return bool(self.roots_in_range(f))
        if not self.system.unknowns(f):
            return False
        lo = self.family.lo
        if not self.family.nonnegative or (lo < 0 and f.degree(self.p)):
            return True
        may_be_zero = slice(self.p if lo > 0 else self.p + 1)
        return not plain_sign(f) or all(any(powers[may_be_zero]) for powers in f)

    def tidy(self, case: Case) -> Case | None:
        tidied = super().tidy(case)
        if tidied is None:
            return None
        # Keep every divisor. Where one vanishes, even with a negative force, the
        # formulae do not solve the equations.
        divisors = {f: None for p in case.nonzero for f in self.system.factorise(p)}
        tidied = replace(tidied, nonzero=tuple(divisors))
        if not all(map(self.is_irreducible, tidied.equations)):
            return tidied
        # Two different irreducible curves in a plane meet only in points.
        finite = len(self.unsolved(tidied)) <= min(len(tidied.equations), 2)
        return None if finite else tidied

    def pivots(self, case: Case) -> Iterator[tuple[Any, PolyElement, int]]:
        """Never write p in terms of the states, and keep the formulae short."""
        for _, f, i in super().pivots(case):
            if i != self.p or variables_of(f) == [i]:
                divisor = f.coeff_wrt(i, 1)
                is_force = len(self.family.states) <= i < self.p
                splits = bool(self.factors(divisor, case.nonzero))
                cost = len(f) > 1, i != self.p, is_force, splits, len(divisor), len(f)
                yield cost, f, i

    def divide(self, case: Case) -> list[Case]:
        """Go on from a triangle with several equations, until a curve has just one."""
        if (parts := super().divide(case)) or len(case.equations) <= 1:
            return parts
        for f in case.equations:
            i = self.leader(f)
            if self.factors(f.coeff_wrt(i, f.degree(i)), case.nonzero):
                return self.split_on_lead(case, f, i)
        if self.dimension(case) != 1 or self.fixing(case) is not None:
            return []
        # Like x^2 = p, y^2 = 2p: neither x nor y tells the equilibria apart. Take
        # y + cx as the last unknown, and x becomes a rational function of it.
        *_, i, j, _ = self.unsolved(case)
        ring, c = self.system.ring, len(case.solved) + 2
        return [case.substitute(j, ring.gens[j] - c * ring.gens[i], ring.one)]
