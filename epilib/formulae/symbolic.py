"""The equilibria of a model as formulae in its parameters.

Papers solve a model through its force of infection f. Hold f fixed, and the equations
are linear in the states: solve them. Put the result into the definition of f. The root
f = 0 is disease free, and what is left is a polynomial, whose constant term is a
multiple of 1 - R0. With mass action an infected state serves in place of f.

Any other model is split into cases by its factors, and the states are eliminated one by
one. A case with fewer equations than states is a line or surface of equilibria.
"""

import warnings
from dataclasses import replace

import sympy as sp

from epilib import limits
from epilib.algebra.pointwise import State
from epilib.algebra.systems import NotRational
from epilib.budget import attempt, solving_seconds
from epilib.equilibria.continua import summary
from epilib.equilibria.counters import counters, note_on_counters
from epilib.errors import EpilibError, EpilibWarning
from epilib.formulae.cases import Cases, solve
from epilib.formulae.names import Names, solve_linear
from epilib.formulae.results import SymbolicEquilibria, SymbolicEquilibrium, Working
from epilib.formulae.unknowns import (
    Problem,
    as_in_a_paper,
    by_name,
    by_state,
    made_linear,
)
from epilib.model.conservation import advice, conservation_laws
from epilib.model.model import Model, check_model
from epilib.model.names import known_name

_LONGEST = 300  # operations in a case that is worth giving beside reduced equations
_NO_REDUCTION = (
    "No reduction to one polynomial was found, so the reduced equations stand in for "
    "the equilibria that are not listed."
)
_INSTEAD = "Give the parameters values and use find_equilibria."


def symbolic_equilibria(model: Model, unknown: str | None = None) -> SymbolicEquilibria:
    r"""Solve :math:`f(x) = 0` for the states, in terms of the parameters.

    The states are written in terms of one unknown, which solves a polynomial. With
    standard incidence that unknown is the force of infection (the hosts', if there is a
    vector), whether or not the model defines it. Otherwise it is a state. A polynomial
    of degree one is solved, and so is :math:`x^2 = c`. Others are kept, since their
    coefficients say more than their roots' formulae.

    The display names the exit rates :math:`k_1, k_2, \ldots`, writes the constant term
    through :math:`\mathcal{R}_0` if it can, and counts the positive roots by Descartes'
    rule, and at the model's values. The attributes are in the model's own parameters.
    Unless `unknown` names a definition, they are written in a state, even where the
    display uses the force; but if those formulae would be very long they use the force
    too, so look at ``.unknown``.

    Where there is no such reduction, it gives the disease-free states and the equations
    that are left when the forces and totals are held fixed. A counter such as
    ``D' = d*I`` is left out, as in `find_equilibria`.

    The formulae ignore the parameters' values, which are *generic*: where a special
    value makes a denominator or a leading coefficient vanish, there may be other
    equilibria. A constant such as ``exp(-mu*tau)`` or ``sqrt(3)`` counts as one more
    parameter, and the model is refused if that hides a cancellation. A formula need not
    be real or non-negative for all values: that is how thresholds such as
    :math:`R_0 > 1` arise.

    Parameters
    ----------
    model
        A model whose equations are ratios of polynomials in the states.
    unknown
        The state or definition in which to write polynomials, where it can serve. By
        default the state is the first infected one in a nonlinear term (with none
        declared, the first such state whose name starts with I), or else the last.

    Returns
    -------
    SymbolicEquilibria
        A sequence of `SymbolicEquilibrium`. If some equilibria are not isolated, or
        need more than one polynomial, or more algebra than
        ``epilib.limits.SYMBOLIC_SECONDS`` allows, then ``.complete`` is False,
        ``.note`` says why, and there is an ``EpilibWarning``.

    Raises
    ------
    EpilibError
        If the model is not rational, or if the list is incomplete and empty.

    Examples
    --------
    >>> model = ep.Model(["S' = b - beta*S*I - mu*S", "I' = beta*S*I - k*I"])
    >>> free, endemic = ep.symbolic_equilibria(model)
    >>> free.point
    {'S': b/mu, 'I': 0}
    >>> endemic.point
    {'S': k/beta, 'I': (b*beta - k*mu)/(beta*k)}
    >>> harvest = ep.Model("x' = r*x*(1 - x) - h")
    >>> ep.symbolic_equilibria(harvest)[0].polynomial.all_coeffs()
    [r, -r, h]
    """
    result = equilibria_as_formulae(model, unknown)
    if not result.complete:
        warnings.warn(f"This list is incomplete. {result.note}", EpilibWarning, 2)
    return result


def _solve(model: Model, unknown: str | None, aside: tuple) -> SymbolicEquilibria:
    whole = zip(model.state_symbols, model.rhs, strict=True)
    rates, names = {x: rate for x, rate in whole if x not in aside}, Names()

    cases = solve(as_in_a_paper(model, rates, unknown), names)
    if cases.continua and aside:
        return _solve(model, unknown, ())
    shown: tuple[SymbolicEquilibrium, ...] = ()
    if unknown not in model.definitions:
        cases, shown = _in_a_state(by_state(model, rates, unknown), cases)
    reduced, seconds = None, solving_seconds(len(rates)) / 10
    if cases.gaps and model.infected:
        reduced = attempt(lambda: _reduce(model, rates, names, cases), seconds)

    notes = []
    if cases.continua:
        laws = attempt(lambda: conservation_laws(list(model.rhs), model.state_symbols))
        notes.append(f"Some equilibria are not isolated: {summary(cases.continua)}.")
        notes.append(advice(laws or (), model))
    if cases.gaps:
        notes += [
            *dict.fromkeys(cases.gaps),
            _NO_REDUCTION if reduced else "",
            _INSTEAD,
        ]
    complete = not notes
    if complete and not cases.found:
        notes.append("For almost all values there is no equilibrium.")
    note = " ".join(filter(None, [*notes, note_on_counters(aside)]))
    found, continua = tuple(cases.found), tuple(cases.continua)
    return SymbolicEquilibria(found, complete, note, continua, reduced, shown)


def _in_a_state(
    problem: Problem, cases: Cases
) -> tuple[Cases, tuple[SymbolicEquilibrium, ...]]:
    """Return the cases for a program to use, and any others that are to be displayed.

    Programs take `.unknown` to be a state, so it is one if the formulae are short.
    """
    unknowns = {item.unknown for item in cases.found} - {None, problem.unknown}
    if unknowns or cases.gaps:
        plain = solve(problem, Names())
        if not plain.gaps:
            return plain, () if cases.gaps or cases.continua else tuple(cases.found)
    return cases, ()


def _reduce(model: Model, rates: State, names: Names, cases: Cases) -> Working:
    """Put the disease-free states among the cases, and return the reduced equations."""
    clear = {x: sp.S.Zero for x in rates if x.name in model.infected}
    healthy = {x: rate.xreplace(clear) for x, rate in rates.items()}
    if all(healthy[x] == 0 for x in clear):
        problem = by_name(model, healthy | {x: x for x in clear}, None)
        endemic = [
            item
            for item in cases.found
            if any(item.point[x.name] != 0 for x in clear)
            and sp.count_ops([*item.point.values(), item.polynomial or 0]) < _LONGEST
        ]
        cases.found = solve(problem, names).found + endemic
    linear, held = made_linear(model, rates)
    left, steps = solve_linear(linear, names)
    return Working(names, held, left, steps)


def equilibria_as_formulae(
    model: Model, unknown: str | None = None
) -> SymbolicEquilibria:
    """Do what `symbolic_equilibria` does, but give no warning."""
    check_model(model, "symbolic_equilibria")
    if unknown is not None:
        states = [x for x in model.state_symbols if x not in counters(model)]
        varying = [name for name, x in model.definitions.items() if x.has(*states)]
        choices = [*map(str, states), *varying]
        unknown = known_name(unknown, choices, "one of the states or definitions")
    # A failure is remembered too, but only for as long as the time limit is the same.
    key = ("symbolic_equilibria", unknown, limits.SYMBOLIC_SECONDS)
    try:
        result = model.cached(key, lambda: _solve(model, unknown, counters(model)))
    except NotRational:
        raise EpilibError(
            "Formulae for equilibria need equations that are ratios of polynomials in "
            f"the states, with whole numbers as powers. {_INSTEAD}"
        ) from None
    if not result.complete and not result.isolated:
        raise EpilibError(f"There is no formula to give. {result.note}")
    copies = tuple(
        replace(item, point=dict(item.point), _model=model) for item in result
    )
    shown = tuple(replace(item, _model=model) for item in result._shown)
    return replace(result, isolated=copies, _shown=shown)
