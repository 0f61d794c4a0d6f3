"""A slow leg of a run: one step at a time, for switches and for hard stretches.

A step that crosses a switch is taken again, so as to end on it, and the solver starts
afresh on the other side. LSODA starts badly on a stiff problem, so there, and wherever
it would fail, the implicit Radau method takes its place.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import LSODA, OdeSolver, Radau

from epilib.algebra.compiled import UNDEFINED, Array
from epilib.errors import EpilibError
from epilib.simulation.lsoda import LSODA_LOCK, Leg
from epilib.simulation.problem import Problem, Trouble
from epilib.simulation.switches import Lookout

_MOST_TRIES = 8  # at one step. LSODA fails at the tenth
_MOST_TINY_STEPS = 3000  # in a row, each too short to show in the time
_MOST_FLICKERS = 10  # in a row, back and forth across a jump


class Stepper:
    """Takes slow legs for one run, and stops at any switch that `lookout` sees."""

    def __init__(self, problem: Problem, lookout: Lookout | None) -> None:
        self.problem, self.lookout, self.start = problem, lookout, problem.u.copy()

    def leg(self, times: Array, longest_step: float) -> Leg:
        """Solve from `problem.t` through `times`, or to the step before any trouble."""
        self.times, self.longest_step = times, longest_step or math.inf
        # Each solver counts its own time from `origin`, to allow very short steps.
        self.origin = self.t = self.reviewed = self.problem.t
        self.u = np.array(self.problem.u)
        self.rows: list[Array] = []
        self.has_failed = self.problem.first_step > 0  # LSODA has been crawling
        self.calls = self.flickers = 0
        self.tiny_steps = self.short_steps = self.lenient_steps = 0
        try:
            with LSODA_LOCK, np.errstate(all="ignore"):
                self._follow()
        except Trouble as trouble:
            reached = np.append(times[: len(self.rows)], self.t)
            return Leg(reached, np.array([*self.rows, self.u]), trouble)
        finally:
            self.problem.work += self.calls
        return Leg(times, np.array(self.rows), None)

    def _follow(self) -> None:
        aim, is_close = None, False  # the time to a switch, and whether it is reached
        self._settle()
        while len(self.rows) < len(self.times):
            try:
                aim, is_close = self._stretch(aim, is_close)
            except Trouble as trouble:
                if trouble.cause != "failure":
                    raise
                aim, is_close, self.has_failed = None, False, True

    def _stretch(self, aim: float | None, is_close: bool) -> tuple[float | None, bool]:
        """Run one solver, and return the arguments for the next."""
        solver = self._start(aim)
        while solver.status == "running":
            path, a, b = self._step(solver)
            crossing = self._crossing(path, a, b, solver.y)
            if crossing is None:
                is_last = aim is None and solver.status == "finished"
                self._accept(path, b, solver.y, is_last)
            elif aim is None and not is_close and crossing > a:
                return crossing - a, False
            else:
                self._accept(path, crossing, path(crossing))
                self._cross(crossing)
                return None, False
            is_close = False
            if b - a < 1e-9 * b or self._changes_tolerance():  # start afresh
                return None, False
        return None, True

    def _changes_tolerance(self) -> bool:
        """Be lenient for a while in a pulse so narrow that round-off roughens it."""
        if self.lookout and self.short_steps >= 100:
            self.short_steps, self.lenient_steps = 0, 200
            return True
        self.lenient_steps, was = max(self.lenient_steps - 1, 0), self.lenient_steps
        return was == 1

    def _start(self, aim: float | None) -> OdeSolver:
        problem, self.origin = self.problem, self.t
        span = self.times[-1] - self.t if aim is None else aim
        rtol, atol = problem.tolerances()
        if self.lenient_steps:
            rates = np.abs(problem.slope(self.u.tolist(), self.t))
            plain = np.full(len(atol), problem.rtol) * problem.scale
            plain[problem.logs] = 0.0
            atol = np.maximum(atol, np.maximum(plain, 1e-15 * self.t * rates)).tolist()
        longest = self.longest_step if aim is None else min(aim / 8, self.longest_step)
        self.is_implicit = self.has_failed or problem.is_stiff(self.u, span)
        self.tried: set[float] = set()
        self.trouble: Trouble | None = None
        problem.first_step = 0.0
        start = self._slope, 0.0, self.u.copy(), span
        if not self.is_implicit:
            return LSODA(*start, rtol=np.array(rtol), atol=atol, max_step=longest)
        return Radau(
            *start,
            rtol=problem.rtol,
            atol=atol,
            max_step=longest,
            jac=lambda _, u: problem.jacobian(u),  # Radau's own leaves the domain
        )

    def _slope(self, elapsed: float, u: Array) -> list[float]:
        """Return u'. After trouble, return zeros so that the step ends quietly."""
        self.calls += 1
        self.problem.work += 4 * self.is_implicit  # Radau is slow
        self.tried.add(elapsed)
        if self.trouble is None:
            try:
                rates = self.problem.slope(u.tolist(), self.origin + elapsed)
                if self.is_implicit or len(self.tried) <= _MOST_TRIES:
                    return rates
                self.trouble = Trouble("failure")
            except Trouble as trouble:
                self.trouble = trouble
        return [0.0] * len(u)

    def _step(self, solver: OdeSolver) -> tuple[Callable[..., Array], float, float]:
        """Take one step, and return the solution within it, and its two ends."""
        point = self.u.tolist()
        if max(map(abs, point)) > 1e300:  # the solver's own arithmetic would overflow
            raise Trouble("overflow", time=self.t)
        if self.calls >= self.problem.review_interval:
            earlier, self.reviewed, self.calls = self.reviewed, self.t, 0
            self.problem.review(earlier, self.t, point)
        self.tried.clear()
        try:
            solver.step()
        except EpilibError:
            raise
        except UNDEFINED:  # in Radau's linear algebra
            raise Trouble("overflow", time=self.t) from None
        if self.trouble:
            raise self.trouble
        if solver.status == "failed" or self.tiny_steps > _MOST_TINY_STEPS:
            raise Trouble("stall", time=self.t, point=point)
        if self.short_steps % 100 == 99 and self._is_at_pole(point):
            raise Trouble("stall", time=self.t, point=point)
        h = solver.step_size
        self.tiny_steps = self.tiny_steps + 1 if h < 1e-13 * self.t else 0
        self.short_steps = self.short_steps + 1 if h < 1e-8 * self.t else 0
        return solver.dense_output(), solver.t_old, solver.t

    def _is_at_pole(self, u: list[float]) -> bool:
        """Whether a denominator has all but vanished, with no state in a trough."""
        field = self.problem.field
        if self.problem.logs or not field.equations.denominators:
            return False
        first, last = np.abs(field.denominators_along(np.array([self.start, u]))).T
        return bool((last < 1e-7 * first).any())

    def _crossing(
        self, path: Callable[..., Array], a: float, b: float, end: Array
    ) -> float | None:
        if self.lookout is None:
            return None
        return self.lookout.first_crossing(
            path, a, b, self.problem.sizes(end, abs(self.u))
        )

    def _accept(
        self, path: Callable[..., Array], b: float, u: Array, is_last: bool = False
    ) -> None:
        self.t = float(self.times[-1]) if is_last else self.origin + b
        self.u = u.copy()
        due = self.times[len(self.rows) : self.times.searchsorted(self.t, "right")]
        if due.size:
            self.rows.extend(path(due - self.origin).T)

    def _settle(self) -> None:
        """Take up the side of each switch on which the solution lies."""
        if self.lookout:
            self.problem.field.hold_jumps(self.problem.states(self.u.tolist()))
            self.lookout.start(self.u)

    def _cross(self, since: float) -> None:
        assert self.lookout
        problem, held = self.problem, self.problem.field.values
        errors = 1e-8 * problem.sizes(self.u, 1e-6 * np.array(problem.scale))
        errors[list(problem.field.equations.clocks)] = 0.0
        is_sharp, is_flicker = self.lookout.cross(self.u, errors)
        if is_sharp:
            problem.note_switch(self.t)
        self._settle()
        self.has_failed, self.lenient_steps = False, 0
        is_quick_jump = problem.field.values != held and since < 1e-5 * problem.t_end
        self.flickers = self.flickers + 1 if is_flicker and is_quick_jump else 0
        if self.flickers > _MOST_FLICKERS:
            raise Trouble("sliding", time=self.t)
