"""Choose the unknown in which to write the equilibria: a force, or else a state."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import sympy as sp

from epilib.algebra.pointwise import State
from epilib.equilibria.forces import (
    Force,
    by_shape,
    forces_in,
    is_standard,
    with_forces,
)
from epilib.model.model import Model


class Problem(NamedTuple):
    """Equations, by the unknown that each is to give. `held` defines the non-states."""

    equations: State
    unknown: sp.Symbol
    held: State
    insist: bool = True  # on `unknown`, even where another state is easier to keep
    brief: bool = False  # give up as soon as the formulae grow long


def as_in_a_paper(model: Model, rates: State, asked: str | None) -> Problem:
    """Hold the force of infection fixed, if there is one, or one each for two species.

    With mass action a state serves as well, so that is done only if it is `asked` for.
    With more forces than these there is little hope, so the attempt is brief.
    """
    found = forces_in(rates)
    species = [{y for y, _ in force.shares} for force in found]
    if len(found) > 2 or (len(found) == 2 and species[0] & species[1]):
        brief = asked is None and bool(_infected(model, rates))
        return by_name(model, rates, asked)._replace(brief=brief)
    forces = _named(model, found, rates)
    if asked is None and any(is_standard(force, rates, found) for force in found):
        asked = next(iter(forces)).name
    if asked is None or sp.Symbol(asked) not in forces:
        return by_name(model, rates, asked)
    linear = with_forces(rates, forces)
    held = {f: force.rate for f, force in forces.items()}
    totals = dict(_constant_totals(held, linear))
    closing = {f: rate.xreplace(totals) - f for f, rate in held.items()}
    return Problem(linear | closing, sp.Symbol(asked), held)


def by_name(model: Model, rates: State, asked: str | None) -> Problem:
    """Use the state or definition `asked` for, or the one a modeller would choose."""
    if asked in model.definitions:
        unknown, meaning = sp.Symbol(asked), model.definitions[asked]
        equations = {x: rate.xreplace({meaning: unknown}) for x, rate in rates.items()}
        closing = {unknown: meaning - unknown}
        return Problem(equations | closing, unknown, {unknown: meaning})
    if asked is not None:
        return Problem(rates, sp.Symbol(asked), {})
    infected = _infected(model, rates)
    saturating = [  # it leaves at a rate that depends on itself, so solve for it last
        x
        for x in infected
        if x in rates and any(_saturates(term, x, rates) for term in rates[x].args)
    ]
    return Problem(rates, _first_nonlinear([*saturating, *infected], rates), {})


def by_state(model: Model, rates: State, asked: str | None) -> Problem:
    """Eliminate in the easiest order, keeping one state for last where it can serve."""
    first = _first_nonlinear(_infected(model, rates), rates)
    unknown = sp.Symbol(asked) if asked else first
    return Problem(rates, unknown, {}, insist=False, brief=True)


def _infected(model: Model, rates: State) -> list[sp.Symbol]:
    declared = [sp.Symbol(name) for name in model.infected]
    return declared or [x for x in rates if x.name.startswith("I")]


def _first_nonlinear(states: list[sp.Symbol], rates: State) -> sp.Symbol:
    for x in states:
        if any(rate.diff(x).has(*rates) for rate in rates.values()):
            return x
    return list(rates)[-1]


def _saturates(term: sp.Expr, x: sp.Symbol, rates: State) -> bool:
    return term.free_symbols & rates.keys() == {x} and not term.is_polynomial(x)


def made_linear(model: Model, rates: State) -> tuple[State, State]:
    """Hold the model's definitions fixed, and any other forces. Return those too."""
    meanings = {sp.Symbol(name): x for name, x in model.definitions.items()}
    constant = {name: x for name, x in meanings.items() if not x.has(*rates)}
    rates = {x: model.system.rates[x.name].xreplace(constant) for x in rates}
    used = sp.Tuple(*rates.values(), *model.system.definitions.values()).free_symbols
    held = {name: x for name, x in meanings.items() if name in used - constant.keys()}
    forces = _named(model, forces_in(rates), rates)
    return with_forces(rates, forces), held | {f: x.rate for f, x in forces.items()}


def _named(model: Model, found: list[Force], rates: State) -> dict[sp.Symbol, Force]:
    """Call each force by the model's definition of it, or else lambda."""
    taken = {*model.symbols, *model.definitions}
    spare = (f"lambda_{k}" for k in count(1) if f"lambda_{k}" not in taken)
    alone = len(found) == 1 and "lambda" not in taken
    forces = {}
    for force in found:
        terms = by_shape(force.rate, rates.keys())
        for name, meaning in model.definitions.items():
            own = by_shape(meaning, rates.keys())
            if own.keys() == terms.keys():
                scale, *others = {sp.factor(terms[x] / own[x]) for x in own}
                if not others:
                    shares = {place: c * scale for place, c in force.shares.items()}
                    forces[sp.Symbol(name)] = Force(meaning, shares)
                    break
        else:
            forces[sp.Symbol("lambda" if alone else next(spare))] = force
    return forces


def _constant_totals(held: State, rates: State) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield each total N in the forces for which N' = a - b*N, with its value a/b."""
    for total in sp.Tuple(*held.values()).atoms(sp.Add):
        if set(total.args) <= rates.keys():
            change = sp.expand(total.xreplace(rates))
            inflow = change.xreplace(dict.fromkeys(rates, sp.S.Zero))
            loss = -change.diff(total.args[0])
            steady = loss != 0 and sp.expand(inflow - loss * total) == change
            if steady and inflow != 0 and not (inflow / loss).has(*held):
                yield total, inflow / loss
