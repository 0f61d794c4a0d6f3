"""A quick leg of a run: one call of LSODA, where there is no switch ahead.

When LSODA fails it warns, and an older SciPy also prints. To silence that would change
the warning filters of every thread, so the leg ends before LSODA can fail.
"""

import math
import struct
import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import odeint

from epilib.algebra.compiled import Array, Source, define, listed
from epilib.simulation.problem import Problem, Trouble

#: Before SciPy 1.17, LSODA has one workspace for all threads.
LSODA_LOCK = threading.RLock()

# What the solver calls thousands of times, about twice at each time that it tries. It
# deals with the ordinary case, in which every variable is above its bound, and hands
# anything else to `careful`. A setback is a step that is cut short, or is nearly too
# small to count. LSODA fails at the tenth, unless a step succeeds, which shows as two
# moves onward in a row. (Python compares numbers twice as fast in an `if`.)
_SLOPE = """
def function(p, memory, out, pack, careful, until, bounds):
    {parameters} = p
    {constant_steps}
    {bounds} = bounds
    tries = setbacks = 0
    now, reached = -1.0, 0.0
    onward = ordinary = False

    def slope(u, t):
        nonlocal tries, setbacks, now, reached, onward, ordinary, until, {bound_names}
        {variables} = u.tolist()
        if t != now:
            tries += 1
            if t*0.99999999999 < now:
                setbacks, onward = setbacks + 1, False
            elif onward:
                setbacks, reached = 0, now
            else:
                onward = True
            now = t
            if tries < until and setbacks < 9 and {within_bounds}:
                ordinary = True
            else:
                ordinary = False
        if ordinary:
            try:
                {decode}
                {steps}
                pack(memory, 0, {results})
                return out
            except Exception:
                ordinary = False
        rates, until, {bounds} = careful(u, t, tries, setbacks, reached)
        return rates

    return slope
"""


class Leg(NamedTuple):
    """The times and values of u that a leg has added to a run, and what ended it."""

    t: Array
    u: Array
    trouble: Trouble | None


def quick_leg(problem: Problem, times: Array, longest_step: float) -> Leg:
    """Solve from `problem.t` through as many of the later `times` as can be trusted."""
    watch, size = _Watch(problem), len(problem.u)
    field, logs = problem.field, tuple(problem.logs)
    memory = bytearray(8 * size)  # to pack floats into this is the quickest way out
    output = memory, np.frombuffer(memory), struct.Struct(f"{size}d").pack_into
    slope = _slope_maker(field.source, logs, problem.frozen)(
        field.values, *output, watch, watch.next_review, problem.bounds()
    )
    elapsed = np.concatenate([[0.0], times - problem.t])
    rtol, atol = problem.tolerances()
    first_step, problem.first_step = problem.first_step, 0.0
    try:
        with LSODA_LOCK:
            rows, record = odeint(
                slope,
                problem.u,
                elapsed,
                rtol=rtol,
                atol=atol,
                tcrit=elapsed[-1:],
                hmax=longest_step,
                mxstep=10**9,
                mxordn=7,  # higher Adams orders are less stable, and no quicker
                h0=first_step,
                full_output=True,
            )
    except Trouble as fatal:
        return Leg(times[:0], np.empty((0, size)), fatal)
    trouble = watch.trouble
    if trouble is None:
        if "successful" not in record["message"]:
            return Leg(times[:0], rows[:0], Trouble("failure", time=times[-1]))
        if math.isfinite(sum(rows[-1].tolist())):
            return Leg(times, rows[1:], None)
        return Leg(times[:0], rows[:0], Trouble("overflow", time=times[-1]))
    count = elapsed[1:-1].searchsorted(watch.reached, "right")
    return Leg(times[:count], rows[1 : count + 1], trouble)


class _Watch:
    """Takes the evaluations that need care, and keeps the first trouble."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.reviewed = problem, problem.t
        self.interval = self.next_review = problem.review_interval // 2  # in tries
        self.trouble: Trouble | None = None
        self.reached = 0.0  # by steps that came before the trouble
        self.coasting = np.zeros(len(problem.u)), 0, problem.u

    def __call__(
        self, u: Array, elapsed: float, tries: int, setbacks: int, reached: float
    ) -> Any:
        """Return u', and the try and the bounds at which to be called again."""
        t = self.problem.t + elapsed
        if setbacks >= 9:
            raise self.trouble or Trouble("failure", time=t)
        if self.trouble is None:
            try:
                rates = self._slope(u.tolist(), t, tries)
                return rates, self.next_review, self.problem.bounds()
            except Trouble as trouble:
                self.trouble, self.reached = trouble, reached
        # An exception loses the rows so far, so let the solver coast home if it can.
        if self.trouble.cause == "overflow" or tries > self.next_review + self.interval:
            raise self.trouble
        return self.coasting

    def _slope(self, u: list[float], t: float, tries: int) -> list[float]:
        if tries >= self.next_review:
            self.problem.review(self.reviewed, t, u)
            self.reviewed, self.next_review = t, tries + self.interval
        return self.problem.slope(u, t)


@lru_cache(maxsize=128)
def _slope_maker(
    code: Source, logs: tuple[int, ...], frozen: tuple[int, ...]
) -> Callable[..., Any]:
    """Return a maker of slopes in which `logs` are logarithms and `frozen` are 0."""
    free = [i for i in range(code.variables) if i not in frozen]
    within = [f"b{i} <= x{i} and x{i} < 1e999" for i in free]
    decode = [f"x{i} = exp(x{i})" for i in logs] + [f"x{i} = 0.0" for i in frozen]
    rates = [f"{x}/x{i}" if i in logs else x for i, x in enumerate(code.results)]
    bounds = listed("b", code.variables)
    return define(
        _SLOPE,
        code,
        "math",
        bounds=bounds,
        bound_names=bounds[1:-1],
        within_bounds=" and ".join(within) or "True",
        decode="; ".join(decode),
        results=", ".join(rates),
    )
