"""Check the names that a user gives against the names in the equations."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sympy as sp

from epilib.errors import EpilibError, few, suggest
from epilib.model.equations import TIME, System, located
from epilib.model.expressions import FUNCTIONS, names_in, plain_symbols, to_expression
from epilib.notation.tokens import GREEK, plain_name


def by_name(
    mapping: Any, what: str, known: Collection[str] | None = None, kind: str = ""
) -> dict[str, Any]:
    """Return a mapping with plain names for keys. If any are `known`, all must be."""
    if not isinstance(mapping, Mapping):
        raise EpilibError(f"Give {what} as a dictionary from names to values.")
    result: dict[str, Any] = {}
    with located(f"In {what}"):
        for key, value in mapping.items():
            name = plain_name(key) if known is None else known_name(key, known, kind)
            if name in result:
                raise EpilibError(f"{name} is given twice; give it once.")
            result[name] = value
    return result


def in_order(mapping: Any, states: Collection[str], what: str) -> list[Any]:
    """Return the values of a mapping that must have one for each state."""
    given = by_name(mapping, what, states, "a state")
    if missing := [name for name in states if name not in given]:
        raise EpilibError(f"{what.capitalize()} has no value for {few(missing)}.")
    return [given[name] for name in states]


def read_expression(source: Any, known: Collection[str], what: str) -> sp.Expr:
    """Read text or SymPy in the `known` names."""
    expression = plain_symbols(to_expression(source))
    for name in names_in(expression):
        known_name(name, known, what)
    return expression


def known_name(name: Any, known: Collection[str], what: str) -> str:
    """Return a name spelt plainly, or refuse it if it is not among the `known`."""
    name = plain_name(name)
    if name not in known:
        raise EpilibError(
            f"{name!r} is not {what}.{suggest(name, known)} "
            f"The choices are: {few(known, 25) or 'none'}."
        )
    return name


def read_infected(infected: Any, states: Collection[str]) -> tuple[str, ...]:
    """Return the names of the infected states, however they were listed."""
    if infected is None:
        return ()
    if isinstance(infected, str):
        infected = infected.replace(",", " ").split()
    elif isinstance(infected, sp.Symbol):
        infected = [infected]
    elif isinstance(infected, set | frozenset):
        infected = sorted(infected, key=str)
    elif not isinstance(infected, Iterable):
        raise EpilibError("Give infected as a list of names, such as ['E', 'I'].")
    with located("In infected"):
        names = [known_name(x, states, "a state") for x in infected]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise EpilibError(f"infected names {repeated[0]} twice; name it once.")
    return tuple(names)


def read_descriptions(descriptions: Any, known: Collection[str]) -> dict[str, Any]:
    """Return a meaning and a unit for each name that is described."""
    result = by_name(descriptions or {}, "descriptions", known, "a state or parameter")
    for name, entry in result.items():
        if not isinstance(entry, tuple | list) or len(entry) != 2:
            raise EpilibError(f"Describe {name} by a pair: (meaning, unit).")
    return result


def check_parameters(system: System, given: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the parameters' names in order, refusing any that look like slips."""
    free = system.free_names()
    for name in given:
        if name in system.places:
            role = "is a state" if name in system.rates else "is defined there"
            raise EpilibError(
                f"{system.places[name]}: {name} {role}, so it cannot be in "
                "parameters too. Remove one of the two."
            )
    declared = [*given, *system.constants]
    if TIME.name not in declared:
        free.pop(TIME.name, None)
    unused = [name for name in declared if name not in free]
    missing = [name for name in free if name not in declared]
    for name in missing:
        with located(free[name]):
            _check_undeclared(name, system, declared, unused)
            if given:
                known = [*declared, *system.places]
                hint = suggest(name, unused) or suggest(name, known)
                if "pi" in missing:
                    hint += " For the number, give pi the value math.pi."
                raise EpilibError(
                    f"There is no value for {few(missing)}.{hint} Add each to "
                    "parameters (None keeps it symbolic) or mend the spelling."
                )
    for name in unused:
        if name in given or suggest(name, missing):
            raise EpilibError(
                f"The parameter {name!r} is not in the equations."
                f"{suggest(name, free)} Remove it or mend the spelling."
            )
    return tuple(dict.fromkeys([*declared, *free]))


def _check_undeclared(
    name: str, system: System, declared: list[str], unused: list[str]
) -> None:
    if name in FUNCTIONS and name != "heaviside":  # that may also be a parameter
        raise EpilibError(f"{name} is a function: write {name}(...).")
    if name == "e" and any(
        power.base.is_Symbol and power.base.name == "e" and power.exp.free_symbols
        for expression in (system.rates | system.definitions).values()
        for power in expression.atoms(sp.Pow)
    ):
        raise EpilibError("Write e^x as exp(x), or list e in parameters.")
    if product := as_product(name, [*declared, *system.places], system.rates):
        raise EpilibError(
            f"{name!r} has no value and looks like a product: write {product}."
            f"{suggest(name, unused)} If it is one parameter, list it in parameters "
            "(None keeps it symbolic)."
        )


def as_product(name: str, known: Collection[str], states: Collection[str]) -> str:
    """Return `beta*S*I` for `betaSI`, or "" if a name does not look like a product."""
    if name in GREEK or len(name) > 40:
        return ""
    pieces = sorted({*known, *states, *GREEK}, key=lambda piece: (-len(piece), piece))
    for first in [*pieces, name[0]]:
        if not name.startswith(first):
            continue
        factors, rest = [first], name.removeprefix(first)
        while piece := next((p for p in pieces if rest.startswith(p)), None):
            factors.append(piece)
            rest = rest.removeprefix(piece)
        telling = any(f in states for f in factors[1:]) or all(
            f in GREEK or f in states for f in factors
        )
        if not rest and len(factors) > 1 and telling:
            return "*".join(factors)
    return ""
