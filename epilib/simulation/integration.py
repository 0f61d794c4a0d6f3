"""Follow a solution through deep troughs, up to the end, a zero or a singularity.

The run is a series of legs. When one meets trouble, the next starts from the last row
that can be trusted, with something changed: a dwindling state is replaced by its
logarithm, the steps are taken one by one, or the leg stops half way to the trouble.
A leg also ends at each jump that comes at a set time.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from epilib.algebra.compiled import UNDEFINED, Array
from epilib.errors import EpilibError
from epilib.simulation.lsoda import quick_leg
from epilib.simulation.problem import Problem, Trouble
from epilib.simulation.singularities import (
    check_end,
    check_poles,
    failure,
    too_much_work,
    undefined_at_start,
)
from epilib.simulation.stepwise import Stepper
from epilib.simulation.switches import Lookout, Timetable


class Path(NamedTuple):
    """Rows of a solution, and what happened on the way."""

    t: Array
    y: Array
    extinct: int | None = None  # the state that ended the run at zero
    unresolved: tuple[int, ...] = ()  # states that fell too far to be followed


class Integration:
    """One run."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.field = problem, problem.field
        self.timetable, lookout = _switch_finders(problem)
        self.stepper = Stepper(problem, lookout)
        self.next_jump = 0.0 if self.timetable else problem.t_end
        self.times, self.rows = [np.zeros(1)], [np.array([problem.u])]
        self.pause = math.inf  # where the next leg stops, if short of the end
        # A hard stretch is taken stepwise, and each is twice as long as the last.
        self.stepwise_until, self.stepwise_rows = 0.0, 1

    def run(self, times: Array) -> Path:
        """Return the solution at `times`, of which the last is the end."""
        problem = self.problem
        try:
            self.field.hold_jumps(problem.u)
            rates = self.field(problem.u)
        except UNDEFINED:
            raise undefined_at_start(self.field, problem.u) from None
        for i, x in enumerate(problem.u):
            if x == 0 and rates[i] < 0 and problem.population():
                return Path(self.times[0], self.rows[0], i)
        if problem.t_end == 0:
            return Path(times, self.rows[0].repeat(len(times), axis=0))
        problem.mind_tiny_starts()
        self.opening = self._opening(rates)
        self.grid = self._grid(times)
        while problem.t < problem.t_end:
            trouble = self._advance()
            if trouble is None or self._mend(trouble):
                continue
            if trouble.cause == "zero":
                return self._path(times, extinct=trouble.state)
            raise self._explain(trouble)
        return self._path(times, extinct=None)

    def _opening(self, rates: list[float]) -> float:
        """Return the time that the states which start at zero are given to rise."""
        problem = self.problem
        speeds = (abs(x) / size for x, size in zip(rates, problem.scale, strict=True))
        opening = 1 / max(*speeds, 200 / problem.t_end)
        problem.guarded |= {i: opening for i in problem.guarded if problem.u[i] == 0}
        return opening

    def _grid(self, times: Array) -> Array:
        """Add rows to restart from."""
        times, t_end = times[times.searchsorted(0.0, "right") :], times[-1]
        if max(times[0], (times[1:] - times[:-1]).max(initial=0)) > t_end / 198:
            times = np.union1d(times, np.linspace(0, t_end, 200)[1:])
        early = [self.opening * share for share in (0.01, 0.1, 0.5)]
        return np.concatenate([[t for t in early if t < times[0]], times])

    def _advance(self) -> Trouble | None:
        """Take one leg, and keep its rows."""
        problem, equations = self.problem, self.field.equations
        if self.timetable and problem.t >= self.next_jump:
            try:
                self._jump(self.timetable)
            except Trouble as too_many:
                return too_many
        times = self.grid[self.grid.searchsorted(problem.t, "right") :]
        longest_step = problem.t_end / 1000 if equations.is_forced else 0.0
        is_hard = problem.t < self.stepwise_until
        if is_hard:
            times = times[times <= self.stepwise_until]
        stop, self.pause = min(self.pause, self.next_jump), math.inf
        if stop < times[-1]:
            times = np.append(times[: times.searchsorted(stop)], stop)
        self.was_quick = not (is_hard or self.stepper.lookout)
        leg = partial(quick_leg, problem) if self.was_quick else self.stepper.leg
        t, u, trouble = leg(times, longest_step)
        if len(t):
            problem.t, problem.u = float(t[-1]), u[-1].tolist()
            self.times.append(t)
            self.rows.append(problem.states_in_columns(u.T).T)
        return trouble

    def _jump(self, timetable: Timetable) -> None:
        """Give each heaviside its value from now on, and find when one next changes."""
        problem, before = self.problem, self.field.values
        problem.spend(100)
        self.field.hold_jumps(timetable.at(problem.t)[:, 0].tolist())
        if self.field.values != before:
            problem.note_switch(problem.t)
        instant = 1e-6 * self.opening
        self.next_jump = timetable.next_switch(problem.t, problem.t_end, instant)

    def _mend(self, trouble: Trouble) -> bool:
        """Change something for the next leg, or say that nothing will help."""
        problem, when = self.problem, trouble.time
        problem.work += 1000
        if problem.is_exhausted():
            raise too_much_work(self.field, when, problem.t_end)
        is_placed = when - problem.t <= 1e-10 * max(when, 1e-6 * self.opening)
        if trouble.cause == "trough":
            problem.enter_trough(trouble)
        elif trouble.cause == "slow":
            problem.raise_floors(np.concatenate(self.rows))
        elif trouble.cause == "failure" or self._could_be_stiffness():
            row = int(self.grid.searchsorted(when)) + self.stepwise_rows
            self.stepwise_until = self.grid[min(row, len(self.grid) - 1)]
            self.stepwise_rows = min(2 * self.stepwise_rows, len(self.grid))
        elif not is_placed and trouble.cause != "stall":
            self.pause = (problem.t + when) / 2
        else:
            return trouble.cause != "zero" and problem.drop_logarithms(trouble)
        return True

    def _could_be_stiffness(self) -> bool:
        """Whether a quick leg's trouble may lie only in LSODA's wild first guesses."""
        problem = self.problem
        span = problem.t_end - problem.t
        return self.was_quick and problem.is_stiff(np.array(problem.u), span)

    def _explain(self, trouble: Trouble) -> EpilibError:
        t, rows = np.concatenate(self.times), np.concatenate(self.rows)
        check_poles(self.field, t, rows)
        last = self.problem.states(trouble.point or self.problem.u)
        t, rows = np.append(t, trouble.time), np.vstack([rows, last])
        return failure(self.problem, trouble.cause, t, rows)

    def _path(self, times: Array, extinct: int | None) -> Path:
        problem = self.problem
        t, y = np.concatenate(self.times), np.concatenate(self.rows)
        check_poles(self.field, t, y)
        if extinct is None:
            check_end(self.field, problem.t_end, y, problem.rtol)
        else:
            times = np.append(times[times < problem.t], problem.t)
        y = y.take(t.searchsorted(times), axis=0)
        if extinct is not None:
            y[-1, extinct] = 0.0
        if y.min() < 0 and problem.population():  # then it is only the solver's error
            y = np.maximum(y, 0.0)
        lost = [i for i in problem.abandoned if i != extinct and problem.population()]
        return Path(times, y, extinct, tuple(lost))


def _switch_finders(problem: Problem) -> tuple[Timetable | None, Lookout | None]:
    """Return a timetable, or else a lookout for each step, if there are switches."""
    equations = problem.field.equations
    if equations.switches is None:
        return None, None
    values, decode = problem.field.parameters, problem.states_in_columns
    lookout = Lookout(equations.switches, values, decode, problem.spend)
    if equations.is_timed:
        return Timetable(lookout, problem.u, equations.clocks), None
    return None, lookout
