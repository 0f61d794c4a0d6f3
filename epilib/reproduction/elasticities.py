"""How R0 responds to each parameter.

If F u = R0 V u and w F = R0 w V, with w V u = 1, then dR0 = w (dF - R0 dV) u. F and V
depend on a parameter directly, and through the disease-free state.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from epilib.algebra.calculus import gradient
from epilib.algebra.pointwise import (
    State,
    floats,
    left_null_vectors,
    solution,
    value_at,
)
from epilib.budget import time_allowed
from epilib.errors import EpilibError, few
from epilib.model.model import Model, check_model
from epilib.notation.display import Block, Displayed, Table, Text, listed
from epilib.notation.numbers import number, significant
from epilib.notation.tokens import spelt_out
from epilib.reproduction.next_generation import linearised, read_at, split_model
from epilib.reproduction.radius import Group, solved_groups
from epilib.reproduction.split import Split
from epilib.reproduction.state import DiseaseFree

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIE = 1e-10  # branches this close, relatively, are equal


@dataclass(frozen=True, repr=False, eq=False)
class Elasticities(Displayed, Mapping[str, float]):
    r"""The result of `sensitivity`: a mapping from parameter names to elasticities.

    It displays as a table, with the most influential parameter first.

    Attributes
    ----------
    value : float
        :math:`\mathcal{R}_0` itself.
    notes : tuple of str
        Which branch was followed, and any other qualification.
    """

    _by_name: dict[str, float]
    value: float
    notes: tuple[str, ...]

    def __getitem__(self, name: str) -> float:
        return self._by_name[spelt_out(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def _ranked(self) -> dict[str, float]:
        """The largest in size first, and ties in the model's order."""
        return dict(
            sorted(self.items(), key=lambda item: -significant(abs(item[1]), 9))
        )

    def blocks(self) -> list[Block]:
        ranked = self._ranked().items()
        rows = [[sp.Symbol(name), x] for name, x in ranked if x]
        blocks: list[Block] = [
            Text(r"Elasticities of $\mathcal{R}_0$ = ", self.value, ":"),
            Table(["parameter", "elasticity"], rows, digits=4),
        ]
        if zero := [sp.Symbol(name) for name, x in ranked if not x]:
            blocks.append(Text("The elasticity is 0 for ", listed(zero), "."))
        return blocks + [Text(note) for note in self.notes]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the elasticities as bars."""
        from epilib.figures.plots import plot_elasticities

        return plot_elasticities(self._ranked(), ax)


def sensitivity(model: Model, at: Any = None) -> Elasticities:
    r"""Return the elasticity of :math:`\mathcal{R}_0` to each parameter.

    The elasticity, or normalised sensitivity index,

    .. math:: \Upsilon_p = \frac{p}{\mathcal{R}_0}
              \frac{\partial \mathcal{R}_0}{\partial p},

    is the percentage change in :math:`\mathcal{R}_0` for a small change of one per
    cent in :math:`p`. No formula for :math:`\mathcal{R}_0` is needed: if
    :math:`Fu = \mathcal{R}_0 Vu` and :math:`w^T F = \mathcal{R}_0 w^T V`, then

    .. math:: d\mathcal{R}_0 = \frac{w^T (dF - \mathcal{R}_0\,dV)\,u}{w^T V u}.

    The disease-free state moves with the parameters, and this is included; on a line
    of such states the conserved totals stay as `at` gives them. With several strains
    or patches, the elasticities are those of the one that sets :math:`\mathcal{R}_0`.
    They are local, and depend on the split into new infections and transitions.

    Parameters
    ----------
    model
        A model with `infected` states and a value for every parameter.
    at
        The disease-free state, as for `next_generation`.

    Returns
    -------
    Elasticities
        A mapping from each parameter's name to its elasticity, with ``.plot()``.

    Raises
    ------
    EpilibError
        As `next_generation` does, and where :math:`\mathcal{R}_0` is 0 or has no
        derivative: at a tie between branches, or a fold of the disease-free state.

    Examples
    --------
    >>> sis = ep.Model(
    ...     "I' = beta*I*(1 - I) - (gamma + mu)*I",
    ...     {"beta": 0.5, "gamma": 0.15, "mu": 0.05},
    ...     infected=["I"],
    ... )
    >>> {name: round(x, 4) for name, x in ep.sensitivity(sis).items()}
    {'beta': 1.0, 'gamma': -0.75, 'mu': -0.25}
    """
    check_model(model, "sensitivity")
    model.exact_values()  # refuses a model that has none
    split, values = split_model(model)
    state, (F, V, J), _, r0 = linearised(split, values, read_at(model, at))
    if not r0:
        raise EpilibError(
            "R0 is 0 here, so it has no relative change and no elasticities. Check "
            "the parameters' values and the disease-free state."
        )
    branches = list(solved_groups(F, V))  # strains, or separate patches
    leading = [branch for branch in branches if branch.radius > r0 * (1 - _TIE)]
    with time_allowed("Differentiating R0", "Give the state with `at`.", pieces=3):
        first, *others = (_elasticities(split, values, state, J, x) for x in leading)

    names = [few(model.infected[i] for i in branch.indices) for branch in leading]
    for other in others:
        if not all(math.isclose(first[p], other[p], abs_tol=1e-9) for p in first):
            raise EpilibError(
                "R0 has no derivative here: there is a tie between the branches "
                f"({') and ('.join(sorted(names)[:4])}), and a change that favours one "
                "makes it dominant. Change a parameter slightly to follow that branch."
            )
    notes = []
    if others:
        notes.append("Several branches tie, but they have the same elasticities.")
    elif len(branches) > 1:
        notes.append(f"These follow the dominant branch, that of {names[0]}.")
    for p, value in split.fixed.items():
        del first[p.name]
        notes.append(f"{p} is held at {number(float(value))}, and has no elasticity.")
    return Elasticities(first, r0, tuple(notes))


def _elasticities(
    split: Split, values: State, state: DiseaseFree, J: sp.Matrix, branch: Group
) -> dict[str, float]:
    """Return p/R0 times w (dF/dp - R0 dV/dp) u, for one branch and each parameter."""
    rows, absent = branch.indices, split.absent(state.point)
    entries, weights = [], []
    for matrix, scale in ((split.F, 1 / branch.radius), (split.V, -1)):
        for (i, j), entry in matrix[rows, rows].todok().items():
            entries.append(entry.xreplace(absent))
            weights.append(scale * branch.w[i] * branch.u[j])
    # The chain rule is in fractions, so that what cancels leaves exactly 0.
    point = values | state.point
    changes = _slopes(entries, point, values)
    by_state = _slopes(entries, point, dict.fromkeys(state.point, 1))
    if felt := {j for _, j in by_state.todok()}:
        changes += by_state * _shifts(split, values, state, J, felt)
    parts = floats(changes).T * np.array(weights)
    return {p.name: _total(row) for p, row in zip(values, parts, strict=True)}


def _shifts(
    split: Split, values: State, state: DiseaseFree, J: sp.Matrix, wanted: set[int]
) -> sp.Matrix:
    """Return p dy/dp, for the disease-free state y. The `wanted` rows must be unique.

    Differentiating g(y, p) = 0 gives J dy = -g_p dp. Where J is singular, its left
    null vectors W add W dy = W d(at): the totals stay as `at` gives them.
    """
    point, W = values | state.point, left_null_vectors(J)
    g_p = _slopes(list(split.healthy.values()), point, values)
    at_p = _slopes([state.given.get(y, sp.S.Zero) for y in state.point], point, values)
    solved = solution(sp.Matrix(J).col_join(W), (-g_p).col_join(W * at_p))
    if solved is None or wanted.intersection(solved[1]):
        raise EpilibError(
            "R0 has no derivative here: the disease-free state is degenerate (a fold, "
            "or two rates that happen to balance), and a small change in a parameter "
            "can destroy it. Move off the fold, or give equal rates the same name."
        )
    return solved[0]


def _slopes(formulae: list[sp.Expr], point: State, scales: State) -> sp.Matrix:
    """Return a Jacobian at a point, with a column for each symbol, times its scale."""
    slopes = sp.zeros(len(formulae), len(scales))
    column = {x: j for j, x in enumerate(scales)}
    for i, formula in enumerate(formulae):
        for x, slope in gradient(formula, scales).items():
            # The slope of a step is zero wherever it exists.
            value = value_at(slope.replace(sp.DiracDelta, lambda *_: sp.S.Zero), point)
            if value is not sp.nan:
                slopes[i, column[x]] = value * scales[x]
            elif point[x] != 0:
                raise EpilibError(
                    f"R0 has no derivative by {x} here. Change {x} slightly."
                )
    return slopes


def _total(parts: np.ndarray) -> float:
    """Add up, dropping what round-off in u, w or an irrational state leaves."""
    total = math.fsum(parts)
    return total if abs(total) > 1e-12 * abs(parts).max() + 1e-30 else 0.0
