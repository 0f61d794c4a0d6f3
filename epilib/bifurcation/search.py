"""A bifurcation diagram by continuation from known equilibria. It may miss things."""

from collections.abc import Iterator
from itertools import pairwise
from time import thread_time

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from epilib import limits
from epilib.algebra.eigenvalues import verdict
from epilib.bifurcation.continuation import FAR, Face, ScaledField
from epilib.bifurcation.results import (
    BifurcationPoint,
    Branch,
    Diagram,
    crossing_frequency,
    spans_decades,
)
from epilib.equilibria.family import Family
from epilib.equilibria.zeros import zeros_of
from epilib.errors import EpilibError
from epilib.model.equations import located
from epilib.model.expressions import exact, substitute
from epilib.notation.numbers import number

MAX_CURVES = 200
# Where in the interval to look for equilibria: spread out, and at no round number.
_SHARES = (0.5137, 0.0213, 0.9871, 0.2579, 0.7523, 0.1231, 0.6317, 0.3793, 0.8747)


def numerical_diagram(family: Family, infected: list[int], reason: str) -> Diagram:
    """Return what continuation finds. `reason` says why the exact method failed."""
    seeds = list(_seeds(family, infected))
    with np.errstate(all="ignore"):
        search = Search(ScaledField(family, seeds), seeds, family.nonnegative)
    doubt = (
        f"{reason}, so branches were followed numerically from the equilibria "
        "found at a few values. A branch or a bifurcation may be missing."
    )
    return Diagram(search.branches, search.points, [doubt])


def spread(lo: sp.Rational, hi: sp.Rational) -> list[sp.Rational]:
    """Return values in the interval, spaced by ratio if it spans decades."""
    if spans_decades(lo, hi):
        return [lo * exact(number(float(hi / lo) ** share, 4)) for share in _SHARES]
    return [lo + (hi - lo) * exact(share) for share in _SHARES]


def _seeds(family: Family, infected: list[int]) -> Iterator[np.ndarray]:
    """Yield equilibria, each followed by its parameter value, while time allows."""
    deadline = thread_time() + limits.SYMBOLIC_SECONDS
    for count, value in enumerate(spread(family.lo, family.hi)):
        if count >= 3 and thread_time() > deadline:
            return
        where = f"{family.parameter} = {number(value)}"
        with located(f"In the interval, at {where}"):
            rates = [substitute(f, {family.parameter: value}) for f in family.rates]
        zeros = zeros_of(rates, family.states, family.nonnegative, infected)
        if zeros.continua:
            raise EpilibError(
                f"The equilibria are not isolated (at {where}, for one), so they do "
                "not form branches; find_equilibria describes them. If a total such "
                "as S + I + R is conserved, use it to remove one equation. Leave out "
                "any state that only counts, such as deaths."
            )
        for zero in zeros.points:
            yield np.array([*zero.point, float(value)])


class Search:
    """Follow the curve through each seed, and each curve that is met on the way."""

    def __init__(
        self, field: ScaledField, seeds: list[np.ndarray], nonnegative: bool
    ) -> None:
        self.field, self.nonnegative = field, nonnegative
        self.states = tuple(x.name for x in field.states)
        self.branches: list[Branch] = []
        self.points: list[BifurcationPoint] = []
        self.places: list[np.ndarray] = []  # z for each of the points
        self.waiting = [field.scaled(seed) for seed in seeds]
        paths: list[tuple[Face, list[np.ndarray]]] = []
        while self.waiting and len(paths) < MAX_CURVES:
            self.waiting.sort(key=lambda z: np.count_nonzero(z[:-1]))
            seed = self.waiting.pop(0)
            face = Face(field, field.stay_zero(seed))
            if any(f.zero == face.zero and f.passes(path, seed) for f, path in paths):
                continue
            path = face.follow(seed, nonnegative)
            if _moves(path):
                paths.append((face, path))
                self._cut(face, path)
                self._seed_boundary(path[0])
                self._seed_boundary(path[-1])

    def _seed(self, z: np.ndarray | None) -> None:
        if z is not None and 0 <= z[-1] <= 1:
            z = _tidy(z, 1e-13)
            if not self.nonnegative or z.min() >= 0:
                self.waiting.append(z)

    def _seed_boundary(self, end: np.ndarray) -> None:
        """Where a curve stops at the boundary, look for one that lies in it."""
        z = _tidy(end, 1e-5)
        if np.count_nonzero(z) < np.count_nonzero(end) and 0 < z[-1] < 1:
            face = Face(self.field, self.field.stay_zero(z))
            self._seed(face.correct(z, np.eye(len(z))[-1]))

    def _spectrum(self, z: np.ndarray) -> np.ndarray:
        """Return the eigenvalues from right to left: NaN if there is no Jacobian."""
        jacobian = self.field.jacobian(z)
        if not np.isfinite(jacobian).all():
            return np.full(len(jacobian), np.nan)
        return np.sort_complex(np.linalg.eigvals(jacobian))[::-1]

    def _counts(self, z: np.ndarray) -> tuple[int, int]:
        """Count the eigenvalues to the right of the axis, and those not to its left."""
        values = self._spectrum(z)
        noise = 1e-11 * np.abs(values) + 1e-15 * np.abs(values).max()
        right, left = (values.real > noise).sum(), (values.real < -noise).sum()
        return int(right), int(len(values) - right - left)

    def _cut(self, face: Face, path: list[np.ndarray]) -> None:
        """Cut a path into branches wherever its stability changes or it turns back."""
        path = self._refined(face, path)
        pieces = [[path[0]]]
        unstable = [self._counts(z)[0] for z in path]
        for n, (i, j) in enumerate(pairwise(unstable)):
            a, b = path[n : n + 2]
            around = path[max(n - 2, 0) : n + 4]
            if not _moves(around):  # far along an asymptote, all is rounding error
                pieces[-1].append(b)
                continue
            found = [self._locate(face, a, b, k) for k in range(min(i, j), max(i, j))]
            found.sort(key=lambda item: float(item[0] @ (b - a)))
            for z, k in found:
                if len(pieces[-1]) > 1 or np.linalg.norm(z - pieces[-1][0]) > 1e-9:
                    turns = (around[0] - z)[-1] * (around[-1] - z)[-1] > 0
                    self._record(face, z, k, (b - a) * np.sign(j - i), turns)
                    pieces[-1].append(z)
                    pieces.append([z])
            piece = pieces[-1]
            if len(piece) > 1 and (b - piece[-1])[-1] * (piece[-1] - piece[-2])[-1] < 0:
                pieces.append([piece[-1]])
            pieces[-1].append(b)
        if path[0] is path[-1] and len(pieces) > 1:  # a loop, begun within a branch
            pieces[0] = pieces.pop()[:-1] + pieces[0]
        self.branches += [self._branch(piece) for piece in pieces if _moves(piece)]

    def _refined(self, face: Face, path: list[np.ndarray]) -> list[np.ndarray]:
        """Add points where the path turns back: a Hopf point often hides close by."""
        for _ in range(4):
            moves = np.sign(np.diff([z[-1] for z in path]))
            turns = np.flatnonzero(moves[1:] != moves[:-1])
            for k in sorted({*turns, *(turns + 1)}, reverse=True):
                a, b = path[k : k + 2]
                if np.linalg.norm(b - a) > 1e-4:
                    path.insert(k + 1, _onto(face, (a + b) / 2, b - a))
        return path

    def _branch(self, piece: list[np.ndarray]) -> Branch:
        rows = np.array([self.field.unscaled(z) for z in piece])
        rows = rows[np.unique(rows[:, -1], return_index=True)[1]]
        counts = min(
            (self._counts(z) for z in piece[1:-1] or piece), key=lambda c: c[1]
        )
        unbounded = bool(np.abs(piece).max() >= FAR)
        return Branch(
            self.states, rows[:, -1], rows[:, :-1], verdict(*counts), unbounded
        )

    def _locate(
        self, face: Face, a: np.ndarray, b: np.ndarray, k: int
    ) -> tuple[np.ndarray, int]:
        """Return the place between a and b at which eigenvalue k crosses the axis."""

        def place(share: float) -> np.ndarray:
            if share in (0, 1):  # correcting a corner could move it to the other side
                return b if share else a
            return _onto(face, a + share * (b - a), b - a)

        def real_part(share: float) -> float:
            return float(self._spectrum(place(share))[k].real)

        try:
            share = brentq(real_part, 0, 1, xtol=1e-14, disp=False)
        except ValueError:  # it is within rounding of the axis at one end
            share = min((0, 1), key=lambda end: abs(real_part(end)))
        # Newton's method is poor where two curves cross, so compare with the point
        # interpolated from either side. If that is smooth, it is the better one.
        offsets = np.array([-3, -2, -1, 1, 2, 3]) * 0.02
        rows = [[*place(share + h), real_part(share + h)] for h in offsets]
        fit = np.polynomial.polynomial.polyfit(offsets, rows, 5)
        shift = -fit[0, -1] / fit[1, -1]
        if abs(shift) < 1e-3 and abs(fit[5, -1]) < 1e-3 * abs(fit[1, -1]):
            return np.polynomial.polynomial.polyval(shift, fit)[:-1], k
        return place(share), k

    def _record(
        self, face: Face, z: np.ndarray, k: int, chord: np.ndarray, turns: bool
    ) -> None:
        """Name the point z. Eigenvalue k goes to the right as we go along `chord`.

        The path `turns` if it goes back the way it came within a few steps of z.
        """
        if self._is_known(z, 1e-7):
            return
        along = chord / np.linalg.norm(chord)
        before, after = (_onto(face, z + h * along, along) for h in (-1e-4, 1e-4))
        crossing = self._spectrum(z)[k]
        change = self._spectrum(after)[k].real - self._spectrum(before)[k].real
        smooth = abs(crossing.real) < abs(change) / 100  # it does not jump across
        kind, direction, frequency = "degenerate", None, None
        if smooth and abs(crossing.imag) > abs(change):
            kind, frequency = "hopf", crossing_frequency(self._spectrum(z))
        elif (before - z)[-1] * (after - z)[-1] > 0 or (turns and not smooth):
            kind = "fold"
        elif smooth and self._counts(after)[0] - self._counts(before)[0] == 1:
            kind, direction = self._crossing(face, z, after - before)
            # Rounding blurs a crossing off the boundary, and both curves report it.
            if not face.zero and self._is_known(z, 1e-4, kind):
                return
        *x, p = map(float, self.field.unscaled(_tidy(z, 1e-13)))
        point = dict(zip(self.states, x, strict=True))
        self.points.append(BifurcationPoint(kind, p, point, direction, frequency))
        self.places.append(z)

    def _is_known(self, z: np.ndarray, radius: float, kind: str | None = None) -> bool:
        return any(
            np.linalg.norm(z - place) < radius and kind in (None, point.kind)
            for place, point in zip(self.places, self.points, strict=True)
        )

    def _crossing(
        self, face: Face, z: np.ndarray, along: np.ndarray
    ) -> tuple[str, str | None]:
        """Step on to the other curve through z, and see how the parameter moves."""
        values, vectors = np.linalg.eig(self.field.jacobian(z))
        null = vectors[:, np.abs(values).argmin()].real / self.field.slopes(z)
        across = np.append(null, 0)
        across -= along * (across @ along) / (along @ along)
        across /= np.linalg.norm(across)
        appearing = across[face.zero][np.abs(across[face.zero]) > 1e-9]
        if appearing.sum() < 0:
            across, appearing = -across, -appearing
        near, far, opposite = self._probes(z, across)
        self._seed(near)
        self._seed(opposite)
        if near is None or far is None or abs((far - z)[-1]) < 1e-13:
            return "degenerate", None
        move = (near - z)[-1]
        order = np.log2(abs((far - z)[-1] / move))  # of the parameter in the distance
        direction = "forward" if move * along[-1] > 0 else "backward"
        if abs(order - 2) < 0.25 and opposite is not None:
            return "pitchfork", direction
        invades = appearing.size > 0 and appearing.min() > 0
        kind = "transcritical" if abs(order - 1) < 0.25 else "degenerate"
        return kind, direction if invades else None

    def _probes(self, z: np.ndarray, across: np.ndarray) -> Iterator[np.ndarray | None]:
        for h in (1e-4, 2e-4, -1e-4):
            guess = _tidy(z + h * across, 1e-14)
            yield Face(self.field, self.field.stay_zero(guess)).correct(guess, across)


def _moves(path: list[np.ndarray]) -> bool:
    """Whether the parameter varies along a path by more than rounding."""
    return bool(np.ptp([z[-1] for z in path]) > 1e-11)


def _onto(face: Face, guess: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Improve a point that is very nearly on the curve, if that can be done."""
    z = face.correct(guess, normal)
    return guess if z is None else z


def _tidy(z: np.ndarray, tolerance: float) -> np.ndarray:
    """Return z with the states that are nearly zero made exactly so."""
    return np.append(np.where(np.abs(z[:-1]) < tolerance, 0.0, z[:-1]), z[-1])
