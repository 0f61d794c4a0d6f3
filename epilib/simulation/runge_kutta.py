"""The classical fourth-order Runge–Kutta method, with a fixed step."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from epilib.algebra.compiled import UNDEFINED, Array
from epilib.errors import EpilibError
from epilib.simulation.arguments import step_times
from epilib.simulation.integration import Integration, Path
from epilib.simulation.problem import Problem
from epilib.simulation.singularities import TooMuchWork

_REMEDY = "Use a shorter step, or method='lsoda' with no step"


def rk4_step(f: Callable[[Array], Array], x: Array, h: float) -> Array:
    """Advance x' = f(x) by one step of length h."""
    k1 = f(x)
    k2 = f(x + h / 2 * k1)
    k3 = f(x + h / 2 * k2)
    k4 = f(x + h * k3)
    return x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def rk4(problem: Problem, times: Array, step: float) -> Path:
    """Return the solution at `times`. A step is cut short only to reach one."""
    start, extinct = list(problem.u), None
    # Fixed steps would stride over a singularity or a switch, so LSODA looks first.
    try:
        extinct = Integration(problem).run(times[-1:]).extinct
    except TooMuchWork:
        if problem.field.equations.switches and problem.first_switch is None:
            raise
    grid = np.union1d(step_times(times[-1], step), times)
    t, y, extinct = _march(problem, start, grid, extinct)
    if extinct is not None:
        times = np.append(times[times < t[-1]], t[-1])
    rows = y[t.searchsorted(times)]
    return Path(times, rows, extinct)


def _march(
    problem: Problem, start: list[float], times: Array, extinct: int | None
) -> tuple[Array, Array, int | None]:
    """Step through `times`. The true solution ends when state `extinct` is zero."""
    field = problem.field

    def f(x: Array) -> Array:
        field.hold_jumps(x.tolist())
        return np.array(field(x.tolist()), dtype=float)

    def advance(h: float) -> Array:
        try:
            x = rk4_step(f, rows[-1], h)
            if math.isfinite(x.sum()):
                return x
        except UNDEFINED:
            pass
        raise EpilibError(
            f"RK4 overflows or leaves the domain of the equations in the step from "
            f"t = {times[len(rows) - 1]:.6g}. {_REMEDY}."
        )

    rows = [np.array(start)]
    with np.errstate(all="ignore"):
        for t, h in zip(times[:-1], np.diff(times), strict=True):
            x = advance(h)
            if x.min() >= 0 or not problem.population():
                rows.append(x)
                continue
            if extinct is not None and x[extinct] < 0:
                h = brentq(lambda s: advance(s)[extinct], 0, h, xtol=1e-12 * h)
                x = advance(h)
                x[extinct] = 0.0
            if x.min() < 0:
                raise EpilibError(
                    f"RK4 makes {field.names[x.argmin()]} negative at t = {t + h:.6g}: "
                    f"the step is too long. {_REMEDY}, or give the model "
                    "population=False to see these numbers."
                )
            done = len(rows) if h else len(rows) - 1
            ends = np.append(times[:done], t + h)
            return ends, np.array([*rows[:done], x]), extinct
    return times, np.array(rows), None
