"""Search for a Lyapunov function by linear programming.

We ask for non-negative amounts of the columns that add up to zero. The answer in
floating point says only which of them to use; their amounts are then found as formulae.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.optimize import linprog

from epilib import limits
from epilib.algebra.pointwise import value_at
from epilib.budget import attempt
from epilib.proofs.certificates import Groups, Lyapunov, Rates, Term
from epilib.proofs.polynomials import factored
from epilib.proofs.terms import ONE, Column, powers, size

Row = dict[int, sp.Expr]  # the coefficient of each column's amount in an equation
Number = Callable[[sp.Expr], float]


def solutions(
    columns: list[Column], numbers: Rates, ties: Groups = (), spread: bool = False
) -> Iterator[Lyapunov]:
    """Yield a function with equal weights for the pairs in `ties`, and one without.

    Each has few terms, or with `spread` as many as it can, to help LaSalle's step.
    """
    number = cache(lambda c: float(value_at(c, numbers)))
    rows: dict[Any, Row] = {key: {} for key in powers(columns)}
    for j, column in enumerate(columns):
        for key, c in column.entries.items():
            rows[key][j] = c
    place = {x: j for j, (x, _) in enumerate(columns) if isinstance(x, sp.Symbol)}
    equal = [{place[x]: ONE, place[y]: -ONE} for x, y in ties if {x, y} <= set(place)]
    for extra in [equal, []] if equal else [[]]:
        equations = [*extra, *rows.values()]
        amounts = _amounts(columns, equations, number, spread)
        if amounts.any():
            work = partial(_formulae, equations, amounts, number)
            if exact := attempt(work, limits.SYMBOLIC_SECONDS / 16):
                yield _function(columns, exact)


def _amounts(
    columns: list[Column], rows: list[Row], number: Number, spread: bool
) -> Any:
    """Solve A z = 0 with z >= 0, where each state has a part in L. Or return z = 0."""
    n = len(columns)
    cells = [(number(c), i, j) for i, row in enumerate(rows) for j, c in row.items()]
    values, *places = zip(*cells, strict=True) if cells else ((), (), ())
    A, sizes = _balanced(sparse.coo_array((values, places), (len(rows), n)))
    states = [x for x, _ in columns if isinstance(x, sp.Symbol)]
    holders = [set(x) if type(x) is tuple else {x} for x, _ in columns]
    cover = np.array([[x in holder for holder in holders] for x in states], float)
    is_term = np.array([isinstance(x, Term | partial) for x, _ in columns])
    wasteful = is_term & [  # such as -S I, which a linear term can often replace
        len(c.entries) == 1 and not next(iter(c.entries)).is_Symbol for c in columns
    ]
    # Unequal costs make the answer unique, and so the same on every processor.
    cost = (1 + np.diff(A.indptr) * is_term) * (1 + np.sqrt(np.arange(n)) / 99)
    ranges: list[tuple[float, float | None]] = [(0, None)] * n
    if spread:  # a second copy of each column, whose first unit earns a reward
        A, cover = sparse.hstack([A, A]), np.hstack([cover, cover])
        cost, ranges = np.r_[cost * 1e-6, -1.0 * is_term], ranges + [(0, 1)] * n

    def solve(allowed: Any) -> Any:
        bounds = [x if allowed[j % n] else (0, 0) for j, x in enumerate(ranges)]
        least, zeros = -np.ones(len(cover)), np.zeros(len(rows))
        answer = linprog(cost, -cover, least, A, zeros, bounds, "highs-ds")
        z = np.zeros(n) if answer.status else answer.x.reshape(-1, n).sum(0)
        return np.where(z > 1e-9, z, 0)

    z = solve(allowed := np.ones(n))
    for j in np.flatnonzero(wasteful)[::-1] if z.any() and not spread else ():
        fewer = allowed * (np.arange(n) != j)
        if (other := solve(fewer) if z[j] else z).any():
            z, allowed = other, fewer
    for j in () if spread else np.flatnonzero(z)[::-1]:  # drop what can be spared
        if z[j] and _freedom(A[:, np.flatnonzero(z)]) > 1:
            fewer = solve(z * (np.arange(n) != j))
            z = fewer if fewer.any() else z
    return z / sizes


def _freedom(A: Any) -> int:
    return int(A.shape[1] - np.linalg.matrix_rank(A.toarray(), 1e-9))


def _balanced(A: Any) -> tuple[Any, Any]:
    """Scale rows and columns to bring the entries near 1. Give the columns' sizes."""

    def means(values: Any, places: Any, count: int) -> Any:
        found = np.bincount(places, minlength=count)
        return np.bincount(places, values, count) / np.maximum(found, 1)

    A.eliminate_zeros()
    logs, sizes = np.log(abs(A.data)), np.zeros(A.shape[1])
    for _ in range(20):
        heights = means(logs - sizes[A.col], A.row, A.shape[0])
        sizes = means(logs - heights[A.row], A.col, A.shape[1])
    A.data /= np.exp(heights[A.row] + sizes[A.col])
    return A.tocsc(), np.exp(sizes)


def _formulae(rows: list[Row], amounts: Any, number: Number) -> Row:
    """Solve for the amounts that are not zero, from the simplest equations first."""
    used = [int(j) for j in np.flatnonzero(amounts)]
    solved: dict[int, Row] = {}
    while True:
        rows = [{j: c for j, c in r.items() if amounts[j] and number(c)} for r in rows]
        if not (rows := [row for row in rows if row]):
            break
        row = min(rows, key=lambda r: (len(r), sum(map(size, r.values()))))
        rows.remove(row)
        pivot = max(row)
        solved[pivot] = {j: -c / row[pivot] for j, c in row.items() if j != pivot}
        for other in rows:
            if (multiple := other.pop(pivot, None)) is not None:
                for j, c in solved[pivot].items():
                    other[j] = other.get(j, 0) + multiple * c
    free = [j for j in used if j not in solved]
    for digits in (0, 1, 2, 4, 12):  # an amount that is free gets a round number
        ratios = {j: f"{amounts[j] / amounts[free[0]]:.{digits}g}" for j in free}
        exact = {j: sp.Rational(x) if digits else ONE for j, x in ratios.items()}
        for pivot, formula in reversed(solved.items()):
            exact[pivot] = sp.Add(*(c * exact[j] for j, c in formula.items()))
        if len(free) == 1 or all(number(c) > 0 for c in exact.values()):
            break
    return {j: factored(exact[j]) for j in used if number(exact[j])}


def _function(columns: list[Column], amounts: Row) -> Lyapunov:
    weights, squares, terms = {}, {}, []
    for j, amount in amounts.items():
        meaning = columns[j].meaning
        if isinstance(meaning, partial):
            meaning = meaning()
        if isinstance(meaning, Term):
            terms.append(meaning._replace(coefficient=amount * meaning.coefficient))
        elif isinstance(meaning, tuple):
            squares[meaning] = amount
        else:
            weights[meaning] = amount
    return Lyapunov(weights, squares, tuple(terms))
