"""Rational expressions as polynomials, whose coefficients show identities and signs."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from epilib.algebra.calculus import expand, terms_of
from epilib.algebra.factors import Factoriser, coefficients_in, primitive
from epilib.errors import short
from epilib.proofs.certificates import Rates, States, Unproved, need


class Quotient(NamedTuple):
    """top/(scale * product of `below`). The scale is a positive whole number."""

    top: Any
    below: Counter[Any]  # polynomials, with their powers
    scale: int = 1


@lru_cache(maxsize=2048)
def quotient(expr: sp.Expr) -> Quotient:
    """Put an expression over one denominator, with whole coefficients.

    Unlike the solver in algebra/, it neither factorises nor cancels. That is quicker,
    and leaves the checker less to trust.
    """
    atoms = sorted(expr.free_symbols | expr.atoms(sp.Min), key=sp.default_sort_key)
    ring = _ring(tuple(atoms))
    known = {x: Quotient(g, Counter()) for x, g in zip(atoms, ring.gens, strict=False)}

    def build(part: sp.Expr) -> Quotient:
        if part.is_Rational:
            return Quotient(ring(part.p), Counter(), part.q)
        if part in known:
            return known[part]
        if part.is_Add or part.is_Mul:
            known[part] = (_sum if part.is_Add else _product)([*map(build, part.args)])
        elif part.is_Pow and part.exp.is_Integer:
            base = build(part.base) if part.exp > 0 else _inverse(build(part.base))
            known[part] = _product([base] * abs(part.exp))
        else:
            raise Unproved(f"{short(part)} is not a quotient of polynomials")
        return known[part]

    return build(expr)


@lru_cache(maxsize=256)
def _ring(atoms: tuple[sp.Expr, ...]) -> Any:
    return sp.ring(atoms or "x", sp.ZZ)[0]


def _times(p: Any, powers: Counter[Any]) -> Any:
    return math.prod(powers.elements(), start=p)


def _sum(parts: list[Quotient]) -> Quotient:
    common, scale = Counter[Any](), math.lcm(*(q.scale for q in parts))
    for q in parts:
        common |= q.below
    tops = (_times(q.top * (scale // q.scale), common - q.below) for q in parts)
    return Quotient(sum(tops), common, scale)


def _product(parts: list[Quotient]) -> Quotient:
    tops, belows, scales = zip(*parts, strict=True)
    return Quotient(math.prod(tops), sum(belows, Counter()), math.prod(scales))


def _inverse(q: Quotient) -> Quotient:
    need(q.top, "a denominator is zero")
    ring, powers = q.top.ring, q.top.tail_degrees()
    rest = primitive(q.top.quo_term((powers, 1)))
    below = Counter(dict(zip(ring.gens, powers, strict=True)))
    below[rest] += not rest.is_ground
    number = sp.Rational(q.scale * rest.LC, q.top.LC)
    return Quotient(_times(ring(number.p), q.below), +below, number.q)


def factors(polynomial: Any) -> Counter[Any]:
    """Return the irreducible factors and their powers, without a number."""
    found = Counter(Factoriser(polynomial.ring)(polynomial))
    product = _times(polynomial.ring.one, found)
    need(product * polynomial.LC == polynomial * product.LC, "the factors are wrong")
    return found


@lru_cache(maxsize=2048)
def factored(expr: sp.Expr) -> sp.Expr:
    """Do what ``sympy.factor`` does, which can take minutes with many symbols."""
    top, below, scale = quotient(expr)
    number, powers = sp.Rational(1, scale), Counter[Any]()
    for p, n in [(top, 1), *((p, -k) for p, k in below.items())]:
        number *= sp.Rational(p.LC) ** n
        for f, k in factors(p).items():
            number /= sp.Rational(f.LC) ** (k * n)
            powers[f] += k * n
    return sp.Mul(number, *(f.as_expr() ** k for f, k in powers.items()))


def coefficients(polynomial: Any, states: States) -> Rates:
    """Collect a polynomial by its products of states."""
    symbols, groups = polynomial.ring.symbols, defaultdict[Any, Any](dict)
    varying = [x in states for x in symbols]
    for powers, c in polynomial.items():
        key = tuple(k * v for k, v in zip(powers, varying, strict=True))
        groups[key][tuple(k - j for k, j in zip(powers, key, strict=True))] = c
    return {
        sp.Mul(*map(sp.Pow, symbols, key)): polynomial.ring(group).as_expr()
        for key, group in groups.items()
    }


def shapes(expr: sp.Expr, states: States) -> Rates:
    """Collect a rate by its functions of the states, such as S*I/N, as written."""
    found: Rates = defaultdict(lambda: sp.S.Zero)
    for term in terms_of(expr):
        constant, shape = term.as_independent(*states, as_Add=False)
        found[shape] += constant
    return {
        shape: c for shape, c in found.items() if (expand(c) if c.is_Add else c) != 0
    }


def linear_in(polynomial: Any) -> dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
    """Return {x: (a, b)} for each x in which it is a x + b, times a power of x."""
    found = {}
    for i, x in enumerate(polynomial.ring.symbols):
        if polynomial and polynomial.degree(i) - polynomial.tail_degree(i) == 1:
            *_, b, a = coefficients_in(polynomial, i)
            found[x] = a.as_expr(), b.as_expr()
    return found


def along(function: sp.Expr, rates: Rates) -> sp.Expr:
    """Return the derivative along solutions, by the chain rule."""
    return sp.Add(*(function.diff(x) * f for x, f in rates.items() if function.has(x)))


def denominators(exprs: Iterable[sp.Expr]) -> list[sp.Expr]:
    powers = sp.Tuple(*exprs).atoms(sp.Pow)
    return sorted({p.base for p in powers if p.exp.is_negative}, key=str)


def poles(rates: Rates) -> list[sp.Expr]:
    """Return the denominators that are zero at the origin."""
    origin = dict.fromkeys(rates, sp.S.Zero)
    return [D for D in denominators(rates.values()) if D.xreplace(origin) == 0]
