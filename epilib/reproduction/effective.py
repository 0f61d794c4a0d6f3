"""The reproduction number away from the disease-free state.

It is the spectral radius of F V^-1 with the uninfected states left as they are. But
the infected still count as people: standard incidence must give beta S/(gamma N) with
N = S + I + R, and not with N = S + R. So where an infected state is only being
counted, it is held as a constant while F and V are found.
"""

import sympy as sp

from epilib.algebra.calculus import terms_of
from epilib.algebra.pointwise import Values
from epilib.reproduction.infections import is_pool
from epilib.reproduction.radius import radius_formula
from epilib.reproduction.split import Split, nearby, slopes_at_zero


def effective_formula(
    split: Split, definitions: set[sp.Expr], near: Values
) -> sp.Expr | None:
    """Return the effective reproduction number, or None if it has no closed form."""
    held = {x: sp.Dummy(x.name) for x in split.clear}
    counts = {x: x.xreplace(held) for x in _head_counts(split, definitions)}

    def hold(rate: sp.Expr) -> sp.Expr:
        return nearby(rate, split.clear).xreplace(counts)

    new = {x: hold(rate) for x, rate in split.new.items()}
    F = slopes_at_zero(list(new.values()), split.clear)
    V = slopes_at_zero([new[x] - hold(split.rates[x]) for x in new], split.clear)
    radius = radius_formula(F, V, near)
    return None if radius is None else radius.xreplace({h: x for x, h in held.items()})


def _head_counts(split: Split, definitions: set[sp.Expr]) -> set[sp.Expr]:
    """Return the totals, such as S + I + R, and what is left of one, such as N - I."""
    states = set(split.rates)
    rates = [split.rates[x] for x in split.clear]
    system, new = sp.Tuple(*rates), sp.Tuple(*split.new.values())
    terms = [term for rate in rates for term in sp.Add.make_args(rate)]
    gains = sp.Tuple(*(term for term in terms if not term.could_extract_minus_sign()))
    divisors = {power.base for power in system.atoms(sp.Pow) if power.exp.is_negative}

    def is_count(total: sp.Expr) -> bool:
        if total in rates or total.xreplace(split.clear) == 0:
            return False
        if is_pool(total, states):
            return bool(new.has(total) and gains.has(total))
        shapes = {x.as_independent(*states, as_Add=False)[1] for x in terms_of(total)}
        linear = shapes <= states | {sp.S.One}
        if not (linear and shapes & split.healthy.keys()):
            return False
        if total in divisors or not (new.has(total) or gains.has(total)):
            return True
        # If only one of the two had it multiplied out, it would not cancel in V.
        return bool(total in definitions and new.has(total) and gains.has(total))

    return set(filter(is_count, system.atoms(sp.Add)))
