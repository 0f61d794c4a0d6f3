"""The spectral radius of F V^-1, as a number and as a formula.

The infected states fall into groups, such as strains, within which each state can
lead to every other. F and V are block triangular in these groups, so the spectral
radius is the largest of the groups' own, and each of those is a simple eigenvalue.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epilib.algebra.eigenvalues import diagonal_blocks
from epilib.algebra.pointwise import (
    State,
    Values,
    floats,
    over_fractions,
    stand_ins,
    tidy,
    value_at,
    vanishes,
)
from epilib.notation.names import route_symbol

_LONGEST_CYCLE = 8  # rows of a block of V that is inverted symbolically
_LARGEST_FACTORED = 4  # rows of a block whose characteristic polynomial is factored


class Group(NamedTuple):
    """A group of infected states, with F u = radius V u and w F = radius w V."""

    indices: list[int]
    radius: float
    u: np.ndarray
    w: np.ndarray  # scaled so that w V u = 1


def groups(*matrices: sp.Matrix) -> list[list[int]]:
    """Return the strongly connected components of the matrices' joint pattern."""
    links = (place for matrix in matrices for place in matrix.todok())
    return diagonal_blocks(matrices[0].rows, links)


def spectral_radius(F: sp.Matrix, V: sp.Matrix) -> float:
    """Return the spectral radius of F V^-1, for matrices of fractions."""
    return max((group.radius for group in solved_groups(F, V)), default=0.0)


def solved_groups(F: sp.Matrix, V: sp.Matrix) -> Iterator[Group]:
    """Yield each group that has new infections, for matrices of fractions."""
    for group in groups(F, V):
        f, v = floats(F[group, group]), floats(V[group, group])
        if not f.any():
            continue
        if np.linalg.cond(v) < 1e5:
            times = np.linalg.inv(v)
        else:  # fast cycles beside slow exits would lose digits
            times = floats(over_fractions(V[group, group]).inv().to_Matrix())
        radius, u = _perron(times @ f)
        _, w = _perron((f @ times).T)
        yield Group(group, radius, u, w * radius / (w @ f @ u))


def _perron(matrix: np.ndarray) -> tuple[float, np.ndarray]:
    eigenvalues, vectors = np.linalg.eig(matrix)
    largest = np.argmax(eigenvalues.real)
    return float(eigenvalues[largest].real), abs(vectors[:, largest])


def inverse(V: sp.Matrix) -> sp.Matrix | None:
    """Invert by blocks, so that each entry stays a sum over routes."""
    result = sp.zeros(V.rows)
    for block in groups(V):  # each depends only on those before it
        if len(block) > _LONGEST_CYCLE:
            return None
        right = sp.eye(V.rows)[block, :] - V[block, :] * result
        rows = _small_inverse(V[block, block]) * right
        for k, i in enumerate(block):
            result[i, :] = rows[k, :]
    return result


def _small_inverse(block: sp.Matrix) -> sp.Matrix:
    if block.rows == 1:
        return sp.Matrix([1 / block[0, 0]])
    names = {place: sp.Dummy() for place in block.todok()}
    back = {name: block[place] for place, name in names.items()}
    adjugate, determinant = sp.SparseMatrix(*block.shape, names).to_DM().adj_det()
    below = tidy(adjugate.domain.to_sympy(determinant).xreplace(back))
    return adjugate.to_Matrix().xreplace(back) / below


def radius_formula(F: sp.Matrix, V: sp.Matrix, near: Values) -> sp.Expr | None:
    """Return the spectral radius of F V^-1, or None if it has no short closed form."""
    radii = []
    for _, _, f, times in _generations(F, V):
        radius = None if times is None else _perron_formula(f * times, near)
        if radius is None:
            return None
        radii.append(radius)
    return _largest(radii)


def radius_by_routes(
    F: sp.Matrix, V: sp.Matrix, near: Values, states: list[sp.Symbol]
) -> tuple[sp.Expr, State]:
    """Rewrite a formula that is known to exist in names for the routes of infection."""
    radii = []
    routes: State = {}
    for group, entered, f, times in _generations(F, V):
        K = f * times
        radius = _perron_formula(K, near)
        if radius == K.trace():  # a sum, over the states that infect
            through = zip(group, (times * f).diagonal(), strict=True)
            parts = {route_symbol(states[m]): x for m, x in through if x != 0}
            radius = sp.Add(*parts)
        else:  # perhaps a product round a cycle, or the root of a quadratic
            new = [states[i] for i in entered]
            names = {(i, j): route_symbol(new[i], new[j]) for i, j in sorted(K.todok())}
            named = _perron_formula(sp.Matrix(sp.SparseMatrix(*K.shape, names)), {})
            parts = {name: K[place] for place, name in names.items() if named}
            radius = named or radius
        radii.append(radius)
        routes |= {name: sp.together(x) for name, x in parts.items()}
    if len(routes) < 2:
        return _largest(radii).xreplace(routes), {}
    return _largest(radii), routes


def _generations(F: sp.Matrix, V: sp.Matrix) -> Iterator[tuple[Any, ...]]:
    """Yield each group, with the states that its new cases enter.

    Then come their rows of F and their columns of V^-1. The product of those is the
    part of F V^-1 that matters, since the other rows of F are zero.
    """
    for group in groups(F, V):
        if entered := [i for i in group if any(F[i, group])]:
            times = inverse(V[group, group])
            if times is not None:
                times = times[:, [group.index(i) for i in entered]]
            yield group, entered, F[entered, group], times


def _largest(radii: list[sp.Expr]) -> sp.Expr:
    first, *others = dict.fromkeys(radii or [sp.S.Zero])
    return sp.Max(first, *others, evaluate=False) if others else first


def _perron_formula(K: sp.Matrix, near: Values) -> sp.Expr | None:
    """Return the largest eigenvalue of an irreducible non-negative matrix."""
    if K.rows == 1:
        return K[0, 0]
    classes = _cyclic_classes(K)
    if len(classes) > 1:  # host, vector, host: go once round, and take the root
        start = min(range(len(classes)), key=lambda k: len(classes[k]))
        order = classes[start:] + classes[: start + 1]
        steps = [K[a, b] for a, b in pairwise(order)]
        radius = _perron_formula(math.prod(steps[1:], start=steps[0]), near)
        return None if radius is None else sp.root(radius, len(classes))
    sample = stand_ins(sp.Tuple(*K.values()), near)
    numbers = K.xreplace(sample)
    if numbers.has(sp.nan, sp.zoo):
        return None
    rank = _rank(numbers, near)
    if rank > 1 and not all(x.is_Symbol for x in sample):
        rank = _rank(K, near)  # stand-ins do not know that exp(a)**2 is exp(2*a)
    if rank == 1:
        return K.trace()
    for M in (K, K.T):
        total = sum(M[0, :])
        if all(vanishes(sum(M[i, :]) - total, near) for i in range(1, K.rows)):
            return total
    if K.rows == 2:
        gap = (K[0, 0] - K[1, 1]) ** 2 + 4 * K[0, 1] * K[1, 0]
        return _larger_root(K.trace(), gap)
    if rank == 2:
        return _larger_root(K.trace(), 2 * (K * K).trace() - K.trace() ** 2)
    if K.rows > _LARGEST_FACTORED or min(numbers.values()) < 0:
        return None
    return _by_factors(K)


def _larger_root(total: sp.Expr, discriminant: sp.Expr) -> sp.Expr:
    return total / 2 + sp.sqrt(discriminant) / 2


def _rank(M: sp.Matrix, near: Values) -> int:
    """Return the rank, or 3 if it is more."""
    for rank in range(3):
        pivot = next((p for p, x in M.todok().items() if not vanishes(x, near)), None)
        if pivot is None:
            return rank
        i, j = pivot
        M = M - M[:, j] * M[i, :] / M[i, j]
    return 3


def _cyclic_classes(K: sp.Matrix) -> list[list[int]]:
    """Return the classes that successive generations visit in turn."""
    links = sorted(K.todok())
    depth = {0: 0}
    for _ in range(K.rows):
        for i, j in links:
            if i in depth:
                depth.setdefault(j, depth[i] + 1)
    period = math.gcd(*(depth[i] + 1 - depth[j] for i, j in links))
    return [[i for i in range(K.rows) if depth[i] % period == k] for k in range(period)]


def _by_factors(K: sp.Matrix) -> sp.Expr | None:
    """Look for the root in a factor of degree 1 or 2, as symmetry can provide.

    The root is simple, so it stays in the same factor for all positive entries.
    """
    names = {entry: sp.Dummy() for entry in K.values()}
    back = {name: entry for entry, name in names.items()}
    pattern = K.applyfunc(lambda entry: names.get(entry, 0))
    polynomial = pattern.charpoly(sp.Dummy())
    # Factoring in many symbols is slow, so first see whether one case factors.
    sample = {x: sp.Integer(sp.prime(9 + 7 * k)) for k, x in enumerate(back)}
    case = pattern.xreplace(sample)
    if case.charpoly().is_irreducible:
        return None
    radius, _ = _perron(floats(case))
    for factor, _ in polynomial.factor_list()[1]:
        if factor.degree() > 2:
            continue
        _, b, *c = factor.monic().all_coeffs()
        root = _larger_root(-b, b**2 - 4 * c[0]) if c else -b
        if math.isclose(value_at(root, sample), radius, rel_tol=1e-10):
            return root.xreplace(back)
    return None
