"""Check the arguments of `simulate`, and turn them into the times of a run."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from epilib.algebra.compiled import Array
from epilib.errors import EpilibError

MAX_VALUES = 20_000_000  # times by states, in one trajectory
POINTS = 500


def output_times(
    t_end: Any, points: Any, times: Any, step: float | None, states: int
) -> Array:
    """Return the times at which a run reports."""
    most = min(1_000_000, MAX_VALUES // states)
    if times is None:
        even = _even_times(_positive(t_end, "t_end"), points, most)
        return even if step is None else step_times(even[-1], step, most)
    if t_end is not None or not np.array_equal(points, POINTS):
        raise EpilibError("times takes the place of t_end and points: leave those out.")
    return _chosen_times(times, most)


def step_times(t_end: float, step: float, most: int = 1_000_000) -> Array:
    """Return 0, h, 2h, ... and t_end, so that only the last step can be shorter."""
    if t_end / step > most:
        raise EpilibError(
            f"step = {step:g} would take more than {most:,} steps. Use a longer "
            "one, or method='lsoda' with no step."
        )
    steps = max(1, math.ceil(t_end / step - 1e-9))
    return np.append(step * np.arange(steps), t_end)


def tolerances(rtol: Any, atol: Any) -> tuple[float, float | None]:
    rtol = _positive(rtol, "rtol", 1e-13, 0.01)
    return rtol, None if atol is None else _positive(atol, "atol", 1e-320)


def _positive(value: Any, name: str, low: float = 1e-100, high: float = 1e100) -> float:
    """Return a positive number as a float, or refuse the argument called `name`."""
    with suppress(TypeError, ValueError, OverflowError):
        number = value.item() if isinstance(value, np.ndarray) else value
        if not isinstance(number, str | bool) and low <= float(number) <= high:
            return float(number)
    span = f" from {low:g} to {high:g}" if high < 1 else ", neither huge nor tiny"
    hint = " For a list of times, write times=[...]." if name == "t_end" else ""
    raise EpilibError(
        f"{name} must be a positive number{span}; it is {value!r:.40}.{hint}"
    )


def fixed_step(method: Any, step: Any) -> float | None:
    """Return the step of RK4, or None for LSODA."""
    if not isinstance(method, str) or method.lower() not in ("lsoda", "rk4"):
        raise EpilibError(f"There is no method {method!r:.40}. Use 'lsoda' or 'rk4'.")
    if method.lower() == "rk4":
        if step is None:
            raise EpilibError("method='rk4' needs a step, such as step=0.1.")
        return _positive(step, "step")
    if step is not None:
        raise EpilibError("LSODA chooses its own steps: add method='rk4' to use step.")
    return None


def _even_times(t_end: float, points: Any, most: int) -> Array:
    if not isinstance(points, int | np.integer) or not 2 <= int(points) <= most:
        raise EpilibError(
            f"points must be a whole number from 2 to {most:,}; it is {points!r:.40}."
        )
    times = np.arange(float(points)) * (t_end / (int(points) - 1))  # linspace is slower
    times[-1] = t_end
    return times


def _chosen_times(times: Any, most: int) -> Array:
    """Return a user's list of times as an array of its own."""
    try:
        given = np.array(list(times))
        is_list = given.ndim == 1 and given.dtype.kind in "iufO"
        chosen = given.astype(float) if is_list else np.empty(0)
    except (TypeError, ValueError, OverflowError):
        chosen = np.empty(0)
    if not 1 <= len(chosen) <= most:
        raise EpilibError(
            f"times must be a list of 1 to {most:,} numbers, such as [0, 7, 14]. "
            "For dates, count the days from the start."
        )
    if not np.all((chosen == 0) | ((chosen >= 1e-100) & (chosen <= 1e100))):
        raise EpilibError(
            "A run starts at 0, so each of the times must be 0 or a positive number, "
            "neither huge nor tiny."
        )
    if np.any(np.diff(chosen) < 0):
        raise EpilibError("times must be in increasing order: use sorted(times).")
    return chosen
