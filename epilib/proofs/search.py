"""Try the methods in turn. Only what the checker passes comes out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import sympy as sp

from epilib import limits
from epilib.budget import attempt
from epilib.proofs.bounds import find_bounds, find_floors
from epilib.proofs.certificates import (
    Bound,
    Certificate,
    Lyapunov,
    Rates,
    Reduction,
    Unproved,
)
from epilib.proofs.check import Checked, check
from epilib.proofs.facts import Facts
from epilib.proofs.plane import Planar, check_planar, find_psi
from epilib.proofs.points import Point, pivots
from epilib.proofs.polynomials import factored, factors, linear_in, poles, quotient
from epilib.proofs.programme import solutions
from epilib.proofs.system import System
from epilib.proofs.terms import candidates, comparison

_LONGEST_CONDITIONS = 120  # operations; longer ones tell the reader nothing


def lyapunov_proof(
    system: System,
    point: Point,
    faces: tuple[Bound, ...],
    reduction: Reduction,
    again: bool,
) -> Checked | None:
    """Return the proof with the fewest conditions, among the first few that pass.

    If we try `again` with more faces, only a proof in two stages can gain by them.
    """
    search = _two_stages if again else _certificates
    for spread in (False, True):
        claims = search(system, point, faces, reduction, spread)
        if (claim := next(claims, None)) is None:
            break
        claims = chain([claim], claims)
        passed = filter(None, (_passes(system, c, point.facts) for c in claims))
        proofs, order = [], None
        for proof in islice(passed, 1 if spread else 4):
            order = order or attempt(
                lambda: pivots(reduction.retained, point, system.facts(point.facts)),
                limits.SYMBOLIC_SECONDS / 8,
            )
            proofs.append(_generalised(system, proof, order or ()))
            if _cost(proofs[-1]) in [(0, 0), (2, 0)]:  # the best, or too hard
                break
        if proofs:
            return min(proofs, key=_cost)
    return None


def _cost(proof: Checked) -> tuple[int, int]:
    """Count what is lost: all values, the threshold itself, and other conditions."""
    c, facts = proof.certificate, proof.facts
    if not facts.general:
        return 2, 0
    conditions = [x.lhs - x.rhs for x in facts.conditions[len(facts.shares) :]]
    rates = c.reduction.retained
    if not (absent := [x for x in rates if c.centre[x] == 0]):
        return 0, len(conditions)
    J = sp.Matrix([rates[x] for x in absent]).jacobian(absent).xreplace(c.centre)
    blocks = (J[k, k].det("berkowitz") for k in J.strongly_connected_components())

    def unsigned(x: sp.Expr) -> set[sp.Expr]:
        found = factors(quotient(x.xreplace(facts.relations))[0])
        return {p.as_expr() for p in found if min(p.values()) < 0}

    thresholds = {p for block in blocks for p in unsigned(block)}
    others = [x for x in conditions if not unsigned(x) & thresholds]
    return int(0 < len(others) == len(conditions)), len(others)


def _passes(system: System, certificate: Certificate, facts: Facts) -> Checked | None:
    try:
        return check(system.rates, certificate, facts)
    except Unproved:
        return None


def _generalised(system: System, proof: Checked, order: tuple) -> Checked:
    """Check a certificate again, for all values. Keep the first proof if that fails."""

    def generalise() -> Checked | None:
        c = replace(proof.certificate, pivots=order)
        balances = [f.xreplace(c.centre) for f in c.reduction.retained.values()]
        c = replace(c, last=_tidied(c.last, balances, proof.facts))
        return _passes(system, c, system.facts(proof.facts))

    general = attempt(generalise, limits.SYMBOLIC_SECONDS / 8)
    if general and sp.count_ops(general.facts.conditions) <= _LONGEST_CONDITIONS:
        return general
    return proof


def _tidied(L: Lyapunov, balances: list[sp.Expr], facts: Facts) -> Lyapunov:
    """Use the equilibrium equations in any constant that they make shorter."""
    swaps = [
        {p: -b / a}
        for f in balances
        for p, (a, b) in linear_in(quotient(f).top).items()
        if facts.peek(a)
    ]

    def length(c: sp.Expr) -> int:
        terms = [x for part in c.atoms(sp.Add) for x in part.args]
        return sum(1 + 4 * x.could_extract_minus_sign() for x in terms)

    def tidy(c: sp.Expr) -> sp.Expr:
        if facts.evident(c):
            return c
        options = (factored(c.xreplace(swap)) for swap in swaps if c.has(*swap))
        size = sp.count_ops(c)
        better = [x for x in options if facts.evident(x) or sp.count_ops(x) < size]
        best = min([c, *better], key=length)
        return c if best is c else tidy(best)

    return Lyapunov(
        {x: tidy(c) for x, c in L.weights.items()},
        {A: tidy(c) for A, c in L.squares.items()},
        tuple(term._replace(coefficient=tidy(term.coefficient)) for term in L.terms),
    )


def _certificates(
    system: System,
    point: Point,
    faces: tuple[Bound, ...],
    reduction: Reduction,
    spread: bool,
) -> Iterator[Certificate]:
    rates, centre, numbers = reduction.retained, point.centre, point.numbers
    ties = [T for T in system.ties if all(centre[x] != 0 for x in T)]
    for k, columns in enumerate(candidates(rates, centre, system.groups)):
        for L in solutions(columns, numbers, ties, spread):
            yield Certificate(centre, faces, reduction, (), L)
        if k == 0:
            yield from _two_stages(system, point, faces, reduction, spread)


def _dying(system: System, rates: Rates, centre: Rates) -> list[sp.Symbol]:
    """Return the absent states, without those that do not feed the others."""
    absent = [x for x in rates if centre[x] == 0]
    while idle := [
        x
        for x in absent
        if not any(rates[y].diff(x).xreplace(centre) for y in absent if y != x)
        and not rates[x].diff(x).xreplace(centre).has(*centre.values())
        and x not in system.infected
        and any(rates[x].has(y) for y in absent if y != x)
    ]:
        absent.remove(idle[0])
    return absent


def _two_stages(
    system: System,
    point: Point,
    faces: tuple[Bound, ...],
    reduction: Reduction,
    spread: bool,
) -> Iterator[Certificate]:
    """Show first that some states die out, and then that the others converge."""
    rates, centre, numbers = reduction.retained, point.centre, point.numbers
    if not (dying := _dying(system, rates, centre)):
        return
    facts = Facts(system.values)
    bounds, caps = find_bounds(rates, faces, system.groups, facts)
    if caps.keys() != rates.keys() or any(b.rate == 0 for b in bounds):
        return
    if poles(rates):
        bounds += find_floors(rates, caps, facts)
    gone = dict.fromkeys(dying, sp.S.Zero)
    rest = {x: f.xreplace(gone) for x, f in rates.items() if x not in gone}
    for first in solutions(comparison(rates, dying, caps, facts), numbers, (), spread):
        for columns in candidates(rest, centre, system.groups) if rest else ():
            for last in solutions(columns, numbers, system.ties, spread):
                yield Certificate(centre, faces, reduction, (), last, first, bounds)


def planar_proof(
    system: System, point: Point, faces: tuple[Bound, ...], reduction: Reduction
) -> tuple[Planar, list[Point]] | None:
    """Return a proof by Poincaré-Bendixson, with the other equilibria."""
    if len(rates := reduction.retained) != 2:
        return None
    try:
        bounds, _ = find_bounds(rates, faces, system.groups, Facts(system.values))
        inside = all(point.centre[x] != 0 for x in rates)
        psi = find_psi(rates, system.values) if inside else None
        claim = Planar(faces, reduction, bounds, psi)
        return claim, check_planar(system.rates, system.values, claim, point)
    except Unproved:
        return None
