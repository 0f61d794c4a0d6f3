"""Confirm a certificate from the model's equations. Nothing else can say "proved".

Let f be rational, and let Omega be the set where no state is negative, the `faces`
hold (total <= level), and the reduction's totals are at their levels. Suppose:

1. Each denominator of f has terms of one sign. In Omega, f_i >= 0 where x_i = 0, and
   total' <= 0 on each face. Then a positive start stays positive and in Omega, for as
   long as it stays in a compact set with no pole (Nagumo's theorem).
2. In Omega, f equals the reduced rates. The states set aside obey y' = A y + g, where
   g is continuous at x* and reads only states that converge, and the constant A is
   Metzler with negative column sums. So they converge if the retained states do.
3. f(x*) = 0. Let D be the set where the states with a G in L are positive, and no other
   is negative. The rates have no pole in D. L is positive definite in all the retained
   states, and proper on D.
4. -L' is a sum of terms, each of which is continuous and non-negative on D.
5. x* is the only solution that stays in D with every term zero (see lasalle.py).

By 3 and 4, a solution stays in a compact subset of D, and so exists for all time. By
LaSalle's principle and 5, x* is stable and attracts every positive start in Omega.

A proof in two stages has `bounds` that cut out a compact invariant set with no pole.
Let K be the union of the orbits that stay in it for all time, past and future. The
first function is a positive sum of some states, and meets 4 and 5 for those. It is 0
on the backward limit set of an orbit in K and never increases, so they are 0 on K. The
last function meets 3 to 5 for the other states. Each state with a G increases when it
is 0, so K is a compact subset of D, and the same argument gives K = {x*}. The set K
attracts uniformly, so x* is stable and attracts the whole compact set.

A proof for all values assumes only its conditions, and that the positive coordinates of
x* solve their own equations. The rate of a state that is 0 must vanish identically.
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from epilib.proofs.certificates import (
    Bound,
    Certificate,
    Lyapunov,
    Rates,
    Reduction,
    States,
    Term,
    need,
)
from epilib.proofs.facts import Facts
from epilib.proofs.lasalle import Step, largest_invariant_set
from epilib.proofs.polynomials import along, denominators, factored


class Checked(NamedTuple):
    """A certificate that has passed, with the facts and LaSalle steps that it used."""

    certificate: Certificate
    facts: Facts
    first_steps: list[Step]
    last_steps: list[Step]


def check(rates: Rates, certificate: Certificate, facts: Facts) -> Checked:
    """Return the checked certificate, or raise Unproved."""
    centre, reduction = certificate.centre, certificate.reduction
    check_positivity(rates, certificate.faces, facts)
    check_reduction(rates, reduction, facts)
    check_equilibrium(rates, certificate, facts)
    retained, first, last = reduction.retained, certificate.first, certificate.last
    strict, steps = {x for x in last.weights if centre[x] != 0}, []
    if first is None:
        check_poles(list(reduction.rates.values()), rates, strict, facts)
    else:
        caps = check_bounds(retained, certificate.faces, certificate.bounds, facts)
        need(caps.keys() >= retained.keys(), "a state has no bound")
        fed = {-b.total for b in certificate.bounds if -b.total in retained}
        check_poles(list(reduction.rates.values()), rates, fed, facts)
        fed = _fed(retained, fed, facts)
        need(fed >= strict, "a state might approach zero")
        gone = dict.fromkeys(first.weights, sp.S.Zero)
        need(all(centre[x] == 0 for x in gone), "the first function is not linear")
        check_function(first, retained, gone, fed, caps, facts)
        steps = largest_invariant_set(first.terms, retained, gone, fed, facts)
        retained = {x: f.xreplace(gone) for x, f in retained.items() if x not in gone}
        check_poles(list(retained.values()), rates, strict, facts)
    goal = {x: centre[x] for x in retained}
    check_function(last, retained, goal, strict, {}, facts)
    final = largest_invariant_set(last.terms, retained, goal, strict, facts)
    return Checked(certificate, facts, steps, final)


def check_poles(
    exprs: Sequence[sp.Expr], states: States, strict: States, facts: Facts
) -> None:
    for base in denominators(exprs):
        signed = (facts.positive(k * base, states, strict) for k in (1, -1))
        need(any(signed), f"the denominator {base} may be zero")


def weights_of(total: sp.Expr, states: States, facts: Facts) -> Rates:
    """Return the weights of a sum of states, which must be positive constants."""
    weights = {x: total.diff(x) for x in states if total.has(x)}
    plain = all(not q.has(*states) and facts.sign(q) > 0 for q in weights.values())
    rest = total - sum(q * x for x, q in weights.items())
    need(weights and plain and facts.zero(rest), f"{total} is not a sum of states")
    return weights


def _inside(
    faces: Sequence[Bound], states: States, facts: Facts, on: Bound | None = None
) -> Rates:
    """Return a map from the orthant onto the set within the faces, or `on` one."""
    image: Rates = {}
    for face in faces:
        weights = weights_of(face.total, states, facts)
        need(not image.keys() & weights.keys(), "two faces share a state")
        need(facts.sign(face.level) > 0, "the region is empty")
        size = sum(weights) + (0 if face is on else 1)
        image |= {x: face.level * x / (q * size) for x, q in weights.items()}
    return image


def check_positivity(rates: Rates, faces: Sequence[Bound], facts: Facts) -> None:
    check_poles(list(rates.values()), rates, rates, facts)
    inside = _inside(faces, rates, facts)
    for x, rate in rates.items():
        edge = {x: sp.S.Zero}
        check_poles([rate], rates, rates.keys() - {x}, facts)
        inward = facts.positive(rate.xreplace(inside).xreplace(edge), rates)
        need(inward, f"{x}' may be negative where {x} = 0")
    for face in faces:
        outward = along(face.total, rates).xreplace(_inside(faces, rates, facts, face))
        # Lowest terms give the fewest conditions, but a spare factor can show a sign.
        inward = any(facts.positive(-f, rates) for f in (factored(outward), outward))
        need(inward, f"{face.total} may pass {face.level}")


def check_bounds(
    rates: Rates, faces: Sequence[Bound], bounds: Sequence[Bound], facts: Facts
) -> Rates:
    """Confirm each bound from those before it. Return each state's greatest value."""
    caps: Rates = {}
    for k, (total, level, rate, terms) in enumerate((*faces, *bounds)):
        if k < len(faces):
            if not total.free_symbols & rates.keys():
                continue
        else:
            need(rate is not None and facts.at_least_zero(rate), "a rate is negative")
            gap = rate * (level - total) - along(total, rates)
            check_sum(gap, terms, rates, rates, caps, facts)
            if -total in rates:  # a lower bound for one state
                need(facts.sign(rate) > 0 > facts.sign(level), "a floor is too low")
                continue
            tame = all(_tame(term, rates, facts) for term in terms)
            need(tame, "a bound may fail for a start outside the earlier bounds")
        need(facts.sign(level) > 0, "the region is empty")
        caps = {x: level / q for x, q in weights_of(total, rates, facts).items()} | caps
    return caps


def _tame(term: Term, states: States, facts: Facts) -> bool:
    """Say whether a term is non-negative, or a constant less a product over sums.

    The product grows by at most a power of k if the earlier bounds are multiplied by
    k > 1. So a bound with a positive rate holds in the limit, from any start.
    """
    if facts.positive(term.factor, states):
        return True
    top, bottom = sp.fraction(term.factor.as_independent(*states, as_Add=True)[1])
    single = not any(part.has(*states) for part in top.atoms(sp.Add))
    return single and bool(bottom.is_polynomial(*states)) and term.argument == 1


def check_reduction(rates: Rates, reduction: Reduction, facts: Facts) -> None:
    plane: Rates = {}
    missing, used = rates.keys() - reduction.rates.keys(), set[sp.Symbol]()
    for total, level, rate, _ in reduction.totals:
        weights = weights_of(total, rates, facts)
        need(len(weights) > 1 and not used & weights.keys(), "the totals overlap")
        need(rate is not None and facts.sign(level) > 0, "the region is empty")
        drift = along(total, rates) - rate * (level - total)
        need(facts.zero(drift), f"{total} does not stay at {level}")
        x = next((x for x in weights if x in missing), next(iter(weights)))
        plane[x], used = x + (level - total) / weights[x], used | weights.keys()
    need(missing <= plane.keys(), "a state is left out")
    for x, rate in reduction.rates.items():
        same = rate == rates[x] or facts.zero((rate - rates[x]).xreplace(plane))
        need(same and not rate.free_symbols & missing, f"{x}' is not the model's")
    later = dict(reduction.rates)
    for block in reduction.aside:
        own = {x: later.pop(x) for x in block}
        need(not sp.Tuple(*later.values()).has(*block), "a state set aside is read")
        need(decays(own, rates, facts), "a state set aside may not converge")


def decays(block: Rates, states: States, facts: Facts) -> bool:
    """Say whether y' = A y + g, with a constant Metzler A of negative column sums."""
    A = {(x, y): rate.diff(y) for x, rate in block.items() for y in block}
    return (
        not sp.Tuple(*A.values()).has(*states)
        and all(facts.at_least_zero(a) for (x, y), a in A.items() if x != y)
        and all(facts.sign(sp.Add(*(A[x, y] for x in block))) < 0 for y in block)
    )


def check_equilibrium(rates: Rates, certificate: Certificate, facts: Facts) -> None:
    centre, reduction = certificate.centre, certificate.reduction
    need(centre.keys() == rates.keys(), "the equilibrium lacks a state")
    need(all(x == 0 or x in facts.values for x in centre.values()), "x* has no value")
    need(all(facts.peek(x) > 0 for x in facts.values), "a constant is not positive")
    zeros = [*rates.values(), *(b.total - b.level for b in reduction.totals)]
    need(not any(facts.peek(f.xreplace(centre)) for f in zeros), "f(x*) is not 0")
    # Or the equation of an absent state would be a condition that nobody is told of.
    absent = (f.xreplace(centre) for x, f in rates.items() if centre[x] == 0)
    need(all(map(facts.zero, absent)), "a state is absent only at these values")
    for x, unknown in certificate.pivots if facts.general else ():
        facts.solve(reduction.rates[x].xreplace(centre), unknown)


def check_function(
    L: Lyapunov, rates: Rates, goal: Rates, strict: States, caps: Rates, facts: Facts
) -> None:
    """Confirm that L is definite and proper in the states of `goal`, and L' <= 0."""
    constants = [*L.weights.values(), *L.squares.values()]
    need(not sp.Tuple(*constants).has(*rates), "a weight is not constant")
    need(all(facts.sign(c) > 0 for c in constants), "a weight is not positive")
    check_poles(constants, rates, strict, facts)
    named = {*L.weights, *(x for A in L.squares for x in A)}
    need(named == goal.keys() <= rates.keys(), "L does not use each state")
    others = [x for x in goal if x not in L.weights]
    counts = [A.count(x) for A in L.squares for x in others]
    sums = sp.Matrix(len(L.squares), len(others), counts)
    need(not others or sums.rank() == len(others), "L is not positive definite")
    check_sum(-along(L.function(goal), rates), L.terms, rates, strict, caps, facts)


def check_sum(
    expr: sp.Expr,
    terms: Sequence[Term],
    states: States,
    strict: States,
    caps: Rates,
    facts: Facts,
) -> None:
    """Confirm that `expr` is the sum of the terms, and that none is negative."""
    box = {x: cap * x / (1 + x) for x, cap in caps.items()}
    logarithms: dict[sp.Expr, sp.Dummy] = {}
    for coefficient, factor, kind, u in terms:
        check_poles([coefficient, factor, u], states, strict, facts)
        need(not coefficient.has(*states), "a coefficient is not constant")
        need(facts.at_least_zero(coefficient), "a coefficient is negative")
        signed = facts.positive(factor, states)
        need(signed or facts.positive(factor.xreplace(box), states), "a term is < 0")
        core = u**2
        if kind == "G":
            core = u - 1
            for base, power in (x.as_base_exp() for x in sp.Mul.make_args(u)):
                need(facts.positive(base, states, strict), f"G({u}) may be undefined")
                core -= power * logarithms.setdefault(base, sp.Dummy())
        expr -= coefficient * factor * core
    need(facts.zero(expr), "the terms do not add up to the derivative")


def _fed(rates: Rates, fed: set[sp.Symbol], facts: Facts) -> set[sp.Symbol]:
    """Return the states that are positive on every orbit that has always existed."""
    for x in [x for x in rates if x not in fed]:
        edge = rates[x].xreplace({x: sp.S.Zero})
        if facts.positive(edge, rates, fed):
            return _fed(rates, fed | {x}, facts)
    return fed
