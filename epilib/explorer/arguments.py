"""Check the model, matrix or polynomial to be explored, and the choice of views."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from epilib.errors import EpilibError
from epilib.explorer.controls import real
from epilib.explorer.setup import Setup
from epilib.model.equations import located
from epilib.model.model import Model, check_model
from epilib.model.names import by_name, in_order, known_name
from epilib.model.populations import check_start, is_population

VIEWS = {
    "time": "the solution against time",
    "phase": "an orbit in the phase plane",
    "portrait": "a phase portrait",
    "bifurcation": "a bifurcation diagram",
    "eigenvalues": "the eigenvalues at an equilibrium",
}
SUBJECTS = {
    "matrix": "the eigenvalues of a matrix",
    "polynomial": "the roots of a polynomial",
}
MAX_SIZE = 30  # states, rows or degree: a browser has one frame in which to redraw


def model_setup(model: Model, initial: Any, t_end: Any, at: Any) -> Setup:
    check_model(model, "explore", autonomous=False)
    _check_size(len(model.states), "states")
    start, parameters = model.state_vector(initial), model.parameter_names
    setup = Setup("model", [*model.states, *parameters], start + model.values(), model)
    check_start(model, start)
    setup.t_end = real(t_end, "t_end")
    if setup.t_end <= 0:
        raise EpilibError(f"t_end must be positive, not {setup.t_end:g}.")
    for scenario, given in model.scenarios.items():
        setup.scenarios[scenario] = [(model.parameters | given)[p] for p in parameters]
    setup.define("rhs", list(model.rhs))
    setup.define("jacobian", model.jacobian.tolist())
    if at is not None:
        point = in_order(getattr(at, "point", at), model.states, "the argument at")
        with located("In at"):
            setup.define("at", list(map(setup.read, point)))
    return setup


def matrix_setup(kind: str, rows: list[list[Any]], parameters: Any) -> Setup:
    _check_size(len(rows[0]) - (kind == "polynomial"), "eigenvalues or roots")
    given = by_name(parameters, "parameters")
    values = [real(value, f"The value of {name}") for name, value in given.items()]
    setup = Setup(kind, list(given), values)
    with located(f"In the {kind}"):
        setup.define("matrix", [list(map(setup.read, row)) for row in rows])
    return setup


def _check_size(size: int, what: str) -> None:
    if size > MAX_SIZE:
        raise EpilibError(
            f"An explorer takes at most {MAX_SIZE} {what}, and this has {size}. "
            "Draw a fixed figure instead."
        )


def coefficient_row(coefficients: Any) -> list[Any]:
    if isinstance(coefficients, sp.Poly) and coefficients.is_univariate:
        coefficients = coefficients.all_coeffs()
    if hasattr(coefficients, "tolist"):
        coefficients = coefficients.tolist()
    if not isinstance(coefficients, list | tuple) or len(coefficients) < 2:
        raise EpilibError(
            "Give a list of two or more coefficients, with the highest power first."
        )
    return list(coefficients)


def chosen(given: Any, known: Sequence[str], what: str) -> list[str]:
    """Read one name or several, without repeats."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    with located(f"In {what}"):
        names = [known_name(x, known, "a choice") for x in given]
    if not names or len(set(names)) < len(names):
        raise EpilibError(f"Give {what} as one or more different names from {known}.")
    return names


def read_views(
    model: Model, views: Any, phase: Any, contours: Any, bifurcation: Any, at: Any
) -> list[str]:
    """The views named, and any more that the other arguments need."""
    kinds = chosen(views, list(VIEWS), "views")
    if "bifurcation" in kinds and bifurcation is None:
        raise EpilibError('Name the parameter that varies, as in bifurcation="beta".')
    if "portrait" not in kinds and (phase is not None or contours is not None):
        kinds.append("phase")
    if bifurcation is not None:
        kinds.append("bifurcation")
    if at is not None:
        kinds.append("eigenvalues")
    for kind in kinds:
        check_model(model, f"The {kind} view", autonomous=kind not in ("time", "phase"))
    return list(dict.fromkeys(kinds))


def stops_at_zero(setup: Setup, model: Model) -> bool:
    """Decide once whether the states are populations, for both signs of each slider.

    So x' = r - x^2 is an ordinary equation as soon as r can be negative.
    """
    usual, flips = {}, []
    for name, value in model.parameters.items():
        if ends := setup.ranges.get(setup.names.index(name)):
            usual[name] = value or ends[1] or ends[0]
            flips += [{name: end} for end in ends if end * usual[name] < 0]
    ones, verdicts = [1.0] * len(model.states), []
    for flip in [{}, *flips]:
        with suppress(EpilibError):  # the equations are undefined at these values
            verdicts.append(is_population(model.with_parameters(usual | flip), ones))
    return all(verdicts) if verdicts else is_population(model, ones)


def describe(setup: Setup, given: Any) -> str:
    """The figure's alternative text."""
    if given is not None:
        return " ".join(str(given).split())
    *first, last = (SUBJECTS.get(setup.kind, VIEWS[view]) for view in setup.views)
    subject = f"{', '.join(first)} and {last}" if first else last
    if names := ", ".join(slider.spoken for slider in setup.sliders):
        subject += f", with sliders for {names}"
    return f"A plot of {subject}."


def link_name(setup: Setup, given: Any) -> str:
    """What a shared link calls this explorer."""
    if given is None:
        return "-".join(sorted(setup.names[i] for i in setup.ranges)) or setup.kind
    if not isinstance(given, str) or not re.fullmatch(r"[\w-]+", given):
        raise EpilibError('Write name with letters, digits and hyphens, as in "sir-2".')
    return given
