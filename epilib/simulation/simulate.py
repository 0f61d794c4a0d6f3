"""Solve a model's initial-value problem numerically."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from epilib.algebra.compiled import Array
from epilib.errors import EpilibWarning
from epilib.model.model import Model, check_model
from epilib.model.populations import check_start, is_population, looks_harvested
from epilib.simulation import arguments
from epilib.simulation.field import Field
from epilib.simulation.integration import Integration, Path
from epilib.simulation.problem import Problem
from epilib.simulation.runge_kutta import rk4
from epilib.simulation.trajectory import Trajectory


def simulate(
    model: Model,
    initial: Any,
    t_end: float | None = None,
    points: int = arguments.POINTS,
    method: str = "lsoda",
    *,
    times: Any = None,
    step: float | None = None,
    rtol: float = 1e-8,
    atol: float | None = None,
) -> Trajectory:
    r"""Solve :math:`x' = f(x)`, :math:`x(0) = x_0` for :math:`0 \le t \le t_{end}`.

    LSODA chooses its own steps, and copes with stiff systems. A positive state that
    dwindles, as the infectives do between epidemics, is followed by its
    logarithm, so a trough of any depth has the right length. (Values below about
    :math:`10^{-308}` are still returned as 0.) The tolerances bound the error of one
    step: over many oscillations, or in chaos, the whole error is larger.

    The equations may use the time ``t``. LSODA stops and starts again wherever a
    ``min``, ``max``, ``abs`` or ``heaviside`` switches, so it misses no pulse that is
    made with them, down to a width of about :math:`10^{-11} t`, where the rounding of
    :math:`t` takes over. RK4 keeps to its steps, and warns if it meets a switch.

    When a *population* is driven through zero, as by a constant harvest, the run ends
    there, with a warning. An ordinary equation may go negative. Unless the model
    declares ``population=True`` or ``False``, it counts as a population model if it
    names infected states. It also does if no state starts negative, it has contact,
    crowding or births that level off, and every loss but a harvest is proportional to
    its own state. So :math:`x' = x(1 - x) - h` stops at zero, and
    :math:`x' = \mu - x^2` does not. Linear equations, with or without constant terms,
    are ordinary; one that could be a harvested stock, such as :math:`x' = rx - h`,
    goes negative with a warning.

    Parameters
    ----------
    model
        A model with a value for every parameter.
    initial
        The state at :math:`t = 0`, by name or in order.
    t_end
        The final time.
    points
        How many equally spaced times LSODA returns. A peak can fall between two.
    method
        ``"lsoda"``, or ``"rk4"`` for the classical Runge–Kutta method. RK4 returns
        every step and has no control of its error: too long a step gives wrong numbers.
    times
        In place of `t_end` and `points`, the times to report, in increasing order.
        The run still starts at 0.
    step
        RK4's step. One is cut short to end at `t_end`, or at one of the `times`.
    rtol, atol
        LSODA's relative and absolute tolerances. By default `atol` is scaled to each
        state's initial value, so that the units do not matter.

    Returns
    -------
    Trajectory

    Raises
    ------
    EpilibError
        With the time and the cause, if the solution blows up, meets a pole, leaves
        the domain of the equations or needs millions of steps, if it is trapped at the
        jump of a ``heaviside``, or if RK4's error makes a population negative. Also if
        a state starts negative in a model that has ``population=True``, or names
        infected states without ``population=False``.

    Examples
    --------
    >>> sir = ep.Model("S' = -0.5*S*I \n I' = 0.5*S*I - 0.1*I")
    >>> run = ep.simulate(sir, {"S": 0.99, "I": 0.01}, 100)
    >>> print(f"{run['I'].max():.3f} {run.final['S']:.4f}")
    0.480 0.0069
    """
    check_model(model, "simulate", autonomous=False)
    start = model.state_vector(initial)
    check_start(model, start)
    step = arguments.fixed_step(method, step)
    times = arguments.output_times(t_end, points, times, step, len(start))
    rtol, atol = arguments.tolerances(rtol, atol)

    run, caveats = solve(model, start, times, step=step, rtol=rtol, atol=atol)

    for caveat in [*caveats, run.stopped] if run.stopped else caveats:
        warnings.warn(caveat, EpilibWarning, stacklevel=2)
    return run


def solve(
    model: Model,
    start: list[float],
    times: Array,
    population: bool | None = None,
    *,
    step: float | None = None,
    rtol: float = 1e-8,
    atol: float | None = None,
) -> tuple[Trajectory, list[str]]:
    """Return a run and its caveats, unissued. `population` overrules the model's."""
    answer = [] if population is None else [population]

    def stops_at_zero() -> bool:  # worked out only if a state becomes negative
        if not answer:
            answer.append(is_population(model, start))
        return answer[0]

    field = Field(model)
    clock = [] if model.time_symbol is None else [0.0]
    problem = Problem(
        field, [*start, *clock], float(times[-1]), rtol, atol, stops_at_zero
    )
    path = (
        Integration(problem).run(times) if step is None else rk4(problem, times, step)
    )

    y = path.y[:, : len(start)]
    caveats = list(_caveats(model, path, problem.first_switch if step else None))
    if population is None and y.min() < 0 and looks_harvested(model, start):
        caveats.append(_harvest_caveat(model, path))
    return Trajectory(model, path.t, y, _why_stopped(model, path)), caveats


def _caveats(model: Model, path: Path, first_switch: float | None) -> Iterator[str]:
    for i in path.unresolved:
        yield (
            f"{model.states[i]} fell to zero, as far as the solver can tell. Do not "
            "trust any later recovery, or its timing."
        )
    if first_switch is not None:
        yield (
            f"The equations switch at t = {first_switch:.6g}. RK4 does not stop "
            "at a switch, so it loses accuracy there and can miss a short pulse. Use "
            "method='lsoda', with no step."
        )


def _harvest_caveat(model: Model, path: Path) -> str:
    row, i = np.argwhere(path.y < 0)[0]
    return (
        f"{model.states[i]} is negative by t = {path.t[row]:.5g}, and the run goes "
        "on. If it is a harvested stock, give the model population=True to stop "
        "at zero; if it may be negative, give it population=False."
    )


def _why_stopped(model: Model, path: Path) -> str | None:
    if path.extinct is None:
        return None
    return (
        f"The run stopped at t = {path.t[-1]:.5g}, when {model.states[path.extinct]} "
        "reached zero: the equations would make this population negative. If it may "
        "be, give the model population=False."
    )
