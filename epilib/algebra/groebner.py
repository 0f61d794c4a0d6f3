"""Gröbner bases, for equations with numerical coefficients that splitting leaves.

Dividing one equation by another would finish them too, but is several times slower
once four unknowns are tied together, as in a model with four groups.
"""

from collections.abc import Sequence
from functools import partial
from itertools import combinations

import sympy as sp
from sympy.polys.orderings import ProductOrder, grevlex
from sympy.polys.rings import PolyElement

_FIRST_ELIMINATED = ProductOrder((grevlex, lambda m: m[:1]), (grevlex, lambda m: m[1:]))


def better_equations(
    equations: Sequence[PolyElement], nonzero: Sequence[PolyElement], free: list[int]
) -> tuple[tuple[PolyElement, ...], list[int]]:
    """Return a Gröbner basis in the `free` unknowns, and those that can vary at will.

    Curves on which some `nonzero` vanishes are left out. If only points remain, the
    basis is lexicographic: one of its members is in the last unknown alone.
    """
    ring, inverse = equations[0].ring, sp.Dummy()
    unknowns = [ring.symbols[i] for i in free]
    groebner = partial(sp.groebner, order=grevlex, domain=sp.QQ)
    basis = groebner([p.as_expr() for p in equations], *unknowns)
    for p in nonzero:
        if _independent(basis):
            with_inverse = [*basis.exprs, inverse * p.as_expr() - 1]
            larger = groebner(with_inverse, inverse, *unknowns, order=_FIRST_ELIMINATED)
            basis = groebner([q for q in larger.exprs if not q.has(inverse)], *unknowns)
    independent = [free[k] for k in _independent(basis)]
    if basis.is_zero_dimensional:
        basis = basis.fglm("lex")
    return tuple(ring(p.clear_denoms()[1].as_expr()) for p in basis.polys), independent


def _independent(basis: sp.GroebnerBasis) -> tuple[int, ...]:
    """Return a largest set of variables that no equation ties together.

    Its size is the dimension of the set of complex solutions.
    """
    leading = [{i for i, k in enumerate(p.LM(grevlex)) if k} for p in basis.polys]
    candidates = [i for i in range(len(basis.gens)) if {i} not in leading]
    for size in range(len(candidates), 0, -1):
        for chosen in combinations(candidates, size):
            if not any(monomial <= set(chosen) for monomial in leading):
                return chosen
    return ()
