"""The direction of the bifurcation at R0 = 1, by Castillo-Chavez and Song's theorem.

At the threshold p*, the Jacobian J of the disease-free state E0 has a zero eigenvalue.
Nearby, solutions settle on a curve E0 + u w + ..., along which

    u' = b (p - p*) u + a u^2 / 2 + ...

As in a paper, each formula is written in the quantities that were found before it.
"""

import re
from dataclasses import replace
from itertools import islice
from typing import Any

import sympy as sp

from epilib.algebra.calculus import derivatives
from epilib.algebra.pointwise import State, value_at
from epilib.algebra.signs import proved_sign
from epilib.bifurcation.centre_working import CentreManifold, Working, written_out
from epilib.bifurcation.threshold import Threshold, find_threshold
from epilib.budget import time_allowed
from epilib.errors import EpilibError
from epilib.model.model import Model, check_model
from epilib.model.names import known_name


def centre_manifold(model: Model, parameter: Any, at: Any = None) -> CentreManifold:
    r"""Decide whether the bifurcation at :math:`\mathcal{R}_0 = 1` is backward.

    At the threshold :math:`p^*`, let :math:`Jw = 0`, :math:`v^TJ = 0` and
    :math:`v^Tw = 1`, with the infected entries of :math:`w` not negative. Put

    .. math::

        a = \sum_{k,i,j} v_k w_i w_j \frac{\partial^2 f_k}{\partial x_i \partial x_j},
        \qquad
        b = \sum_{k,i} v_k w_i \frac{\partial^2 f_k}{\partial x_i \partial p}.

    If :math:`b \ne 0`, the bifurcation is forward for :math:`a < 0` and backward for
    :math:`a > 0` (Castillo-Chavez and Song 2004). If the disease-free state moves
    with :math:`p`, the derivative in :math:`b` follows it.

    The theorem needs a simple zero eigenvalue, and negative real parts for the
    others. That is checked at the model's values. With no values, a direction is
    given only if it is proved for all positive parameters. The result is local: it
    does not exclude endemic states far from the disease-free one.

    Parameters
    ----------
    model
        A model with `infected` states. A counter such as ``D' = d*I`` is left out.
    parameter
        The name of the parameter to vary, usually a transmission rate. Of several
        thresholds, the one nearest to its value is taken.
    at
        The disease-free state, as in `next_generation`.

    Returns
    -------
    CentreManifold
        With `threshold`, `w`, `v`, `a`, `b` and `direction`. It displays the working.

    Raises
    ------
    EpilibError
        If the disease-free state or the threshold has no closed form, or if a
        hypothesis fails.

    Examples
    --------
    >>> sis = ep.Model("I' = beta*I*(1 - I) - gamma*I", infected=["I"])
    >>> result = ep.centre_manifold(sis, "beta")
    >>> result.threshold, result.a, result.b, result.direction
    (gamma, -2*gamma, 1, 'forward')
    """
    check_model(model, "centre_manifold")
    p = model.symbols[known_name(parameter, model.parameter_names, "a parameter")]
    remedy = "ep.bifurcations finds the direction from numbers."
    with time_allowed("The centre manifold", remedy):
        point = find_threshold(model, p, at)  # E0, J and p*, with the hypotheses
        w, v = (_entries(letter, point, model) for letter in "wv")
        right, left = _null_vectors(point, w, v)
        second = _second_derivatives(point, [left[x] != 0 for x in v])
        a, b = _sums(
            point, second, [_shown(x, right) for x in w], [_shown(x, left) for x in v]
        )
        working = Working(point, right, left, second, a, b)
        return _result(model, working, w, v)


def _entries(letter: str, point: Threshold, model: Model) -> list[sp.Symbol]:
    """Name a vector's entries w_1, w_2, ..., or w_S, w_I, ... if those are taken."""
    taken = any(re.fullmatch(r"[wv]_?\d+", name) for name in model.symbols)
    labels = [x if taken else i for i, x in enumerate(point.state, 1)]
    return [sp.Symbol(f"{letter}_{label}", real=True) for label in labels]


def _null_vectors(
    point: Threshold, w: list[sp.Symbol], v: list[sp.Symbol]
) -> tuple[State, State]:
    """Solve J w = 0 with one infected entry 1, and then v J = 0 with v w = 1."""
    J, j = point.J, point.pivot
    right = {w[j]: sp.S.One} | _solve_others(J, w, j, sp.S.One)
    left = _solve_others(J.T, v, j, v[j])
    ratios = written_out({v[j]: sp.S.One} | left)
    product = sum(ratios[y] * _shown(x, right) for x, y in zip(w, v, strict=True))
    return right, {v[j]: 1 / product} | left


def _shown(entry: sp.Symbol, steps: State) -> sp.Expr:
    """An entry keeps its name, unless it is 0 or 1."""
    return steps[entry] if steps[entry] in (0, 1) else entry


def _solve_others(J: sp.Matrix, x: list[sp.Symbol], j: int, given: sp.Expr) -> State:
    """Solve every row of J x = 0 but row j, which follows, a few rows at a time."""
    others = [i for i in range(J.rows) if i != j]
    known, steps = {j: given}, {}
    for block in J[others, others].strongly_connected_components() if others else []:
        rows = [others[i] for i in block]
        right = sp.Matrix([-sum(J[i, k] * y for k, y in known.items()) for i in rows])
        masks = {y: sp.Dummy() for y in J[rows, rows].values()}
        A = J[rows, rows].applyfunc(lambda y, masks=masks: masks.get(y, y))
        back = {mask: y for y, mask in masks.items()}
        below = A.det(method="laplace").xreplace(back)
        for i, above in zip(rows, A.adjugate().xreplace(back) * right, strict=True):
            steps[x[i]] = sp.factor_terms(above) / sp.factor_terms(below)
            known[i] = _shown(x[i], steps)
    return steps


def _second_derivatives(point: Threshold, needed: list[bool]) -> dict[Any, sp.Expr]:
    """Return those of f_k by x_i and then x_j or p that are not zero, by (k, i, j)."""
    variables, found = [*point.state, point.parameter], {}
    for k in (k for k, wanted in enumerate(needed) if wanted):
        slopes = derivatives(point.rates[k, :], point.state)
        for (i, j), entry in derivatives(slopes.T, variables).todok().items():
            if i <= j and (value := point.at_state(entry, factor=True)) != 0:
                found[k, i, j] = value
    return dict(sorted(found.items()))


def _sums(
    point: Threshold,
    second: dict[Any, sp.Expr],
    w: list[sp.Expr],
    v: list[sp.Expr],
) -> tuple[sp.Expr, sp.Expr]:
    """Return a and b. As p grows by 1, the point (E0, p) moves by `drift`."""
    along, states = [*w, 0], list(point.state)
    drift = [*(x.diff(point.parameter) for x in point.state.values()), 1]

    def form(y: list[sp.Expr], z: list[sp.Expr]) -> sp.Expr:
        rows = [sp.S.Zero] * len(v)
        for (k, i, j), entry in second.items():
            rows[k] += entry * (y[i] * z[j] + (y[j] * z[i] if i != j else 0))
        return sum(x * _gathered(row, states) for x, row in zip(v, rows, strict=True))

    return form(along, along), form(along, drift)


def _gathered(row: sp.Expr, states: list[sp.Symbol]) -> sp.Expr:
    """Factorise a sum, or else the terms over each denominator, if that is shorter."""

    def short(x: sp.Expr) -> sp.Expr:
        factors = sp.Mul.make_args(_tidy(sp.factor_terms(x), 600))
        tidy = (sp.collect(y, states) if y.is_Add else y for y in factors)
        return sp.factor_terms(sp.Mul(*tidy))

    groups = sp.sift(sp.Add.make_args(row), sp.denom).values()
    apart = sp.Add(*(short(sp.Add(*terms)) for terms in groups))
    return min(short(row), apart, key=sp.count_ops)


def _result(
    model: Model, working: Working, w: list[sp.Symbol], v: list[sp.Symbol]
) -> CentreManifold:
    point = working.point
    a, b = sp.Dummy(), sp.Dummy()
    steps = working.right | working.left | {a: working.a, b: working.b}
    formulae = written_out(point.names | steps)
    formulae = {x: _tidy(formulae[x]) for x in (point.parameter, *steps)}
    numbers = None
    if point.values is None:
        # A null vector that is positive belongs to the largest eigenvalue (Perron).
        infected = [
            y for x, y in zip(point.state, w, strict=True) if x.name in model.infected
        ]
        if any(proved_sign(formulae[y]) not in (0, 1) for y in infected):
            point = replace(point, proved=False)
        signs = [proved_sign(formulae[x]) if point.proved else None for x in (a, b)]
    else:
        values = dict(point.values)
        for x, formula in steps.items():
            values[x] = value_at(formula, values)
        for x, y in zip(point.state, w, strict=True):
            if values[x] == 0 and values[y] < 0:
                raise EpilibError(
                    f"The theorem does not apply: {x} is 0 at the disease-free state, "
                    "and infection makes it negative. Check the signs in its equation."
                )
        numbers = float(values[a]), float(values[b])
        signs = [sp.sign(values[x]) for x in (a, b)]
    direction = "undecided"
    if all(signs):
        direction = "forward" if signs[0] == -1 else "backward"
    return CentreManifold(
        point.parameter.name,
        tuple(x.name for x in point.state),
        formulae[point.parameter],
        sp.ImmutableMatrix([formulae[x] for x in w]),
        sp.ImmutableMatrix([formulae[x] for x in v]),
        formulae[a],
        formulae[b],
        direction,
        working._replace(point=point),
        numbers,
    )


def _tidy(formula: sp.Expr, longest: int = 150) -> sp.Expr:
    """Factorise a short formula. A long one would only grow."""
    too_long = any(True for _ in islice(sp.preorder_traversal(formula), longest, None))
    if too_long or formula.atoms(sp.Function):
        return formula
    return min(sp.factor(formula), formula, key=sp.count_ops)
