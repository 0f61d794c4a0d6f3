"""The parts from which L may be built, and the terms from which -L' may be built.

In the ratios u = x/x*, the derivative of each part is a sum of powers of the u. So is
each term, apart from logarithms, which must cancel. Each is a column of a programme.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epilib.proofs.bounds import ceiling
from epilib.proofs.certificates import Groups, Rates, Term
from epilib.proofs.facts import Facts
from epilib.proofs.polynomials import along, denominators, shapes

ONE = sp.S.One
Sum = dict[Any, sp.Expr]  # the coefficient of each power of u, or power times logarithm


class Column(NamedTuple):
    """A state's part of L, a square in L (a tuple of states), or a term of -L'.

    Of thousands of terms with a G few are used, so each is written only on demand.
    """

    meaning: sp.Symbol | tuple[sp.Symbol, ...] | Term | partial[Term]
    entries: Sum


class Ratios:
    """Writes expressions as sums of powers. A denominator is one more variable.

    A variable stands for its ratio to its value at `centre`, where that is not zero.
    """

    def __init__(self, rates: Rates, centre: Rates) -> None:
        self.rates, self.centre = rates, {x: centre.get(x, sp.S.Zero) for x in rates}
        sums = [D for D in denominators(rates.values()) if D.is_Add and D.has(*rates)]
        self.names = {D: sp.Dummy(f"d{k}") for k, D in enumerate(sums)}
        self.meaning = {x: x for x in rates} | {d: D for D, d in self.names.items()}
        present = [x for x in rates if self.centre[x] != 0]
        self.absent = [u for u, x in self.meaning.items() if not x.has(*present)]
        self.scale = {
            u: ONE if u in self.absent else x.xreplace(self.centre)
            for u, x in self.meaning.items()
        }

    def sum(self, expr: sp.Expr) -> Sum:
        below = (x for x in expr.atoms(sp.Pow) if x.exp < 0 and x.base in self.names)
        named = expr.xreplace({x: self.names[x.base] ** x.exp for x in below})
        parts = shapes(named, self.meaning)
        return {m: c * m.xreplace(self.scale) for m, c in parts.items()}

    def real(self, m: sp.Expr) -> sp.Expr:
        """Return a power of the ratios in the model's own states."""
        return m.xreplace(self.meaning) / m.xreplace(self.scale)

    def term(self, m: sp.Expr, *core: Any) -> Term:
        return Term(1 / m.xreplace(self.scale), m.xreplace(self.meaning), *core)

    def g_term(self, base: sp.Expr, m: sp.Expr) -> Term:
        return self.term(base, "G", self.real(m / base))

    def offset(self, linear: sp.Expr) -> sp.Expr:
        """Return a linear function, less its value at the equilibrium."""
        return sp.Add(*(linear.diff(x) * (x - star) for x, star in self.centre.items()))


def candidates(rates: Rates, centre: Rates, groups: Groups) -> Iterator[list[Column]]:
    """Yield ever larger sets of columns, so that the plainest proof comes first."""
    u, volterra = Ratios(rates, centre), []
    for x, f in rates.items():
        slope = {ONE: ONE} if x in u.absent else {ONE: ONE, 1 / x: -ONE}
        volterra.append(Column(x, _times(slope, u.sum(f))))

    sets = [(x,) for x in rates] + [tuple(x for x in A if x in rates) for A in groups]
    more = [tuple(rates), *(combinations(rates, 2) if len(rates) < 5 else ())]
    linear = [
        f
        for x in rates
        for f in (rates[x], sp.expand_mul(rates[x] / x))
        if len(kinds := shapes(f, rates).keys() - {1}) > 1 and kinds <= rates.keys()
    ]
    for squared, forms in ([], []), (sets, []), (sets + more, linear):
        squared = [A for A in dict.fromkeys(squared) if A]
        parts = volterra + [_square_in_function(u, A) for A in squared]
        forms = [sp.Add(*A) for A in squared] + forms
        squares = [_square_term(u, form) for form in forms]
        saturations = [*_saturations(u, powers(parts))]
        found = powers(parts + saturations)
        dying = [m for m in found if m.has(*(x for x in u.absent if x in rates))]
        plain = [Column(u.term(m), {m: ONE}) for m in sorted(dying, key=size)]
        for bases in [ONE], found:
            yield parts + squares + saturations + plain + [*_g_terms(u, bases, found)]


def _square_in_function(u: Ratios, states: tuple[sp.Symbol, ...]) -> Column:
    total = sp.Add(*states)
    slope, change = u.sum(2 * u.offset(total)), u.sum(along(total, u.rates))
    return Column(states, _times(slope, change))


def _square_term(u: Ratios, linear: sp.Expr) -> Column:
    form = u.offset(linear)
    return Column(Term(ONE, ONE, "square", form), _times(u.sum(form), u.sum(form)))


def _saturations(u: Ratios, found: list[sp.Expr]) -> Iterator[Column]:
    """Yield the terms that come from a denominator D = least + rest."""
    for D, d in u.names.items():
        least, rest = D.as_independent(*u.rates, as_Add=True)
        star = rest.xreplace(u.centre)
        if least != 0 and star != 0:  # d lies between 1 and rest/star
            entries = _times({ONE: ONE, 1 / d: -ONE}, u.sum(rest / star) | {d: -ONE})
            c, change = sp.factor(rest - star).as_independent(*u.rates, as_Add=False)
            c = c**2 * least / (star * u.scale[d])
            yield Column(Term(c, 1 / D, "square", change), entries)
        elif least != 0:  # 1/D is at most 1/least
            for m in (m for m in found if sp.denom(m).has(d)):
                term = Term(1 / least, u.real(m) * rest)
                yield Column(term, {m * d: 1 / least, m: -ONE})


def _g_terms(u: Ratios, bases: list[sp.Expr], found: list[sp.Expr]) -> Iterator[Column]:
    """Yield the terms b G(m/b) whose logarithms have a chance to cancel."""
    exponents = [m.as_powers_dict() for m in found]
    variables = list(dict.fromkeys(x for row in exponents for x in row if x != 1))
    table = np.array([[int(row.get(x, 0)) for x in variables] for row in exponents])
    absent = np.array([x.has(*u.absent) for x in variables], bool)
    for base in bases:
        steps = table - table[found.index(base)]  # the exponents of each m/b
        kept, banned = steps.any(1), absent
        while True:  # b ln x cannot cancel if it always has the same sign
            kept &= ~steps[:, banned].any(1)
            banned = (steps[kept] > 0).any(0) != (steps[kept] < 0).any(0)
            if not banned.any():
                break
        for k in np.flatnonzero(kept):
            pairs = zip(variables, steps[k], strict=True)
            logs = {(base, x): sp.Integer(-n) for x, n in pairs if n}
            term = partial(u.g_term, base, found[k])
            yield Column(term, {found[k]: ONE, base: -ONE} | logs)


def comparison(
    rates: Rates, dying: Sequence[sp.Symbol], caps: Rates, facts: Facts
) -> list[Column]:
    """Return the columns for L = c.x, with each gain held below a linear one."""
    u = Ratios(rates, {})
    columns = [Column(x, u.sum(rates[x])) for x in dying]
    for m in dict.fromkeys([*powers(columns)[1:], *dying]):
        columns.append(Column(u.term(m), {m: ONE}))
        for x in dying:
            most = ceiling(u.real(m) / x, caps, rates, facts)
            if m != x and most is not None:
                term = Term(ONE, x * (most - u.real(m) / x))
                columns.append(Column(term, {x: most, m: -ONE}))
    return columns


def _times(first: Sum, second: Sum) -> Sum:
    product: Sum = defaultdict(lambda: sp.S.Zero)
    for m, a in first.items():
        for n, b in second.items():
            product[m * n] += a * b
    return {m: c for m, c in product.items() if c != 0}


def powers(columns: list[Column]) -> list[sp.Expr]:
    """Return 1, and whatever else has a coefficient in some column."""
    return list(dict.fromkeys([ONE, *(m for c in columns for m in c.entries)]))


def size(expr: sp.Expr) -> int:
    return 1 + sum(map(size, expr.args))
