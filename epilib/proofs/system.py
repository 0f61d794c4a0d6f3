"""What the proofs take from a model, and the ways in which it can be made smaller."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp
from sympy.utilities.iterables import (
    connected_components,
    strongly_connected_components,
)

from epilib.algebra.calculus import expand
from epilib.equilibria.counters import counters
from epilib.model.flows import flows
from epilib.model.model import Model
from epilib.proofs.certificates import (
    Bound,
    Groups,
    Names,
    Rates,
    Reduction,
    States,
    Unproved,
    need,
)
from epilib.proofs.check import decays
from epilib.proofs.facts import Facts
from epilib.proofs.polynomials import along, quotient, shapes


class System(NamedTuple):
    """A model's rates, in which every parameter that is left is positive."""

    rates: Rates
    values: Rates
    fixed: Rates  # the parameters that were zero or negative
    groups: Groups  # states between which individuals move
    ties: Groups  # pairs between which they move both ways
    infected: tuple[sp.Symbol, ...]
    names: Names  # the sums of states that the model defines, such as N

    def facts(self, known: Facts | None = None) -> Facts:
        """Return a fresh record of what is assumed of the parameters."""
        known = known or Facts(self.values)
        facts = Facts(known.values, known.root, general=True)
        brackets = sp.Tuple(*self.rates.values()).atoms(sp.Add)
        for p in self.values:
            if 1 - p in brackets:
                facts.share(p)
        return facts


def read_system(model: Model, values: Rates, without: States = ()) -> System:
    for p, value in values.items():
        need(value.is_Rational, f"the value of {p} is not a fraction or a decimal")
    fixed = {p: value for p, value in values.items() if value <= 0}
    rates = dict(zip(model.state_symbols, model.rhs.xreplace(fixed), strict=True))
    rates = {x: rate for x, rate in rates.items() if x not in without}
    for x, rate in rates.items():
        need(not rate.has(sp.Min), f"{x}' is not a quotient of polynomials")
        quotient(rate)
    moves = [
        (model.symbols[flow.source], model.symbols[flow.target])
        for flow in flows(model)
        if flow.source and flow.target and flow.depletes
    ]
    counting = set(counters(model))
    moves = [move for move in moves if counting.isdisjoint(move)]
    order = list(rates).index
    groups = connected_components((list(rates), moves))
    return System(
        rates,
        {p: value for p, value in values.items() if value > 0},
        fixed,
        [tuple(sorted(A, key=order)) for A in groups if len(A) > 1],
        [(x, y) for x, y in moves if (y, x) in moves and order(x) < order(y)],
        tuple(model.symbols[name] for name in model.infected),
        {
            total: sp.Symbol(name)
            for name, total in reversed(model.definitions.items())
            if total.is_Add and set(total.args) <= rates.keys()
        },
    )


def steady_totals(system: System) -> tuple[Bound, ...]:
    """Return the totals with N' = rate*(level - N). A constant one has level 1."""
    totals = []
    for group in system.groups:
        total = sp.Add(*group)
        parts = shapes(along(total, system.rates), system.rates)
        inflow, rate = parts.get(sp.S.One, sp.S.Zero), -parts.get(group[0], sp.S.Zero)
        if not parts:
            totals.append(Bound(total, sp.S.One, sp.S.Zero))
        elif (
            parts.keys() == {1, *group}
            and all(expand(parts[x] + rate) == 0 for x in group)
            and Facts(system.values).peek(inflow * rate) > 0
        ):
            totals.append(Bound(total, sp.factor(inflow / rate), rate))
    if constant := [b.total for b in totals if b.rate == 0]:
        same = {x: x for x in system.rates}
        scales = (not quotient(along(f, same) - f)[0] for f in system.rates.values())
        if len(constant) > 1 or not all(scales):
            raise Unproved(
                f"the total {constant[0]} is constant, and the answer depends on its "
                "size. Replace one of those equations by a definition, with a new "
                "parameter for the total, as in R = N - S - I"
            )
    return tuple(totals)


def reductions(system: System, totals: tuple[Bound, ...]) -> Iterator[Reduction]:
    """Yield the model itself, then with its totals constant, then less some states."""
    facts, rates = Facts(system.values), system.rates
    if all(b.rate != 0 for b in totals):
        yield Reduction(rates, (), _aside(rates, facts))
    levels = {b.total: b.level for b in totals}
    steady = {x: f.xreplace(levels) for x, f in rates.items()}
    if steady != rates:
        yield Reduction(steady, totals, _aside(steady, facts))
    for place in (0, -1) if totals else ():
        members = {b: [x for x in rates if b.total.has(x)] for b in totals}
        out = {A[place]: A[place] + b.level - b.total for b, A in members.items()}
        fewer = {x: f.xreplace(out) for x, f in steady.items() if x not in out}
        yield Reduction(fewer, totals, _aside(fewer, facts))


def _aside(rates: Rates, facts: Facts) -> tuple[tuple[sp.Symbol, ...], ...]:
    """Return the blocks of states that merely follow the others."""
    reads = [(y, x) for x, f in rates.items() for y in rates if f.has(y)]
    kept, blocks = dict(rates), []
    for block in strongly_connected_components((list(rates), reads)):
        others = {x: f for x, f in kept.items() if x not in block}
        unread = others and not sp.Tuple(*others.values()).has(*block)
        if unread and decays({x: rates[x] for x in block}, rates, facts):
            kept = others
            blocks.append(tuple(x for x in rates if x in block))
    return tuple(blocks)
