"""Differentiate expressions, and multiply them out."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from itertools import product
from typing import Any

import sympy as sp

from epilib import limits
from epilib.errors import EpilibError


def derivatives(
    column: sp.Matrix, variables: Iterable[sp.Symbol]
) -> sp.ImmutableMatrix:
    """Return the Jacobian of `column`, taking every symbol to be real."""
    real = {}
    if column.has(sp.Abs, sp.re, sp.im):  # SymPy writes |exp(x)| as exp(re(x))
        real = {x: sp.Dummy(real=True) for x in column.free_symbols}
    back = {dummy: x for x, dummy in real.items()}
    order = [real.get(x, x) for x in variables]
    rows = []
    for entry in column.xreplace(real):
        present = entry.free_symbols
        rows.append([entry.diff(x) if x in present else 0 for x in order])
    return sp.ImmutableMatrix(rows).xreplace(back)


def gradient(
    expression: sp.Expr, symbols: Container[sp.Symbol]
) -> dict[sp.Symbol, sp.Expr]:
    """Return the derivatives by those `symbols` that occur, a term at a time."""
    parts = defaultdict(list)
    for term in sp.Add.make_args(expression):
        for x in term.free_symbols:
            if x in symbols:
                rest, factor = term.as_independent(x, as_Add=False)
                slope = 1 if factor == x else derivatives(sp.Matrix([factor]), [x])[0]
                parts[x].append(rest * slope)
    return {x: sp.Add(*terms) for x, terms in parts.items()}


def _atom(expr: sp.Expr) -> tuple[sp.Expr, int]:
    """Write an expression that is no sum or product as (base, positive power)."""
    if expr.is_Pow and expr.exp.is_Integer and expr.exp < 0:
        return 1 / expr.base, int(-expr.exp)
    return expr, 1


def to_ring(exprs: Sequence[sp.Expr]) -> tuple[Any, list[Any]]:
    """Return a polynomial ring over the rationals, and the expressions in it.

    Ring arithmetic is far quicker than ``sympy.expand``. Whatever is not a
    polynomial, such as ``sqrt(a)`` or ``1/(a + b)``, counts as one more variable.
    """
    found: set[sp.Expr] = set()

    def collect(expr: sp.Expr) -> None:
        if expr.is_Add or expr.is_Mul:
            for part in expr.args:
                collect(part)
        elif expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            collect(expr.base)
        elif not expr.is_Rational:
            found.add(_atom(expr)[0])

    for expr in exprs:
        collect(expr)
    atoms = sorted(found, key=sp.default_sort_key) or [sp.Dummy()]
    ring, *generators = sp.ring(atoms, sp.QQ)
    generator = dict(zip(atoms, generators, strict=True))

    def build(expr: sp.Expr) -> Any:
        if expr.is_Rational:
            return ring(expr)
        if expr.is_Add:
            return sum(map(build, expr.args), ring.zero)
        if expr.is_Mul:
            return ring.mul(*map(build, expr.args))
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return build(expr.base) ** int(expr.exp)
        base, power = _atom(expr)
        return generator[base] ** power

    return ring, [build(expr) for expr in exprs]


def expand(expr: sp.Expr) -> sp.Expr:
    """Multiply out the sums and products, leaving denominators as they are."""
    return to_ring([expr])[1][0].as_expr()


def terms_of(expression: sp.Expr) -> list[sp.Expr]:
    """List the terms as written, opening no denominator, power or function.

    `expand` would not do for flows, or to set gains against losses: it lets a gain
    cancel a loss, and turns (1 - x)^9 into terms that round-off would ruin.
    """
    if expression.is_Add:
        return [term for part in expression.args for term in terms_of(part)]
    if not expression.is_Mul:
        return [expression]
    brackets = list(map(terms_of, expression.args))
    if math.prod(map(len, brackets)) > limits.MAX_OPERATIONS:
        raise EpilibError(
            f"Multiplied out, an equation has over {limits.MAX_OPERATIONS} terms. "
            "Write it with fewer brackets."
        )
    return [sp.Mul(*choice) for choice in product(*brackets)]
