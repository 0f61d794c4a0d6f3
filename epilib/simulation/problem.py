"""The equations as the solver sees them, with dwindling states as logarithms.

Between epidemics I can fall to 1e-100, and the time of the next epidemic depends on
that number. No absolute tolerance is small enough, so the solver follows log I.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import approx_fprime

from epilib.algebra.compiled import UNDEFINED, Array, long_decimals
from epilib.errors import EpilibError
from epilib.simulation.field import ALMOST_ZERO, Field

MAX_EVALUATIONS = 2_000_000  # of up to ten equations; fewer of a larger system
_FLOOR = 1e-4  # below this fraction of its scale, a state is in a trough
_MARGIN = 100  # a state keeps its relative accuracy to this factor below its floor
_TINY = 1e-8  # below this, 1 - exp(-I) has lost half of its digits
_LOW_FLOOR = 1e-38  # the floor in a stiff problem
_DEEP = -300.0  # below this logarithm, a product of two states could underflow
_MOST_BITS = 8000  # of extra precision, for rates that round-off would ruin

Cause = Literal[
    "trough",  # a state has dwindled
    "zero",  # a population is being driven through zero
    "overflow",
    "undefined",
    "slow",  # much work has achieved little
    "failure",  # LSODA is about to give up
    "stall",  # the steps have shrunk to nothing
    "sliding",  # a jump pushes the solution back from both sides
]


@dataclass
class Trouble(Exception):
    """Why a leg of a run ended early, in which state, and when and where."""

    cause: Cause
    state: int = -1
    time: float = 0.0
    point: list[float] | None = None


class Problem:
    """To go on from `u` at time `t`. Each entry of u is a state or its logarithm.

    `population()` is asked only if a state becomes negative.
    """

    def __init__(
        self,
        field: Field,
        start: list[float],
        t_end: float,
        rtol: float,
        atol: float | None,
        population: Callable[[], bool],
    ) -> None:
        self.field, self.rtol, self.population = field, rtol, population
        self.t, self.t_end, self.u = 0.0, t_end, list(start)
        smallest = min([1.0, *(abs(x) for x in start if x)])
        self.scale = [abs(x) or smallest for x in start]
        for i in field.equations.clocks:
            self.scale[i] = max(self.scale[i], t_end)
        self.may_raise_floors = atol is None
        self.floor = [
            max(_FLOOR * size if atol is None else _MARGIN * atol / rtol, 1e-100)
            for size in self.scale
        ]
        self.frozen = field.staying_zero(start)
        self.logs: list[int] = []
        self.abandoned: list[int] = []  # logarithms given up, on the way to zero
        self.deep = _DEEP  # mpmath takes over below this logarithm
        self.lowest = 0.0  # until the states are known not to be populations
        #: The states that are watched for a trough, and from what time.
        self.guarded = {
            i: 0.0
            for i, x in enumerate(start)
            if x >= 0 and i not in self.frozen and i not in field.equations.clocks
        }
        self.work, self.first_step, self._jolts = 0, 0.0, 0
        self.first_switch: float | None = None
        self.review_interval = 20_000 + 100 * len(start)  # evaluations

    def tolerances(self) -> tuple[list[float], list[float]]:
        """Return the relative and the absolute tolerance of each entry of u."""
        rtol = [self.rtol] * len(self.u)
        atol = [self.rtol * floor / _MARGIN for floor in self.floor]
        for i in self.logs:  # an absolute error in log x is a relative error in x
            rtol[i], atol[i] = 1e-13, self.rtol
        return rtol, atol

    def bounds(self) -> list[float]:
        """Return the values above which u needs none of the care that `slope` takes."""
        bounds = [self.lowest] * len(self.u)
        for i in [*self.guarded, *(self.abandoned if self.lowest == 0 else ())]:
            bounds[i] = self.floor[i]
        for i in self.logs:
            bounds[i] = self.deep
        return bounds

    def states(self, u: list[float]) -> list[float]:
        x = u.copy()
        for i in self.logs:
            x[i] = math.exp(u[i])
        for i in self.frozen:
            x[i] = 0.0
        return x

    def states_in_columns(self, u: Array) -> Array:
        """Do as `states` does, to an array with a column for each time."""
        x = u.copy(order="K")
        for i in self.logs:
            np.exp(u[i], out=x[i])
        for i in self.frozen:
            x[i] = 0.0
        return x

    def slope(self, u: list[float], t: float) -> list[float]:
        """Return u', or raise Trouble."""
        try:
            if self.is_exhausted():
                raise Trouble("slow")
            if not math.isfinite(sum(u)):
                raise OverflowError
            x = self.states(u)
            self._inspect(x, t)
            rates = self._rates(u, x)
            if any(rates[i] * t < -1e30 or self._too_deep(u[i]) for i in self.logs):
                raise Trouble("stall")
            if any(rates[i] * t > 1e30 for i in self.logs):
                raise Trouble("overflow")
            if not math.isfinite(sum(rates)):
                raise OverflowError
        except Trouble as trouble:
            trouble.time, trouble.point = t, u
            raise
        except EpilibError:  # from population()
            raise
        except OverflowError:
            raise Trouble("overflow", time=t) from None
        except UNDEFINED:
            raise Trouble("undefined", time=t) from None
        return rates

    def _rates(self, u: list[float], x: list[float]) -> list[float]:
        deep = [i for i in self.logs if u[i] < self.deep]
        if not deep:
            rates = self.field(x)
        else:
            self.work += 10  # these evaluations are slow
            bits = 53 + min(self._bits_lost(min(u[i] for i in deep)), _MOST_BITS)
            bits = 2 ** math.ceil(math.log2(bits))  # so that few contexts are made
            for i in deep:
                x[i] = long_decimals(bits).exp(u[i])
            rates = self.field.in_long_decimals(x, bits)
        for i in self.logs:
            rates[i] /= x[i]
        return [float(rate) for rate in rates]

    def _bits_lost(self, logarithm: float) -> float:
        """Return how many bits cancel in any rate such as 1 - exp(-I)."""
        return 0 if self.deep == _DEEP else max(0, -1.5 * logarithm)

    def _too_deep(self, logarithm: float) -> bool:
        return self._bits_lost(logarithm) > _MOST_BITS

    def _inspect(self, x: list[float], t: float) -> None:
        """Look at the small states, and lift a population's negative ones to zero."""
        for i, since in list(self.guarded.items()):
            if t >= since and x[i] != 0 and x[i] < self.floor[i]:
                if self._keeps_sign(i, x):
                    raise Trouble("trough", i)
                del self.guarded[i]
        depths = {i: -value for i, value in enumerate(x) if value < 0}
        if depths and not self.population():
            self.lowest = -math.inf
            return
        for i in self.abandoned:  # x' = -sqrt(x) would creep towards zero for ever
            if x[i] < self.rtol * self.floor[i] / _MARGIN and self.population():
                x[i] = ALMOST_ZERO
        for i in depths:
            x[i] = ALMOST_ZERO
        for i, depth in depths.items():
            if depth > 1e-12 * self.scale[i] and self.field.is_drained(i, x):
                raise Trouble("zero", i)

    def _keeps_sign(self, i: int, x: list[float]) -> bool:
        point = [
            0.0 if j in self.guarded and -self.floor[j] < value < 0 else value
            for j, value in enumerate(x)
        ]
        return not self.field.is_drained(i, point) and self.field.can_dwindle(i)

    def mind_tiny_starts(self) -> None:
        """Put a tiny start in a trough at once, if round-off would ruin its rate."""
        tiny = [i for i in self.guarded if 0 < self.u[i] < _TINY]
        if tiny and self.field.cancels(tiny):
            for i in tiny:
                self.floor[i] = max(self.floor[i], 10 * self.u[i])

    def enter_trough(self, trouble: Trouble) -> None:
        """Arrange to follow a dwindling state to a relative accuracy."""
        i, x = trouble.state, self.states(trouble.point or self.u)
        # If a small state is replaced many times over, the rate of its logarithm is a
        # difference of huge terms. Tight absolute tolerances serve better.
        turnovers = self.field.inflow(i, x) * self.t_end / abs(x[i])
        is_replaced = turnovers > 1e6 and not self._surges(i)
        if not (is_replaced and self._lower_floors(i, x)):
            self._take_logarithms(trouble, x)

    def _surges(self, i: int) -> bool:
        """Whether state i is zero, or is growing by its own size in an instant."""
        x = self.states(self.u)
        try:
            return x[i] <= 0 or self._rates(self.u, x)[i] * self.t > 1e3 * self.u[i]
        except UNDEFINED:
            return False

    def _lower_floors(self, first: int, x: list[float]) -> bool:
        lowest = [max(_LOW_FLOOR * size, 1e-100) for size in self.scale]
        if self.floor[first] <= lowest[first] or self.field.cancels([first]):
            return False
        for i in self.guarded:
            if i == first or (self.u[i] > 0 and self._keeps_sign(i, x)):
                self.floor[i] = min(self.floor[i], lowest[i])
        return True

    def _take_logarithms(self, trouble: Trouble, x: list[float]) -> None:
        """Replace a state in a trough, and those close behind it, by logarithms."""
        for i in list(self.guarded):
            is_low = x[i] < 1e3 * self.floor[i]
            if i != trouble.state and not (is_low and self._keeps_sign(i, x)):
                continue
            if self.field.equations.switches and self._surges(i):
                self.guarded[i] = 1.001 * trouble.time  # a switch has begun to feed it
            elif self.u[i] > 0:
                self.u[i] = math.log(self.u[i])
                self.logs.append(i)
                del self.guarded[i]
            else:  # it has yet to rise from zero
                self.guarded[i] = max(self.guarded[i], 2 * trouble.time)
        if self.field.cancels(self.logs):
            self.deep = math.inf

    def drop_logarithms(self, trouble: Trouble) -> bool:
        """Give up any logarithms that change too abruptly, and say if there were any.

        Such a state is really heading for zero, or is fed again after a switch.
        """
        u, count = trouble.point or self.u, len(self.logs)
        try:
            rates = self._rates(u, self.states(u))
        except UNDEFINED:
            return False
        for i in self.logs.copy():
            if rates[i] * trouble.time < -1e5 or self._too_deep(u[i]):
                self.abandoned.append(i)
            elif rates[i] * trouble.time > 1e5 and u[i] < math.log(self.floor[i]):
                self.guarded[i] = 1.001 * trouble.time
            else:
                continue
            self.u[i] = math.exp(self.u[i])
            self.logs.remove(i)
        return len(self.logs) < count

    def sizes(self, u: Array, least: Array) -> Array:
        """Return the size of each entry of u, against which a change in it is small."""
        sizes = np.maximum(np.abs(u), least)
        for i in self.logs:
            sizes[i] = max(sizes[i], 1.0)
        return sizes

    def jacobian(self, u: Array) -> Array:
        """Return the derivative of u' by differences, with 0 where there is none."""

        def rates(v: Array) -> list[float]:
            return self._rates(v.tolist(), self.states(v.tolist()))

        nudges = 1e-8 * self.sizes(u, 1e-8 * np.array(self.floor))
        try:
            with np.errstate(all="ignore"):
                slopes = approx_fprime(u, rates, nudges).reshape(len(u), len(u))
        except UNDEFINED:
            return np.zeros((len(u), len(u)))
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def is_stiff(self, u: Array, span: float) -> bool:
        """Whether some disturbance of u dies out in a tiny part of the time `span`."""
        return bool(-np.linalg.eigvals(self.jacobian(u)).real.min() * span > 1e5)

    def review(self, earlier: float, t: float, u: list[float]) -> None:
        """Raise Trouble if the evaluations since the earlier time achieved little."""
        self.work += self.review_interval
        progress = t - earlier
        is_moving = progress > 1e-9 * t
        has_far_to_go = self.t_end - t > 10 * progress
        if is_moving and has_far_to_go and self._jolts < 10:
            # Started on a slow solution, LSODA can fail to notice stiffness. A first
            # step that is much too long makes it notice.
            self._jolts += 1
            self.first_step = 50 * self._jolts * progress / self.review_interval
        if self.first_step or self.may_raise_floors or self.is_exhausted():
            raise Trouble("slow", time=t, point=u)
        if progress < 1e-3 * t:
            raise Trouble("stall", time=t, point=u)

    def raise_floors(self, rows: Array) -> None:
        """Stop chasing round-off in states that have far outgrown their start."""
        if not self.may_raise_floors:
            return
        self.may_raise_floors = False
        for i, peak in enumerate(np.abs(rows).max(axis=0).tolist()):
            if i in self.guarded and self.field.can_dwindle(i):
                continue
            if self.floor[i] < 10 * _FLOOR * peak:
                self.floor[i], self.may_raise_floors = 100 * _FLOOR * peak, True

    def note_switch(self, t: float) -> None:
        if self.first_switch is None and t > 1e-12 * self.t_end:
            self.first_switch = t

    def spend(self, evaluations: int) -> None:
        """Count work that is done outside the solvers, or raise Trouble."""
        self.work += evaluations
        if self.is_exhausted():
            raise Trouble("slow", time=self.t)

    def is_exhausted(self) -> bool:
        return self.work * max(10, len(self.u)) > 10 * MAX_EVALUATIONS
