"""The next-generation matrix and the basic reproduction number.

Near the disease-free state the infected equations are x' = (F - V) x, where F holds
the new infections and V the transitions. Entry (i, j) of F V^-1 counts the infections
in state i that one newcomer to state j causes, and R0 is its spectral radius.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import sympy as sp

from epilib.algebra.pointwise import State
from epilib.budget import time_allowed
from epilib.equilibria.counters import counters
from epilib.errors import EpilibError, few, short
from epilib.model.expressions import exact, names_in, plain_symbols, to_expression
from epilib.model.model import Model, check_model
from epilib.model.names import by_name, known_name
from epilib.reproduction.hypotheses import check_hypotheses
from epilib.reproduction.radius import spectral_radius
from epilib.reproduction.results import Linearised, NextGeneration
from epilib.reproduction.split import Split, System, linearise, split_infections
from epilib.reproduction.state import disease_free_state
from epilib.reproduction.sweeps import quick_radius

_in_time = time_allowed(
    "Linearising at the disease-free state",
    "Give the parameters values, and the state with `at`.",
    pieces=3,
)


def next_generation(model: Model, at: Any = None) -> NextGeneration:
    r"""Return the next-generation matrix and :math:`\mathcal{R}_0`.

    Write the infected equations as :math:`x' = \mathcal{F} - \mathcal{V}`, where
    :math:`\mathcal{F}` holds the new infections, and let :math:`F` and :math:`V` be
    the Jacobians of :math:`\mathcal{F}` and :math:`\mathcal{V}` in :math:`x` at the
    disease-free state. Then

    .. math:: \mathcal{R}_0 = \rho(FV^{-1}).

    Under the hypotheses of van den Driessche and Watmough, which are checked, that
    state is locally asymptotically stable if :math:`\mathcal{R}_0 < 1` and unstable
    if :math:`\mathcal{R}_0 > 1`. Another split can give another number, with the same
    threshold.

    When the model names no `new_infections`, contacts and infected births count as
    new, while progression, movement, shedding and growth in a reservoir do not. The
    result shows the split: read it. A term that imports infection must be zero at the
    model's values, and the result then names the values that it needs.

    The formula is a ``Max`` over strains or separate patches. It is found when each
    of those leads to an equation of degree at most two, or to a root of one (host and
    vector); otherwise :math:`\mathcal{R}_0` is a number, and the result says so.

    Parameters
    ----------
    model
        A model with `infected` states. It need not have parameter values.
    at
        The disease-free state by name, as numbers, text or SymPy. It is needed when
        there is a line of them, or several that are stable without the disease.
        States that are left out are 0 if they are infected, and are solved for if not.
        Numbers (to six digits) only pick the state out: it still moves with the
        parameters, keeping any conserved totals.

    Returns
    -------
    NextGeneration
        With `r0`, `value`, `effective`, the matrices, the state and the hypotheses.

    Raises
    ------
    EpilibError
        If there is not exactly one stable disease-free state and `at` does not choose,
        if `at` is not a disease-free equilibrium, if the new infections cannot be
        inferred, or if a hypothesis fails.

    Examples
    --------
    >>> sir = ep.Model(
    ...     "S' = Lambda - beta*S*I - mu*S \n I' = beta*S*I - (gamma + mu)*I",
    ...     {"Lambda": 2, "mu": 0.02, "beta": 0.003, "gamma": 0.1},
    ...     infected=["I"],
    ... )
    >>> result = ep.next_generation(sir)
    >>> result.r0
    Lambda*beta/(mu*(gamma + mu))
    >>> round(result.value, 6)
    2.5
    """
    check_model(model, "next_generation")
    split, values = split_model(model)  # x' = new infections - transitions
    if at is None and (value := quick_radius(split, values)) is not None:
        later = partial(linearised, split, values, {})  # a sweep wants only the value
        return NextGeneration(model, split, values, later, value)
    steps = linearised(split, values, read_at(model, at))
    return NextGeneration(model, split, values, steps, steps.radius)


@_in_time
def linearised(split: Split, values: State, given: State) -> Linearised:
    """Take the textbook's steps, exactly."""
    state = disease_free_state(split, values, given)
    F, V, J = linearise(split, values, state.point)  # J is for the uninfected states
    weak = check_hypotheses(split, F, V, J)
    radius = spectral_radius(F, V) if split.is_numerical(values) else None
    return Linearised(state, (F, V, J), weak, radius)


@_in_time
def split_model(model: Model) -> tuple[Split, State]:
    """Return the split of a model's equations, and the values that it has."""
    system = model.cached("reproduction", lambda: _system(model))
    if model.has_values:
        values = model.exact_values()
    else:
        values = {model.symbols[name]: exact(x) for name, x in model.parameters.items()}
    return split_infections(system, model.new_infections, values), values


def _system(model: Model) -> System:
    if not model.infected:
        raise EpilibError(
            "R0 needs to know which states are infected. Give them as, for example, "
            f"Model(..., infected=['E', 'I']), choosing from {few(model.states)}."
        )
    if model.rhs.has(sp.Piecewise):
        raise EpilibError("For R0, write each Piecewise with min or max.")
    clear = {model.symbols[name]: sp.S.Zero for name in model.infected}
    aside = set(counters(model)) - clear.keys()  # such as the dead: they affect nothing
    pairs = zip(model.state_symbols, model.rhs, strict=True)
    rates = {x: rate for x, rate in pairs if x not in aside}
    return System(rates, clear, model.parameter_symbols)


def read_at(model: Model, at: Any) -> State:
    """Return the uninfected states that `at` gives, as expressions."""
    if at is None:
        return {}
    at = getattr(at, "point", at)
    if not isinstance(at, Mapping):
        raise EpilibError("Give `at` by name, for example at={'S': 1000, 'R': 0}.")
    given = {}
    for name, source in by_name(at, "at").items():
        known_name(name, model.states, "a state")
        # With no values to evaluate, a new symbol such as S0 can do no harm.
        names = names_in(plain_symbols(to_expression(source)))
        value = model.expression(source, extra=() if model.has_values else names)
        if value.free_symbols & set(model.state_symbols):
            raise EpilibError(
                f"`at` gives {name} as {short(value)}, which depends on the states. "
                "Give a number, or a formula in the parameters."
            )
        if name not in model.infected:
            given[model.symbols[name]] = value
        elif value != 0:
            raise EpilibError(
                f"`at` is not disease-free: it has {name} = {short(source)}. The "
                "infected states must be 0, and may be left out."
            )
    return given
