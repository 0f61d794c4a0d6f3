"""Elimination with the parameters as symbols, and the formulae that each case gives."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyElement

from epilib import limits
from epilib.algebra.elimination import Case, Eliminator
from epilib.algebra.factors import coefficients_in, evaluate, plain_sign, variables_of
from epilib.algebra.pointwise import State, looks_negative, stand_ins, vanishes
from epilib.algebra.systems import rational_system
from epilib.equilibria import continua
from epilib.formulae.layout import quotient, without_minus
from epilib.formulae.names import Names, solve_linear
from epilib.formulae.results import SymbolicEquilibrium, Working
from epilib.formulae.signs import sign_of
from epilib.formulae.unknowns import Problem

_EXPANDED = 100  # operations in a polynomial whose coefficients are multiplied out
_TERMS_A_SECOND = 750  # of the time limit, that a brief attempt may make in one step


class FormulaSolver(Eliminator):
    """Splits equilibria into cases, and writes each case out.

    With `shorten`, it treats sums of parameters as new parameters. That is far quicker,
    but the answer stands only if `hides_a_zero` says no.
    """

    def __init__(self, problem: Problem, names: Names, shorten: bool) -> None:
        self.problem, self.names = problem, names
        self.steps: State = {}
        known = problem.equations.keys()
        left = {x: names.rational(f, known) for x, f in problem.equations.items()}
        if shorten and problem.insist:
            left, self.steps = solve_linear(left, names, problem.unknown)
        self.unknowns, rates = list(left), list(left.values())
        parameters = sorted(sp.Tuple(*rates).free_symbols - known, key=str)
        system = rational_system(rates, self.unknowns, parameters)
        keep = self.unknowns.index(problem.unknown)
        most = _TERMS_A_SECOND * limits.SYMBOLIC_SECONDS if problem.brief else math.inf
        super().__init__(system, keep=keep, most_terms=most)
        self._meanings = sp.Tuple(*map(names.written_out, parameters))
        values = self._meanings.xreplace(stand_ins(self._meanings))
        self._sample = [sp.QQ.zero] * len(left) + list(map(sp.QQ.convert, values))

    def pivots(self, case: Case) -> Iterator[tuple[Any, PolyElement, int]]:
        """Solve for the states before the forces."""
        for (kept, coupled, *cost), p, i in super().pivots(case):
            is_force = coupled and self.unknowns[i] in self.problem.held
            yield (kept, is_force, coupled, *cost), p, i

    def cases(self) -> Iterator[tuple[Case, Case]]:
        """Yield each case, and the same without the equation for the chosen unknown.

        As in a paper, that equation comes last if the others can be solved without it.
        """
        others = [top for top, _ in self.system.fractions]
        last = others.pop(self.unknowns.index(self.problem.unknown))
        curves = self._curves(others) if self.problem.insist else None
        if curves is None:
            yield from ((case, case) for case in self.triangles(self.everything()))
        for curve in curves or ():
            closing = Case((last,), ())
            for step in curve.solved:
                closing = closing.substitute(*step)
            for case in self.triangles(curve.where(closing.equations)):
                yield case, curve

    def _curves(self, equations: list[PolyElement]) -> list[Case] | None:
        """Solve for the rest in terms of the chosen unknown, if that can be done."""
        curves = []
        for curve in self.split(Case(tuple(equations), self.system.poles)):
            tied = any(
                i == self.keep and self.system.unknowns(top * bottom)
                for i, top, bottom in curve.solved
            )
            if tied or any(
                self.system.unknowns(p) != [self.keep] for p in curve.equations
            ):
                return None
            curves.append(curve)
        return curves

    def lies_within(self, case: Case, others: Sequence[Case]) -> bool:
        """Whether `case` meets the conditions of another case of higher dimension."""
        gens = self.system.ring.gens
        # The conditions may mention solved states, so restate their formulae.
        restated = [gens[i] * bottom - top for i, top, bottom in case.solved]
        whole = Case((*case.equations, *restated), case.nonzero)

        def can_be_nonzero(*polynomials: PolyElement) -> bool:
            return any(self.triangles(whole.where([], polynomials)))

        for other in others:
            if self.dimension(other) > self.dimension(case):
                formulae = self.formulae(other)
                conditions = [gens[i] * b - t for i, (t, b) in enumerate(formulae)]
                conditions += other.equations
                defined = can_be_nonzero(*(bottom for _, bottom in formulae))
                if defined and not any(map(can_be_nonzero, conditions)):
                    return True
        return False

    def hides_a_zero(self, cases: Sequence[Case]) -> bool:
        """Whether something taken to be non-zero is zero, as c^2 - 3 is for sqrt(3).

        The factoriser has met everything that was cancelled or divided by.
        """
        if all(meaning.is_Symbol for meaning in self._meanings):
            return False
        roots = [case for case in cases if len(case.equations) == 1]
        if any(map(self._degenerates, roots)):
            return True
        for case in roots if self.names.constants else ():
            for p in case.nonzero:  # let it meet what keeps the roots off the poles
                list(self.triangles(Case((*case.equations, p), ())))
        factors = self.system.factorise.irreducible
        suspects = [p for p in factors if not self.system.unknowns(p)]
        if not self.names.constants:  # then a sample that is not zero settles it
            suspects = [p for p in suspects if not evaluate(p, self._sample)]
        return any(vanishes(self.names.written_out(p.as_expr())) for p in suspects)

    def _degenerates(self, case: Case) -> bool:
        """Whether a polynomial splits, or meets a pole, once its names are written out.

        If it does neither for one set of values, it does neither for almost all.
        """

        def sampled(p: PolyElement) -> sp.Poly:
            numbers = [evaluate(c, self._sample) for c in coefficients_in(p, i)]
            return sp.Poly.from_list(numbers[::-1], self.unknowns[i], domain=sp.QQ)

        (i,) = self.unsolved(case)
        p, *poles = map(sampled, (*case.equations, *case.nonzero))
        whole = p.degree() == case.equations[0].degree(i) and p.is_irreducible
        return not whole or any(q.rem(p).is_zero for q in poles)

    def describe(self, case: Case) -> str:
        """Return the equations of a case that holds infinitely many points."""
        point = self._point(self._solved(case))
        values = {sp.Symbol(name): value for name, value in point.items()}
        equations = [self._formula(p, p.ring.one) for p in case.equations]
        written = map(self.names.written_out, equations)
        return continua.describe("every point with", values, written)

    def equilibria(self, case: Case, curve: Case) -> list[SymbolicEquilibrium]:
        """Write out a case with no equation left, or with one in one unknown."""
        solved, negative = self._solved(case), []
        for x, (top, bottom) in zip(self.unknowns, self.formulae(case), strict=True):
            if x not in self.problem.held and self._sign(top) * self._sign(bottom) < 0:
                negative.append(x.name)
        if not case.equations:
            point, x = self._point(solved), self.problem.unknown
            negative += [
                y.name
                for y, step in self.steps.items()
                if looks_negative(step) and sign_of(point[y.name]) == -1
            ]
            working = Working(self.names, self.problem.held, solved, self.steps)
            if self.unsolved(curve) == [self.keep] and solved[x] != 0:
                _, top, bottom = case.solved[-1]
                line = self._coefficients([-top, bottom])
                working = working.reduced(x, self._solved(curve), line)
            return [SymbolicEquilibrium(point, None, None, tuple(negative), working)]
        p, i = case.equations[0], self.unsolved(case)[0]
        x, parts = self.unknowns[i], coefficients_in(p, i)
        if len(parts) == 3 and not parts[1]:
            root = sp.sqrt(self._own(self._formula(-parts[0], parts[2])))
            pair = (
                {y: f.xreplace({x: r}) for y, f in solved.items()}
                for r in (root, -root)
            )
            return [
                SymbolicEquilibrium(
                    self._point(one), _working=Working(self.names, {}, one, self.steps)
                )
                for one in pair
            ]
        coefficients = self._coefficients(parts)
        own = list(map(self._own, reversed(coefficients)))
        # EXRAW keeps the coefficients' brackets, which could hold thousands of terms.
        long = sp.count_ops(own) > _EXPANDED
        polynomial = sp.Poly.from_list(own, x, **{"domain": sp.EXRAW} if long else {})
        if negative or self._sign(p):  # the signs took the unknown to be positive
            negative = [x.name, *negative]
        working = Working(self.names, self.problem.held, solved, self.steps)
        working = working.reduced(x, solved, coefficients)
        point = self._point(solved)
        return [SymbolicEquilibrium(point, x, polynomial, tuple(negative), working)]

    def _solved(self, case: Case) -> State:
        formulae = (self._formula(*pair) for pair in self.formulae(case))
        return dict(zip(self.unknowns, formulae, strict=True))

    def _point(self, solved: State) -> dict[str, sp.Expr]:
        """Return every state, in the model's own parameters."""
        values = dict(solved)
        for x, step in self.steps.items():
            values[x] = step.xreplace(values)
            may_cancel = step.has(sp.Add) and values[x] != 0
            if may_cancel and vanishes(self.names.written_out(values[x])):
                values[x] = sp.S.Zero
        states = [x for x in self.problem.equations if x not in self.problem.held]
        return {x.name: self._own(values[x]) for x in states}

    def _own(self, formula: sp.Expr) -> sp.Expr:
        return without_minus(self.names.written_out(formula))

    def _coefficients(self, parts: list[PolyElement]) -> tuple[sp.Expr, ...]:
        sign = plain_sign(parts[-1]) or 1
        return tuple(self._formula(sign * c, c.ring.one) for c in parts)

    def _formula(self, top: PolyElement, bottom: PolyElement) -> sp.Expr:
        return quotient(top, bottom, self.system.factorise)

    def _sign(self, p: PolyElement) -> int:
        """Return 1 or -1 if positive symbols plainly give `p` that sign, or else 0."""
        sign, size = plain_sign(p), self.system.size
        used = (self._meanings[i - size] for i in variables_of(p) if i >= size)
        return sign if sign and all(sign_of(x) == 1 for x in used) else 0
