"""Determinants that need no division, for entries such as polynomials."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any


def determinant(columns: Sequence[Mapping[int, Any]]) -> Any:
    """Expand by minors, each found only once. A column is {row: non-zero entry}.

    For sparse columns this is far quicker than SymPy. Give the long ones last.
    """
    minors: dict[frozenset[int], Any] = {frozenset(): 1}  # by the rows that they use
    for k, column in enumerate(columns):
        last_chance = set(column).difference(*columns[k + 1 :])
        larger: dict[frozenset[int], Any] = {}
        for rows, minor in minors.items():
            for i, entry in column.items():
                if i not in rows and last_chance <= (used := rows | {i}):
                    odd = sum(j > i for j in rows) % 2
                    term = (-entry if odd else entry) * minor
                    larger[used] = larger[used] + term if used in larger else term
        minors = larger
    return sum(minors.values())


def hurwitz_determinant(a: Sequence[Any]) -> Any:
    """Return what vanishes when two roots of a[0] z^n + ... + a[n] add up to zero.

    It is the last Hurwitz determinant but one, or a[0] times it, up to its sign
    (Orlando's formula). That is the resultant of the even and odd parts, and their
    Bézout matrix has only half as many rows as Hurwitz's.
    """
    size = (len(a) - 1) // 2
    if not size:
        return a[1]
    even, odd = ([*a[::-1][k::2], 0] for k in (0, 1))
    cross = {
        (i, j): even[j] * odd[i] - even[i] * odd[j]
        for i, j in combinations(range(size + 1), 2)
    }

    def entry(i: int, j: int) -> Any:
        return sum(cross.get((k, i + j + 1 - k), 0) for k in range(min(i, j) + 1))

    return determinant([{i: entry(i, j) for i in range(size)} for j in range(size)])
