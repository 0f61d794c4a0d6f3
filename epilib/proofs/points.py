"""The equilibria, exactly, and the witnesses that none of them is globally stable."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from epilib.algebra.numbers import AlgebraicPoint, approximate
from epilib.algebra.solutions import real_solutions
from epilib.algebra.systems import Undecided, with_totals
from epilib.proofs.certificates import Bound, Rates, Unproved, need
from epilib.proofs.facts import ROOT, Facts
from epilib.proofs.polynomials import factored, factors, linear_in, quotient


class Star(sp.Symbol):
    """A coordinate of an equilibrium: S_star in a terminal, and S* in print."""

    @classmethod
    def class_key(cls) -> Any:
        return sp.Symbol.class_key()  # so that S* follows S in a sum

    def _latex(self, printer: Any) -> str:
        return f"{printer._print(sp.Symbol(self.name.removesuffix('_star')))}^{{*}}"


class Point(NamedTuple):
    """An equilibrium. `centre` has a symbol such as S*, or 0, for each state."""

    centre: Rates
    facts: Facts  # the exact values of those symbols and of the parameters
    numbers: Rates  # the same to 60 digits, for the search and the reader
    stability: str  # "stable", "unstable", or "" if linearisation does not show it

    @property
    def positive(self) -> bool:
        return all(x != 0 for x in self.centre.values())

    def coordinates(self) -> dict[str, float]:
        return {x.name: float(v.xreplace(self.numbers)) for x, v in self.centre.items()}


def equilibria(
    rates: Rates,
    values: Rates,
    faces: Sequence[Bound] = (),
    totals: Sequence[Bound] = (),
) -> list[Point]:
    """Return all the equilibria within the faces, with each constant total at 1."""
    rates = dict(rates)
    for total, level, rate, _ in totals:
        if rate == 0:  # this changes nothing where total = level, and draws all there
            rates[next(x for x in rates if total.has(x))] += level - total
    system = with_totals([f.xreplace(values) for f in rates.values()], list(rates))
    try:
        found, continua = real_solutions(system, True)
    except Undecided as obstacle:
        raise Unproved(f"the equilibria were not found exactly. {obstacle}") from None
    need(
        not continua,
        "the equilibria form a line or a surface. Remove any state that only counts, "
        "such as total deaths, and see find_equilibria for any conservation law",
    )
    points = [_point(zero, list(rates), values, system.fractions) for zero in found]
    return [
        p
        for p in sorted(points, key=lambda p: list(p.coordinates().values()))
        if all(p.facts.peek((b.level - b.total).xreplace(p.centre)) >= 0 for b in faces)
    ]


def _point(
    zero: AlgebraicPoint, states: list[sp.Symbol], values: Rates, fractions: Any
) -> Point:
    centre, exact, numbers = (
        dict.fromkeys(states, sp.S.Zero),
        dict(values),
        dict(values),
    )
    for x, value in zip(states, zero.exact, strict=False):
        if value:
            star = centre[x] = Star(f"{x}_star")
            exact[star] = sp.Poly(value.to_list(), ROOT, domain=sp.QQ).as_expr()
            numbers[star] = sp.Rational(str(approximate(value, zero.root, 60)))
    root = None
    if len(zero.root.coefficients) > 2:
        root = AlgebraicPoint(zero.field, zero.root, [zero.field([1, 0])])
    return Point(centre, Facts(exact, root), numbers, _stability(zero, fractions))


def _stability(zero: AlgebraicPoint, fractions: Any) -> str:
    """With no root on the right, no coefficient or Hurwitz determinant is negative."""
    rows, n = [], len(fractions)
    for top, bottom in fractions:  # where top = 0, (top/bottom)' = top'/bottom
        inverse = zero.field.one / zero.element(bottom)
        rows.append([inverse * zero.element(top.diff(j)) for j in range(n)])
    a = DomainMatrix(rows, (n, n), zero.field).charpoly()
    if any(approximate(c, zero.root, 2) < 0 for c in a):
        return "unstable"
    upper, lower = a[::2], a[1::2]  # two rows of Routh's array
    while lower:
        if (first := approximate(lower[0], zero.root, 2)) <= 0:
            return "unstable" if first else ""
        ratio, padded = upper[0] / lower[0], [*lower[1:], zero.field.zero]
        row = [x - ratio * y for x, y in zip(upper[1:], padded, strict=False)]
        upper, lower = lower, row
    return "stable"


def keepers(points: Sequence[Point]) -> list[Point]:
    """Return the equilibria that keep some positive start from every other.

    A stable one attracts those near it, and a positive one keeps itself.
    """
    return [p for p in points if p.positive or p.stability == "stable"]


def possible(points: Sequence[Point]) -> list[Point]:
    """Return the equilibria that no witness rules out."""
    rivals = keepers(points)
    return [
        p for p in points if p.stability != "unstable" and all(k is p for k in rivals)
    ]


def pivots(
    rates: Rates, point: Point, facts: Facts
) -> tuple[tuple[sp.Symbol, sp.Symbol], ...]:
    """Choose a symbol to take from each equation, with no sum as its denominator."""
    chosen = []
    left = {x: f.xreplace(point.centre) for x, f in rates.items()}
    while left := {x: f for x, f in left.items() if not facts.zero(f)}:
        options = []
        for x, equation in left.items():
            top = quotient(equation.xreplace(facts.relations))[0]
            for p, (a, b) in linear_in(top).items():
                if facts.peek(a):
                    star, plain = p in point.centre.values(), facts.evident(-b / a)
                    spread = sum(f.has(p) for f in left.values())
                    cost = len(sp.Add.make_args(a)), star, not plain, spread, len(top)
                    options.append((cost, x, p))
        if not options:
            break
        _, x, p = min(options, key=lambda option: option[0])
        facts.solve(left.pop(x), p)
        chosen.append((x, p))
    return tuple(chosen)


def formulae(rates: Rates, point: Point) -> Rates:
    """Return the coordinates in the parameters, if each in turn occurs linearly."""
    solved: Rates = {}
    left = [f.xreplace(point.centre) for f in rates.values()]
    while stars := [
        v for x, v in point.centre.items() if x in rates and v != 0 and v not in solved
    ]:
        options = []
        for equation in left:
            top = quotient(equation.xreplace(solved))[0]
            for factor in factors(top):
                if not point.facts.peek(factor.as_expr()):
                    linear = linear_in(factor)
                    for star in (x for x in stars if x in linear):
                        a, b = linear[star]
                        if point.facts.peek(a):
                            cost = a.has(*stars), len(factor)
                            options.append((cost, equation, star, -b / a))
        if not options:
            return {}
        _, equation, star, value = min(options, key=lambda option: option[0])
        left.remove(equation)
        solved = {x: v.xreplace({star: value}) for x, v in solved.items()}
        solved = {x: factored(v) for x, v in (solved | {star: value}).items()}
    balances = (f.xreplace(point.centre).xreplace(solved) for f in rates.values())
    return {} if any(quotient(f)[0] for f in balances) else solved


def exact_numbers(point: Point) -> Rates:
    """Return the coordinates as SymPy's exact numbers."""
    exact = {x: point.facts.values[x] for x in point.centre.values() if x != 0}
    if point.facts.root is None:
        return exact
    root = point.facts.root.root
    minimal = sp.Poly(root.coefficients, ROOT)
    t = sp.rootof(minimal, minimal.count_roots(sup=sp.Rational(root.low)))
    return {x: value.xreplace({ROOT: t}) for x, value in exact.items()}
