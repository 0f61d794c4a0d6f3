"""Say why there is not exactly one disease-free state, and how `at` can choose one."""

import sympy as sp

from epilib.algebra.calculus import terms_of
from epilib.algebra.pointwise import State, generic, matrix_at, over_fractions, value_at
from epilib.errors import EpilibError, few, short
from epilib.notation.numbers import number, rounded
from epilib.reproduction.split import Split
from epilib.reproduction.state_formulae import solve_for

_MOST_OPTIONS = 4


def no_state(rates: sp.Tuple, given: State, tried: list[State]) -> EpilibError:
    """Refuse a model with no disease-free state, or one that overflows there."""
    for point in tried:
        for power in (x for x in rates.atoms(sp.exp) if x.free_symbols <= point.keys()):
            if (
                value_at(power.exp, point).is_Rational
                and value_at(power, point) is sp.nan
            ):
                return EpilibError(
                    f"With no infection {short(power)} exceeds 1e1000, which is too "
                    "large to work with. Write a steep switch with tanh: "
                    "1/(1 + exp(x)) is (1 - tanh(x/2))/2."
                )
    return EpilibError(
        f"{'`at` is not part of a' if given else 'There is no'} disease-free "
        "equilibrium: with the infected states at 0, the other equations have no such "
        "non-negative solution at which the model is defined. Check the equations"
        f"{', the parameters and `at`' if given else ' and the parameters'}."
    )


def several_states(
    given: State, states: list[State], stable: list[State], numerical: bool
) -> EpilibError:
    """Offer those of the states that may be `stable` in the absence of disease."""
    start = f"There are several disease-free states ({len(states)}), "
    if not stable:
        return EpilibError(
            f"{start}but each is unstable even in the absence of disease (hypothesis "
            "A5 fails), so R0 would not be a threshold. Simulate the model instead."
        )
    named = [y for y in states[0] if y in given or len({s[y] for s in states}) > 1]
    options = [
        _at({y: number(float(s[y]), 10) if numerical else f"'{s[y]}'" for y in named})
        for s in stable[:_MOST_OPTIONS]
    ]
    return EpilibError(
        f"{start}and R0 belongs to one of them. Choose one that is stable in the "
        f"absence of disease: {' or '.join(options)}"
        f"{' and so on' if len(stable) > _MOST_OPTIONS else ''}."
    )


def line_of_states(split: Split, values: State, given: State) -> EpilibError:
    """Ask for the classes that the equations leave open."""
    free = _free(split, values, given) or [y for y in split.healthy if y not in given]
    return EpilibError(
        "There is a line or surface of disease-free states, as in any closed "
        f"population: nothing fixes {few(free)}. Say which state the disease invades, "
        f"with {_how_to_choose(split, values, given, free)}"
    )


def not_at_rest(split: Split, values: State, y: sp.Symbol, rate: str) -> EpilibError:
    """Refuse a state that moves."""
    remedy = "Give formulae, or numbers to six digits, or leave `at` out."
    if free := _free(split, values, {}):
        remedy = f"Give only {_how_to_choose(split, values, {}, free)}"
    return EpilibError(
        f"`at` is not a disease-free equilibrium: there {y}' = {rate}, not 0. {remedy}"
    )


def _free(split: Split, values: State, given: State) -> list[sp.Symbol]:
    """Return classes that can be chosen freely. The others then follow."""
    recovered, states = _recovered(split), list(split.healthy)
    unknowns = [y for y in states if y not in given]
    # Elimination leaves the last columns free, so the first susceptible goes last.
    order = sorted(unknowns, key=lambda y: y in recovered)[::-1]
    slopes = split.J[:, [states.index(y) for y in order]].xreplace(given)
    slopes = matrix_at(slopes, generic(slopes.free_symbols) | values)
    if slopes.has(sp.nan):
        return []
    tied = [order[j] for j in over_fractions(slopes).rref()[1]]
    return [y for y in unknowns if y not in tied]


def _recovered(split: Split) -> set[sp.Symbol]:
    """Return the classes that the disease fills and cannot infect, which start at 0."""
    terms = [term for entry in split.F.values() for term in terms_of(entry)]
    susceptible = {y for term in terms for y in sp.numer(term).free_symbols}
    filled = {y for y in split.healthy if split.rates[y].has(*split.clear)}
    return filled - susceptible - split.V.free_symbols


def _how_to_choose(
    split: Split, values: State, given: State, free: list[sp.Symbol]
) -> str:
    chosen, empty = [*given, *free], _recovered(split) - given.keys()
    example = _at({y: "0" if y in empty else "..." for y in chosen})
    tied = [y for y in split.healthy if y not in chosen]
    found = solve_for([rate.xreplace(values) for rate in split.healthy.values()], tied)
    rest = list(map(str, tied))
    if found and len(found) == 1:
        moving = {y: x for y, x in found[0].items() if x.has(*chosen)}
        rest = [f"{y} = {short(rounded(x), 50)}" for y, x in moving.items()]
    if not rest:
        return f"{example}."
    return f"{example}. The flows between the classes then fix {few(rest, 4)}."


def _at(entries: dict[sp.Symbol, str]) -> str:
    return "at={" + ", ".join(f"'{y}': {x}" for y, x in entries.items()) + "}"
