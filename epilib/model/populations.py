"""Decide whether a model's states are populations, which cannot be negative."""

from collections.abc import Sequence
from typing import Literal

import sympy as sp

from epilib.algebra.calculus import expand
from epilib.budget import time_allowed
from epilib.errors import EpilibError
from epilib.model.model import Model

Term = tuple[bool, sp.Expr]  # whether it is a gain, and its part in the states
Reading = Literal["population", "harvested stock", "ordinary"]


def check_start(model: Model, start: Sequence[float]) -> None:
    """Refuse a negative start if the model says that its states are populations."""
    if min(start) < 0 and is_population(model, start):
        raise EpilibError(
            f"{model.states[start.index(min(start))]} starts negative, and a "
            "population cannot. Correct it, or give the model population=False."
        )


def is_population(model: Model, start: Sequence[float]) -> bool:
    """Say whether a run from `start` must stop when a state is driven through zero.

    A declared ``population`` decides, and naming infected states declares it.
    Otherwise no state may start negative, and the equations must read like those
    of a population:

    - something is lost by contact or crowding (a nonlinear negative term), or a
      constant harvest is taken from births such as ``x/(1 + x)`` or ``x*exp(-x)``;
    - no state is an angle, or the position in a second-order equation;
    - crowding is not by odd powers alone, as it is in ``x - x^3``;
    - each loss is proportional to the state that suffers it, except for a harvest
      from a state that has gains or meets others, and for an inflow written as a
      remainder, such as ``w*(1 - S - I)``.

    So an affine system is ordinary, though it may be one that `looks_harvested`.
    """
    return _reading(model, start) == "population"


def looks_harvested(model: Model, start: Sequence[float]) -> bool:
    """Whether an ordinary equation could be that of a stock, as ``x' = x - 1``."""
    return _reading(model, start) == "harvested stock"


def _reading(model: Model, start: Sequence[float]) -> Reading:
    if model.population is not None:
        return "population" if model.population else "ordinary"
    if model.infected:
        return "population"
    if min(start) < 0:
        return "ordinary"
    with time_allowed(
        "Deciding whether the states are populations",
        "Give the model population=True or population=False.",
    ):
        return _read(model)


def _read(model: Model) -> Reading:
    pairs = list(zip(model.state_symbols, model.rhs, strict=True))
    states = [x for x, rate in pairs if rate != 1]  # a clock is not a population
    waves = model.rhs.atoms(sp.sin, sp.cos, sp.tan)
    if not states or any(wave.has(*states) for wave in waves):
        return "ordinary"
    values = model.exact_values() | dict.fromkeys(waves, sp.S.Zero)
    for jump in model.rhs.atoms(sp.Heaviside):  # half on, so both sides' terms remain
        values[jump] = sp.S.Half
    equations = {x: _terms(rate, values, states) for x, rate in pairs if rate != 1}
    if not all(_loses_its_own(x, equation) for x, equation in equations.items()):
        return "ordinary"
    if any(_is_position(x, equations) for x in equations):
        return "ordinary"
    terms = [term for equation in equations.values() for term in equation]
    if any(not gain and _degree(part) not in (0, 1) for gain, part in terms):
        telling = any(_degree(p) in (None, 2) or _is_contact(p) for _, p in terms)
        return "population" if telling else "ordinary"
    degrees = {_degree(p) for x, eq in equations.items() for p in _harvested(x, eq)}
    if None in degrees:
        return "population"
    return "harvested stock" if 1 in degrees else "ordinary"


def _terms(
    rate: sp.Expr, values: dict[sp.Expr, sp.Expr], states: list[sp.Symbol]
) -> list[Term]:
    """Multiply out, but keep each denominator and function whole."""
    result = []
    for term in sp.Add.make_args(expand(rate.xreplace(values))):
        size, part = term.as_independent(*states, as_Add=False)
        if size != 0:
            gain = not size.is_negative
            result.append((gain, part))
            if part.has(sp.log):  # a logarithm takes both signs
                result.append((not gain, part))
    return result


def _degree(part: sp.Expr) -> int | None:
    """Return a monomial's degree, or None for anything else."""
    powers = {} if part.is_number else part.as_powers_dict()
    if all(x.is_Symbol and k.is_Integer and k > 0 for x, k in powers.items()):
        return int(sum(powers.values()))
    return None


def _is_contact(part: sp.Expr) -> bool:
    return len(part.free_symbols) > 1


def _vanishes(part: sp.Expr, x: sp.Symbol) -> bool:
    """Whether a term tends to zero with x, as x*log(x) does and 1/x does not."""
    if _degree(part) is not None:
        return bool(part.has(x))
    others = dict.fromkeys(part.free_symbols, sp.Float(0.7))
    near, nearer = (
        abs(part.xreplace(others | {x: sp.Float(size)})) for size in (1e-30, 1e-90)
    )
    return bool(near.is_finite and nearer.is_finite and nearer <= near / 1000)


def _is_position(x: sp.Symbol, equations: dict[sp.Symbol, list[Term]]) -> bool:
    """Whether x' is a velocity y, and y' has a force that depends on x alone."""
    if len(equations[x]) != 1 or (y := equations[x][0][1]) == x:
        return False
    return any(part.free_symbols == {x} for _, part in equations.get(y, []))


def _harvested(x: sp.Symbol, equation: list[Term]) -> list[sp.Expr]:
    """Return the births of x, if it also suffers a constant loss."""
    if not any(not gain and part.is_number for gain, part in equation):
        return []
    return [part for gain, part in equation if gain and _vanishes(part, x)]


def _loses_its_own(x: sp.Symbol, equation: list[Term]) -> bool:
    foreign = [part for gain, part in equation if not gain and not _vanishes(part, x)]
    fed = any(gain and not part.is_number for gain, part in equation)
    meets = any(part.has(x) and _is_contact(part) for _, part in equation)
    inflow = any(gain and part.is_number for gain, part in equation)
    return all(
        (fed or meets) if part.is_number else _degree(part) == 1 and meets and inflow
        for part in foreign
    )
