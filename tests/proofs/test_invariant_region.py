"""Regions are compared with those in print, and with the field on their boundaries."""

import numpy as np
import pytest
import sympy as sp

import epilib as ep
from tests.proofs.examples import EQUATIONS, example, model_of


def limits(model):
    return {r.lhs: r.rhs for r in ep.invariant_region(model).region if r.rhs != 0}


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (example("SEIRS"), {"S + E + I + R": "Lambda/mu"}),
        (example("Ross-Macdonald"), {"x": "1", "y": "1"}),
        (example("closed SIRS"), {"S + I": "C"}),
        (example("water"), {"S + I + R": "Lambda/mu", "B": "sigma*Lambda/(mu*m)"}),
        (ep.models.plant_disease(), {"S + I": "K", "Q": "Lambda/m"}),
        (ep.Model("x' = a - b*x"), {"x": "a/b"}),
    ],
)
def test_the_usual_regions(model, expected):
    read = model.expression
    assert limits(model) == {read(a): read(b) for a, b in expected.items()}


def test_two_patches_share_the_smaller_death_rate():
    model = ep.models.cholera(full=True)
    total = model.expression("S1 + I1 + R1 + S2 + I2 + R2")
    assert limits(model)[total] == model.expression("(Lambda1 + Lambda2)/min(mu1, mu2)")


@pytest.mark.parametrize("name", EQUATIONS)
def test_the_field_never_points_out(name):
    model, random = example(name), np.random.default_rng(0)
    result, states = ep.invariant_region(model), model.state_symbols
    assert result.positive
    assert result.bounded
    gaps = sp.Matrix([r.gts - r.lts for r in result.region]).subs(model.exact_values())
    gaps = gaps.subs(dict.fromkeys(gaps.free_symbols - set(states), 7))
    normals = np.array(gaps.jacobian(states), float)
    offsets = np.array(gaps.subs(dict.fromkeys(states, 0)), float).ravel()
    f = sp.lambdify([states], list(model.rhs.subs(model.exact_values())))
    for _ in range(100):  # walk from a point inside until a wall is met
        x, way = np.full(len(states), 0.01), random.normal(0.7, 1, len(states))
        way *= 10 ** random.uniform(-1, 1, len(states))
        steps = -(offsets + normals @ x) / (normals @ way)
        wall = np.where(steps > 0, steps, np.inf).argmin()
        assert normals[wall] @ f(x + steps[wall] * way) >= -1e-9


def test_a_constant_harvest_stops_positivity():
    result = ep.invariant_region(ep.models.eco_epidemic())
    assert (result.positive, result.bounded, result.region) == (False, False, ())
    assert "y' may be negative where y = 0" in result.note


@pytest.mark.parametrize(
    "equations", ["x' = x", "x' = x*(1 - y); y' = y*(x - 1)", "x' = 1 - x + x^2"]
)
def test_no_bound_is_invented(equations):
    result = ep.invariant_region(model_of(equations))
    assert (result.positive, result.bounded) == (True, False)
    assert "No bound was found for x" in str(result)


def test_a_share_is_a_condition():
    model = example("fast and slow")
    (condition,) = ep.invariant_region(model).conditions
    assert condition.canonical == (model.symbols["p"] < 1)


def test_a_bound_that_rests_on_an_arbitrary_level_does_not_attract():
    """If x starts above its level then it stays there, and so does y."""
    text = str(ep.invariant_region(model_of("x' = -x*z; z' = x*z; y' = x + z - y")))
    assert "y <= 2*M_1 stays true" in text
    assert "in the limit" not in text


def test_an_arbitrary_level_is_not_named_after_a_parameter():
    level = ep.invariant_region(ep.Model("x' = -M_1*x")).region[-1].rhs
    assert str(level) != "M_1"


def test_a_rate_of_loss_that_is_zero_at_these_values_is_not_divided_by():
    result = ep.invariant_region(model_of("x' = 1 + (a - b)*x - x^2", a=1, b=1))
    assert result.bounded
    level = result.region[-1].rhs
    assert level.subs(dict.fromkeys(level.free_symbols, 1)) >= 1  # x tends to 1


def test_a_crowded_population_with_immigration():
    text = "N = S + I; S' = a + r*N - b*S*I - c*N*S; I' = b*S*I - (d + c*N)*I"
    model = ep.Model(text, {"a": 1, "r": 1, "b": 0.5, "c": 0.1, "d": 0.1})
    a, r, c = (model.symbols[name] for name in "arc")
    (level,) = limits(model).values()
    assert sp.factor(a + r * level - c * level**2) == -(a**2) * c / r**2  # N falls
    assert "We write N for" in str(ep.invariant_region(model))
