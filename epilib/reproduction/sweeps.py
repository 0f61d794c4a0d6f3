"""R0 in floating point, for sweeps over many sets of values.

This is a second method, kept because the exact steps are several times slower. It
answers only when the uninfected equations are linear and every hypothesis holds by a
wide margin. In all other cases the exact steps decide, so every refusal is theirs.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import sympy as sp

from epilib.algebra.compiled import UNDEFINED, as_function
from epilib.algebra.eigenvalues import diagonal_blocks
from epilib.algebra.pointwise import Values
from epilib.reproduction.split import Split

Compiled = Callable[[list[float]], list[np.ndarray]]

_LOSS = 1e5  # the most by which round-off may be magnified in one step


def quick_radius(split: Split, values: Values) -> float | None:
    """Return the spectral radius of F V^-1, or None if anything is in doubt."""
    if not split.is_numerical(values) or split.fixed:
        return None
    try:
        with np.errstate(all="raise"):
            return _radius(split, [x.p / x.q for x in values.values()])
    except UNDEFINED:
        return None


def _radius(split: Split, values: list[float]) -> float:
    uninfected, infected = _compiled(split)
    y = np.zeros(0)
    if split.healthy:  # solve J y + inflow = 0
        J, inflow = uninfected(values)
        inverse = np.linalg.inv(J)
        y = -inverse @ inflow.ravel()
        _require(_is_stable(J), abs(inverse) @ abs(J) @ abs(y) <= _LOSS * y)
    F, V = infected([*values, *y.tolist(), *[0.0] * len(split.clear)])
    transfers = np.diag(V.diagonal()) - V
    _require(F >= 0, transfers >= 0, _is_stable(-V))
    radii = []
    for group in diagonal_blocks(len(F), np.argwhere(F + transfers).tolist()):
        block = np.ix_(group, group)
        times = np.linalg.inv(V[block])
        _require(times @ abs(V[block]) <= _LOSS)
        radii.append(np.linalg.eigvals(F[block] @ times).real.max())
    return float(max(0.0, *radii))


@lru_cache(maxsize=32)
def _compiled(split: Split) -> tuple[Compiled, Compiled]:
    """Return a function for J and the inflows, and one for F and V."""
    _require(not split.J.has(*split.healthy))
    origin = dict.fromkeys(split.healthy, sp.S.Zero)
    inflows = sp.Matrix([rate.xreplace(origin) for rate in split.healthy.values()])
    everything = [*split.parameters, *split.healthy, *split.clear]
    return (
        _checked([*split.parameters], [split.J, inflows], []),
        _checked(everything, [split.F, split.V], list(split.rates.values())),
    )


def _checked(
    symbols: list[sp.Symbol], matrices: list[sp.Matrix], rates: list[sp.Expr]
) -> Compiled:
    """Compile matrices. The function raises if a sum cancels or a rate is undefined."""
    inner = sp.Tuple(*rates).atoms(sp.Pow, sp.Function)
    sums = [list(x.args) for x in sp.Tuple(*matrices, *inner).atoms(sp.Add)]
    function = as_function(symbols, [matrices, rates, sums], "math")

    def evaluate(values: list[float]) -> list[np.ndarray]:
        arrays, speeds, terms = function(*values)
        accurate = all(abs(sum(x)) * _LOSS >= max(map(abs, x)) for x in terms)
        _require(accurate, *map(np.isfinite, [*arrays, speeds]))
        return [x.astype(float) for x in arrays]

    return evaluate


def _is_stable(matrix: np.ndarray) -> bool:
    return bool(np.linalg.eigvals(matrix).real.max() * _LOSS * 10 < -abs(matrix).max())


def _require(*conditions: bool | np.ndarray) -> None:
    if not all(np.asarray(condition).all() for condition in conditions):
        raise ArithmeticError
