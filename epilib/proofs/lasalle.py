"""LaSalle's step, as a finite argument: which solutions keep L' = 0 for all time?

On such a solution every term of L' is zero, which gives equations in the states. We
solve one for a state. That holds at all times, so its derivative is a further equation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from epilib.errors import few
from epilib.proofs.certificates import Rates, States, Term, need
from epilib.proofs.facts import Facts
from epilib.proofs.polynomials import along, coefficients, factored, quotient


class Step(NamedTuple):
    """`state` = `value`, since a term is zero or an earlier step holds at all times."""

    reason: "Term | Step"
    state: sp.Symbol
    value: sp.Expr


def largest_invariant_set(
    terms: Sequence[Term], rates: Rates, goal: Rates, strict: States, facts: Facts
) -> list[Step]:
    """Deduce that each state is at its goal, or raise Unproved.

    The states in `strict` are positive, and no other is negative.
    """
    equations: list[tuple[Term | Step, sp.Expr]] = [
        (term, term.factor * (term.argument - int(term.kind == "G")))
        for term in terms
        if facts.peek(term.coefficient) > 0
    ]
    known: Rates = {}
    steps: list[Step] = []
    while left := [x for x in goal if known.get(x, x).has(*rates)]:
        options = []
        for reason, equation in equations:
            parts = _polynomial(equation.xreplace(known), rates, strict)
            if found := _solved(parts, rates, goal, strict, facts):
                options.append((reason, parts, *found))
        need(options, f"L' = 0 does not determine {few(left)}")
        reason, parts, x, value, used = min(options, key=lambda o: o[3].has(*rates))
        # The step relies on these signs, and on the vanishing of the other terms.
        used += [c for c in parts.values() if not facts.peek(c)]
        for constant in used + ([reason.coefficient] if type(reason) is Term else []):
            facts.sign(constant)
        steps.append(Step(reason, x, value))
        known = {y: old.xreplace({x: value}) for y, old in known.items()} | {x: value}
        equations.append((steps[-1], along(x - value, rates)))
    need(all(facts.zero(known[x] - goal[x]) for x in goal), "L' = 0 away from x*")
    return steps


def _polynomial(expr: sp.Expr, states: States, strict: States) -> Rates:
    """Return the numerator's terms, without a common factor that is positive."""
    top = quotient(expr)[0]
    for k, x in enumerate(top.ring.symbols):
        if top and x in strict:
            top = top.exquo(top.ring.gens[k] ** top.tail_degree(k))
    return coefficients(top, states)


def _solved(
    parts: Rates, states: States, goal: Rates, strict: States, facts: Facts
) -> tuple[sp.Symbol, sp.Expr, list[sp.Expr]] | None:
    """Return a state, its value, and the constants whose signs show it."""
    parts = {m: c for m, c in parts.items() if facts.peek(c)}
    signs = {m: facts.peek(c) for m, c in parts.items()}
    present = [x for x in states if sp.Tuple(*parts).has(x)]
    total = sp.Add(*(c * m for m, c in parts.items()))
    if len(set(signs.values())) == 1:  # terms of one sign are all zero
        for m in parts:
            if len(unsure := m.free_symbols - set(strict)) == 1:
                return unsure.pop(), sp.S.Zero, list(parts.values())
        return None
    if len(present) == 1 and (x := present[0]) in goal and goal[x] != 0:
        order = [signs[m] for m in sorted(parts, key=lambda m: sp.degree(m, x))]
        single = order in (sorted(order), sorted(order)[::-1])  # Descartes' rule
        if single and (x in strict or 1 in parts) and facts.zero(total.xreplace(goal)):
            return x, goal[x], list(parts.values())
    for x in reversed(present):
        m, *more = (m for m in parts if m.has(x))
        if not more and (m / x).free_symbols <= set(strict) - {x}:
            return x, factored(x - total * x / (parts[m] * m)), [parts[m]]
    return None
