"""Everything that an explorer shows for one setting of its controls.

static/frame.js does the same in the browser.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import companion

from epilib.algebra.compiled import Array
from epilib.algebra.newton import newton
from epilib.errors import EpilibError
from epilib.explorer.setup import Diagram, Readout, Setup
from epilib.explorer.text import WORDS, number
from epilib.model.model import Model
from epilib.simulation.simulate import solve
from epilib.simulation.singularities import SolutionEnds

TIMES = np.linspace(0, 1, 1001)  # as shares of a run


class Frame:
    """The run, an equilibrium and its eigenvalues, or those of a matrix, at `values`.

    To save time, a frame can borrow the run of one that is `nearby`.
    """

    def __init__(
        self, setup: Setup, values: Sequence[float], nearby: "Frame | None" = None
    ) -> None:
        self.setup, self.values = setup, list(values)
        n = len(setup.states)
        self.start, self.parameters = self.values[:n], self.values[n:]
        self.population = setup.population and min(self.start) >= 0
        self.t: Array = nearby.t if nearby else np.zeros(1)
        self.x: Array = nearby.x if nearby else np.array([self.start])  # time by state
        self.point: Array = np.zeros(0)
        self.spectrum: list[complex] = []  # the rightmost first
        self.messages: list[str] = []
        with np.errstate(all="ignore"):
            if setup.model and not nearby:
                self._run(setup.model)
            if setup.model is None:
                self._solve_matrix()
            elif "eigenvalues" in setup.views:
                self._find_equilibrium()

    @property
    def side(self) -> int:
        """The side of the imaginary axis that the rightmost eigenvalue is on."""
        return int(np.sign(self.spectrum[0].real))

    @property
    def diagram(self) -> Diagram:
        for diagram in self.setup.diagrams:
            if all(self.values[i] == value for i, value in diagram.fixed):
                return diagram
        return Diagram((), {}, WORDS["no diagram"] if self.setup.diagrams else "")

    def column(self, quantity: int) -> Array:
        """A state along the run, or a parameter, which is constant."""
        if quantity < len(self.start):
            return self.x[:, quantity]
        return np.full(len(self.t), self.values[quantity])

    def reading(self, readout: Readout) -> float:
        """A readout's value: its threshold, or zero, if round-off explains the gap."""
        formula = self.setup.formulas[readout.formula]
        value = float(formula(self.values))
        if not math.isfinite(value):
            return math.nan
        nudged = np.array(self.values) * (1 + 1e-13 * np.eye(len(self.values)))
        # More noise than 1e-6 means a pole, where rounding would be wrong.
        noise = min(np.nansum(abs(formula(nudged.T) - value)), 1e-6)
        for target in (readout.threshold, 0.0):
            if target is not None and abs(value - target) <= noise:
                return target
        return value

    def _run(self, model: Model) -> None:
        def run_to(end: float) -> Any:
            changes = dict(zip(model.parameter_names, self.parameters, strict=True))
            changed = model.with_parameters(changes)
            return solve(changed, self.start, end * TIMES, self.population)

        try:
            try:
                run, caveats = run_to(self.setup.t_end)
            except SolutionEnds as error:  # as in a blow-up: show what leads up to it
                self.messages.append(str(error))
                if not error.time > 0:
                    return
                run, caveats = run_to(0.97 * error.time)
        except EpilibError as error:
            self.messages = self.messages or [str(error)]
            return
        self.t, self.x = run.t, run.y
        self.messages += caveats
        if run.stopped:
            end, time = run.y[-1], run.t[-1]
            falling = self.setup.formulas["rhs"]([*end, *self.parameters], time) < 0
            state = model.states[np.argmin(np.where(falling, end, np.inf))]
            self._say("extinct", state=state, time=number(time))

    def _find_equilibrium(self) -> None:
        formulas, at = self.setup.formulas, self.setup.formulas.get("at")
        peaks = abs(self.x).max(axis=0)
        scale = np.where(peaks > 0, peaks, 1.0)

        def linearise(x: Array) -> tuple[Array, Array]:
            values = [*x, *self.parameters]
            return formulas["rhs"](values), formulas["jacobian"](values)

        point = at(self.values) if at else _nearest_rest(linearise, self.x[-1], scale)
        if point is None or not _at_rest(point, *linearise(point), scale):
            return self._say("not at rest" if at else "no equilibrium")
        self.point = point
        moved = _jiggle(point, 1e-13 if at else 1e-7)
        self._find_spectrum(linearise(point)[1], linearise(moved)[1])
        if self.population and np.any(point < -1e-9 * scale):
            self._say("negative")

    def _solve_matrix(self) -> None:
        formula = self.setup.formulas["matrix"]
        matrix, moved = formula(self.values), formula(_jiggle(self.values, 1e-13))
        if self.setup.kind == "polynomial" and np.isfinite(matrix).all():
            moved = moved if np.isfinite(moved).all() else matrix
            present = np.flatnonzero(abs(matrix) > 4 * abs(moved - matrix))
            if not present.size or present[0] == matrix.size - 1:
                return self._say("constant")
            if present[0] > 0:
                self._say("degree")
            matrix, moved = (companion(row[0, present[0] :]) for row in (matrix, moved))
        self._find_spectrum(matrix, moved)

    def _find_spectrum(self, matrix: Array, moved: Array) -> None:
        """Call a part of an eigenvalue zero if round-off could explain it."""
        if not np.isfinite(matrix).all():
            return self._say("undefined")
        moved = _jiggle(moved if np.isfinite(moved).all() else matrix, 1e-14)
        found, others = np.linalg.eigvals(matrix), np.linalg.eigvals(moved)
        for z in found:
            noise = 4 * abs(others - z).min() + 1e-12 * abs(found).max() + 1e-15
            parts = (part if abs(part) > noise else 0.0 for part in (z.real, z.imag))
            self.spectrum.append(complex(*parts))
        self.spectrum.sort(key=lambda z: (-z.real, -z.imag))

    def _say(self, key: str, **blanks: str) -> None:
        self.messages.append(WORDS[key].format(**blanks))


def _jiggle(values: Array | list[float], size: float) -> Array:
    """Change each value by its own small fraction, to see how far round-off matters."""
    positions = np.arange(np.size(values)).reshape(np.shape(values))
    return np.asarray(values) * (1 + size * np.sin(1 + positions**2))


def _nearest_rest(linearise: Any, x: Array, scale: Array) -> Array | None:
    def shifted(slopes: Array, f: Array) -> Array:
        """On a line of equilibria, a tiny shift keeps any conserved total as it is."""
        J = slopes / scale[:, None]
        return np.linalg.solve(J - 1e-10 * abs(J).max() * np.eye(len(J)), f / scale)

    found = newton(linearise, x, scale=scale, enough=1e-7, steps=100, solve=shifted)
    return None if found is None else np.where(abs(found) < 1e-12 * scale, 0.0, found)


def _at_rest(x: Array, f: Array, J: Array, scale: Array) -> bool:
    """Is f zero, to within round-off in states of the given sizes?"""
    reach = abs(np.nan_to_num(J)) @ np.maximum(abs(x), scale)
    return bool(np.isfinite(x).all() and np.all(abs(f) <= 1e-9 * reach + 1e-30))
