"""The values of a model's parameters, and the states from which a run can start."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import sympy as sp

from epilib.errors import EpilibError, few
from epilib.model.equations import located
from epilib.model.expressions import exact, names_in, substitute, to_expression
from epilib.model.names import in_order

# A state, a part of its equation, the part's names, and if positive values are safe.
Fragile = tuple[str, sp.Expr, frozenset[str], bool]
UNCHANGING = (
    "A model never changes. For other values, write model = "
    "model.with_parameters(name=value); for anything else, make a new ep.Model."
)


class ReadOnly(dict[Any, Any]):
    """A model's dictionary, which refuses changes. Its copies are ordinary ones."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise EpilibError(f"{UNCHANGING} To edit this dictionary, take a .copy().")

    __setitem__ = __delitem__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __ior__(self, other: Any) -> Any:  # type: ignore[misc]
        return self | dict(other)

    def __copy__(self) -> dict[Any, Any]:
        return dict(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[Any, Any]:
        return copy.deepcopy(dict(self), memo)

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnly, (dict(self),)


class Value(NamedTuple):
    """One number in three forms. Only `true` keeps sqrt(3) as it is."""

    true: sp.Expr
    fraction: sp.Rational
    decimal: float


def read_value(given: Any) -> Value:
    """Read a number, or text or SymPy that stands for one."""
    if isinstance(given, str):
        given = to_expression(given)
    fraction = exact(given)
    try:
        decimal = fraction.p / fraction.q
    except OverflowError:
        decimal = math.inf
    if fraction.p and not 0 < abs(decimal) < math.inf:
        raise EpilibError("This is beyond the range of floating-point numbers.")
    true = to_expression(given) if isinstance(given, sp.Expr) else fraction
    return Value(true, fraction, decimal)


def as_floats(values: Mapping[str, Value]) -> ReadOnly:
    return ReadOnly({name: value.decimal for name, value in values.items()})


def fragile_parts(states: Sequence[str], rates: Iterable[sp.Expr]) -> list[Fragile]:
    """List the powers and logarithms in the equations, which a value could ruin."""
    return [
        (state, part, frozenset(names_in(part)), _is_low_power_of_sum(part))
        for state, rate in zip(states, rates, strict=True)
        for part in rate.atoms(sp.Pow, sp.log)
    ]


def _is_low_power_of_sum(part: sp.Expr) -> bool:
    """Whether this is like 1/(1 + a*I), with no minus sign and no function."""
    if not (part.is_Pow and part.exp.is_Rational and abs(part.exp) <= 3):
        return False
    numbers = part.base.atoms(sp.Number)
    return not part.base.has(sp.Function) and all(x > 0 for x in numbers)


def check_values(
    values: Mapping[str, Value], changed: Iterable[str], parts: Iterable[Fragile]
) -> None:
    """Refuse `changed` values that make an equation undefined, unreal or huge."""
    for state, part, names, safe_if_positive in parts:
        if names.isdisjoint(changed):
            continue
        used = {name: values[name] for name in names if name in values}
        if not (safe_if_positive and all(x.decimal > 0 for x in used.values())):
            with located(f"With these parameter values, the equation for {state}"):
                substitute(part, {sp.Symbol(n): x.fraction for n, x in used.items()})


def read_state(initial: Any, states: Sequence[str]) -> list[float]:
    """Return a state, given by name, in order or as an equilibrium, as floats."""
    initial = getattr(initial, "point", initial)
    if isinstance(initial, Mapping):
        initial = in_order(initial, states, "the initial state")
    if isinstance(initial, str | set):
        raise EpilibError(f"Give the initial state as numbers for {few(states)}.")
    try:
        values = list(initial)
    except TypeError:
        values = [initial]
    if len(values) != len(states):
        raise EpilibError(
            f"The initial state has length {len(values)}, but the model has "
            f"{len(states)} states: {few(states)}."
        )
    return [_initial_value(*pair) for pair in zip(states, values, strict=True)]


def _initial_value(name: str, value: Any) -> float:
    if isinstance(value, int | float) and abs(value) < 1e300:
        return float(value)
    with located(f"The initial value of {name}"):
        return read_value(value).decimal
