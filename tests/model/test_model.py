import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from reference import REFERENCE, SCENARIOS

import epilib as ep

TEXT = "S' = -beta*S*I/N\nI' = beta*S*I/N - gamma*I"
VALUES = {"beta": 0.5, "gamma": 0.1, "N": 100}
MODEL = ep.Model(TEXT, VALUES)


def test_jacobian():
    S, I, beta, gamma, N = sp.symbols("S I beta gamma N")
    assert MODEL.jacobian == sp.Matrix(
        [[-beta * I / N, -beta * S / N], [beta * I / N, beta * S / N - gamma]]
    )
    assert ep.Model("S' = abs(S)").jacobian[0] == sp.sign(S)


def test_with_parameters_leaves_the_original_and_shares_its_work():
    other = MODEL.with_parameters({"β": 1}, gamma=2)
    assert other.parameters == {"beta": 1, "gamma": 2, "N": 100}
    assert MODEL.parameters == VALUES
    assert other.jacobian is MODEL.jacobian


@pytest.mark.parametrize(
    "value", [0.3, 0.1 * 3, "3/10", Fraction(3, 10), np.float32(0.3), sp.Float(0.3)]
)
def test_values_are_the_fractions_that_were_meant(value):
    values = MODEL.with_parameters(beta=value).exact_values()
    assert values[sp.Symbol("beta")] == sp.Rational(3, 10)


def test_a_symbolic_parameter_is_named_when_a_number_is_needed():
    with pytest.raises(ep.EpilibError, match="no value for gamma"):
        ep.Model(TEXT, VALUES | {"gamma": None}).values()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.with_parameters(gama=1), "Did you mean 'gamma'"),
        (lambda: MODEL.with_parameters(beta=np.nan), "beta.*NaN"),
        (lambda: MODEL.with_parameters(beta="0,5"), r"beta.*0\.5"),
        (lambda: MODEL.with_parameters(beta=1j), "not a real number"),
        (lambda: MODEL.with_parameters(N=0), "division by zero"),
        (lambda: ep.Model("x' = min(x, 1/k)", {"k": 0}), "division by zero"),
        (lambda: ep.Model("x' = min(x, 1/(f - x)); f = x"), "min needs real"),
        (lambda: MODEL.state_vector([1]), "length 1.*2 states"),
        (lambda: MODEL.state_vector({"S": 1}), "no value for I"),
        (lambda: MODEL.state_vector({"S": 1, "i": 1}), "Did you mean 'I'"),
        (lambda: MODEL.state_vector([1, np.nan]), "of I.*NaN"),
        (lambda: ep.Model(TEXT, VALUES | {"mu": 1}), "'mu' is not in the equations"),
        (lambda: ep.Model(TEXT, VALUES | {"S": 1}), "S is a state"),
        (lambda: ep.Model(TEXT, [1, 2, 3]), "dictionary"),
        (lambda: ep.Model(TEXT, infected=["E"]), "'E' is not a state"),
        (lambda: ep.Model(TEXT, None, ["I"], {"S": "I"}), "not an infected state"),
        (lambda: ep.Model(TEXT, None, ["I"], {"I": "bta"}), "Did you mean 'beta'"),
        (lambda: ep.Model(""), "no differential equation"),
        (lambda: ep.models.seirs("endemc"), "Did you mean 'endemic'"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ep.EpilibError, match=message):
        call()


def test_a_used_model_pickles():
    run = ep.simulate(MODEL, [99, 1], 10)
    assert (
        ep.simulate(pickle.loads(pickle.dumps(MODEL)), [99, 1], 10).final == run.final
    )


@pytest.mark.parametrize(("name", "scenario"), SCENARIOS)
def test_the_books_models_are_those_of_the_reference(name, scenario):
    entry, model = REFERENCE[name], getattr(ep.models, name)(scenario)
    assert (
        model.parameters
        == entry["parameters"] | entry["scenarios"][scenario]["changes"]
    )
    assert model.rhs == ep.Model(entry["equations"]).rhs


@pytest.mark.parametrize("name", ["plant_disease", "cholera"])
def test_a_full_form_reduces(name):
    full, reduced = (getattr(ep.models, name)(full=full) for full in (True, False))
    P, Q, Lambda, m = sp.symbols("P Q Lambda m")
    rates = dict(zip(full.states, full.rhs.subs(P, Lambda / m - Q), strict=True))
    assert sp.Matrix([rates[state] for state in reduced.states]) == reduced.rhs


@pytest.mark.parametrize("scenario", REFERENCE["eco_epidemic"]["scenarios"])
def test_the_dimensional_eco_epidemic_model_rescales(scenario):
    full = ep.models.eco_epidemic(scenario, full=True)
    r, K, m1 = (full.parameters[name] for name in ("r", "K", "m1"))
    scale = np.array([K, K, r / m1])
    entry = REFERENCE["eco_epidemic"]
    run = ep.simulate(full, scale * list(entry["initial"].values()), entry["t_end"] / r)
    expected = list(entry["scenarios"][scenario]["state_at_t_end"].values())
    assert run.y[-1] / scale == pytest.approx(expected, abs=1e-6)


def test_numpy_arguments():
    model = ep.Model(TEXT, VALUES | {"beta": np.array(0.3)}, np.array(["S", "I"]))
    assert (model.parameters["beta"], model.infected) == (0.3, ("S", "I"))
    assert model.state_vector(np.array([[99], [1]])) == [99, 1]
    assert ep.routh_hurwitz(np.poly1d([1, -2, 3], r=True)).right_half_plane == 2
    with pytest.raises(ep.EpilibError, match="two numbers"):
        ep.bifurcations(model, "beta", np.array(1.0))


def test_results_know_a_name_as_it_was_typed():
    model = ep.Model("θ' = β*θ*(1 - θ) - θ", {"β": 2}, infected="θ")
    endemic = ep.find_equilibria(model)[1]
    assert ep.simulate(model, endemic, 1)["θ"] == pytest.approx(0.5)
    assert ep.sensitivity(model)["β"] == pytest.approx(1)
    assert len(ep.symbolic_equilibria(model, "θ")) == 2


@pytest.mark.parametrize("options", [{"scenarios": [1]}, {"descriptions": {"N": 3}}])
def test_options_of_the_wrong_shape(options):
    with pytest.raises(ep.EpilibError):
        ep.Model(TEXT, VALUES, **options)


def test_what_cannot_be_analysed_is_named():
    x = sp.Symbol("x")
    with pytest.raises(ep.EpilibError, match="Heaviside"):
        ep.Model({x: sp.Heaviside(x - 1) - x})
    with pytest.raises(ep.EpilibError, match="not real"):
        ep.Model("x' = a^(1/3) - x", {"a": -8})
    capped = ep.Model({x: sp.Piecewise((2 * x, x < 1), (2, True)) - x}, infected="x")
    with pytest.raises(ep.EpilibError, match="min or max"):
        ep.next_generation(capped)


def test_a_switch_late_in_a_run():
    model = ep.Model("t' = 1\nx' = -x/(1 + exp(-(t - T)))", {"T": 250})
    run = ep.simulate(model, [0, 1], 255)
    assert run.final["x"] == pytest.approx(1 / (1 + np.exp(5)), rel=1e-6)


@pytest.mark.parametrize("name", ["e", "array"])
def test_names_that_numpy_uses(name):
    model = ep.Model(f"x' = x*({name} - exp(1)*exp(x))")
    [point] = ep.bifurcations(model, name, (1, 5)).points
    assert point.value == pytest.approx(np.e)


def test_the_jacobian_of_the_modulus_of_an_exponential():
    model = ep.Model("x' = 2 - abs(exp(x))")
    assert model.jacobian[0, 0] == -sp.exp(model.symbols["x"])
