"""Endemic equilibria by the force of infection: roots, R0 and Descartes' rule."""

import re
from functools import cache

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from reference import RESEARCH

import epilib as ep
from epilib.formulae.signs import R0, Signs
from epilib.notation.display import Formula
from epilib.notation.typesetting import latex

SEVEN, TB, DENGUE, STRAINS, WATER, TREATMENT, MALARIA = RESEARCH
REDUCIBLE = [SEVEN, TB, DENGUE, WATER, TREATMENT]

# Equations, values and infected states, in the style of published models.
OTHERS = {
    "no deaths from the disease": (
        "N = S + V + E + I + R; S' = L - b*S*I/N - (v + m)*S + w*R;"
        "V' = v*S - (1 - e)*b*V*I/N - m*V; E' = b*(S + (1 - e)*V)*I/N - (s + m)*E;"
        "I' = s*E - (g + m)*I; R' = g*I - (w + m)*R",
        "L=10 b=2 v=0.05 m=0.01 w=0.02 e=0.7 s=0.2 g=0.1",
        "E I",
    ),
    "a control, fast progression and relapse": (
        "N = S + E + I + T; f = beta*(I + eta*T)/N; S' = L - (1 - u)*f*S - m*S;"
        "E' = (1 - p)*(1 - u)*f*S - (k + m)*E;"
        "I' = p*(1 - u)*f*S + k*E + r*T - (g + d + m)*I; T' = g*I - (r + m)*T",
        "L=10 beta=3 eta=0.1 u=0.3 m=0.02 p=0.1 k=0.05 r=0.1 g=1 d=0.2",
        "E I T",
    ),
    "standard incidence and water": (
        "N = S + I + R; S' = L - b*S*I/N - c*S*W/(K + W) - m*S;"
        "I' = b*S*I/N + c*S*W/(K + W) - (g + d + m)*I; R' = g*I - m*R; W' = x*I - n*W",
        "L=10 b=0.2 c=0.1 K=500 m=0.02 g=0.2 d=0.05 x=3 n=0.3",
        "I W",
    ),
    "standard incidence and a clinic": (
        "N = S + E + I + R; S' = L - b*S*I/N - m*S; E' = b*S*I/N - (s + m)*E;"
        "I' = s*E - (g + d + m)*I - r*I/(1 + a*I); R' = g*I + r*I/(1 + a*I) - m*R",
        "L=10 b=1 m=0.02 s=0.3 g=0.1 d=0.05 r=1 a=2",
        "E I",
    ),
    "a vector, and direct transmission": (
        "N = S + I + R; S' = L - (a*Z + b*I)*S/N - m*S + w*R;"
        "I' = (a*Z + b*I)*S/N - (g + d + m)*I; R' = g*I - (w + m)*R;"
        "X' = A - c*X*I/N - n*X; Y' = c*X*I/N - (s + n)*Y; Z' = s*Y - n*Z",
        "L=10 a=0.2 b=0.05 m=0.02 w=0.03 g=0.1 d=0.01 A=100 c=0.2 n=0.1 s=0.1",
        "I Y Z",
    ),
    "quarantine, a control and a counter": (
        "N = S + E + Q + A + I + R; f = (1 - u)*beta*(I + etaA*A)/N;"
        "S' = L - f*S - m*S + w*Q; E' = f*S - (q + s + m)*E; Q' = q*E - (w + h + m)*Q;"
        "A' = (1 - p)*s*E - (gammaA + m)*A; I' = p*s*E + h*Q - (gammaI + d + m)*I;"
        "R' = gammaA*A + gammaI*I - m*R; D' = d*I",
        "L=100 m=0.001 u=0.2 beta=0.9 etaA=0.5 w=0.05 q=0.1 s=0.2 h=0.1 p=0.6 "
        "gammaA=0.14 gammaI=0.1 d=0.01",
        "E Q A I",
    ),
    "prophylaxis, and treatment that can fail": (
        "N = S + P + I + J + T + A; f = (1 - c*e)*beta*(I + a*J + b*T + h*A)/N;"
        "S' = L - f*S - (v + m)*S + z*P; P' = v*S - (1 - x)*f*P - (z + m)*P;"
        "I' = f*(S + (1 - x)*P) - (s1 + t1 + m)*I; J' = s1*I + w*T - (s2 + t2 + m)*J;"
        "T' = t1*I + t2*J + t3*A - (w + m)*T; A' = s2*J - (t3 + d + m)*A",
        "L=1000 m=0.02 beta=1.5 a=0.4 b=0.05 h=1.2 c=0.4 e=0.8 v=0.1 z=0.2 x=0.9 s1=2 "
        "s2=0.1 t1=0.1 t2=0.3 t3=0.5 w=0.1 d=0.4",
        "I J T A",
    ),
    "a pool, and survival of a delay": (
        "E' = b*(N - E - I)*I/N - (s + m)*E; I' = s*exp(-m*tau)*E - g*I",
        "b=1 N=100 s=0.3 m=0.02 tau=3 g=0.2",
        "E I",
    ),
}


@cache
def model_of(name):
    if name in RESEARCH:
        keys = "equations", "parameters", "infected", "new_infections"
        return ep.Model(*(RESEARCH[name][key] for key in keys))
    equations, values, infected = OTHERS[name]
    pairs = (item.split("=") for item in values.split())
    return ep.Model(equations.split(";"), dict(pairs), infected.split())


def points(found, model):
    """Return the non-negative points that the formulae give."""
    values, result = model.exact_values(), []
    for item in found:
        roots = [{}]
        if item.unknown is not None:
            numbers = [float(c.xreplace(values)) for c in item.polynomial.all_coeffs()]
            roots = [{item.unknown: z.real} for z in np.roots(numbers) if not z.imag]
        for root in roots:
            at = values | root
            result.append({x: float(y.xreplace(at)) for x, y in item.point.items()})
    return [point for point in result if min(point.values()) >= 0]


def assert_same(found, expected):
    assert len(found) == len(expected)
    for point in expected:
        assert approx(point, rel=1e-7, abs=0) in found


def displayed(model):
    found = ep.symbolic_equilibria(model)
    return found._shown or found


@cache
def study(model):
    """Return what the display of the last case is made from."""
    return displayed(model)[1]._working.descartes(model)


@pytest.mark.parametrize("name", REDUCIBLE)
def test_the_roots_give_the_reference_equilibria(name):
    found = ep.symbolic_equilibria(model_of(name))
    expected = [item["point"] for item in RESEARCH[name]["equilibria"]]
    assert found.complete
    assert_same(points(found, model_of(name)), expected)
    assert_same(points(displayed(model_of(name)), model_of(name)), expected)
    count = {1: "there is one positive root:", 2: "there are 2 positive roots:"}
    assert count[len(expected) - 1] in repr(found)
    assert len(repr(found)) < 2500


@pytest.mark.parametrize("name", OTHERS)
def test_other_models_agree_with_exact_numbers(name):
    model = model_of(name)
    found, expected = ep.symbolic_equilibria(model), ep.find_equilibria(model)
    assert found.complete and expected.complete and len(expected) > 1
    for formulae in (found, displayed(model)):
        assert_same(points(formulae, model), [item.point for item in expected])


@pytest.mark.parametrize("name", [*REDUCIBLE, *OTHERS])
def test_the_constant_term_is_written_through_r0(name):
    model = model_of(name)
    polynomial, r0 = study(model), ep.next_generation(model).r0
    written = polynomial.threshold.factor * polynomial.threshold.gap.subs(R0, r0)
    random = np.random.default_rng(0)
    for _ in range(3):  # every parameter below 1, so that every share is positive
        at = {p: random.uniform(0.01, 0.99) for p in model.parameter_symbols}
        numbers = [float(c.xreplace(at)) for c in polynomial.coefficients]
        assert float(written.xreplace(at)) == approx(numbers[0], rel=1e-9)
        below = np.sign(1 - float(r0.xreplace(at)))
        assert np.sign(numbers[0]) == polynomial.threshold.sign * below
        for sign, number in zip(polynomial.signs, numbers, strict=True):
            assert sign in (None, np.sign(number))


def assert_display_holds(model):
    """Read the formulae as a student does, at the last equilibrium that there is."""
    point, blocks = ep.find_equilibria(model)[-1].point, displayed(model)[-1].blocks()
    at = {model.symbols[x]: y for x, y in point.items()} | model.exact_values()
    at |= {sp.Symbol(name): x.xreplace(at) for name, x in model.definitions.items()}
    at |= {f: x.xreplace(at) for f, x in displayed(model)[-1]._working.held.items()}
    at[R0] = ep.next_generation(model).value
    for name, _, meaning in blocks[-1].rows:
        at[sp.Symbol(name)] = meaning.xreplace(at)
    known, coefficients = {latex(x): float(y) for x, y in at.items()}, []
    for block in (block for block in blocks if isinstance(block, Formula)):
        value = float(block.expression.xreplace(at))
        if block.label.startswith("c_"):
            coefficients.append(value)
        else:
            assert value == approx(known[block.label], rel=1e-8)
    if coefficients:
        assert approx(float(at[study(model).x]), rel=1e-7) in list(
            np.roots(coefficients)
        )


@pytest.mark.parametrize("name", [*REDUCIBLE, *OTHERS])
def test_the_formulae_hold_as_they_are_displayed(name):
    assert_display_holds(model_of(name))


def test_the_displayed_unknown_is_the_force_however_it_is_written():
    names = [displayed(model_of(x))[1].unknown.name for x in REDUCIBLE]
    assert names == ["f", "lambda", "fh", "A", "I"]


@pytest.mark.parametrize(("name", "state"), [(TB, "I"), (DENGUE, "Eh")])
def test_a_program_gets_the_state_that_the_first_release_gave(name, state):
    model = model_of(name)
    _, endemic = ep.symbolic_equilibria(model)
    assert endemic.unknown == endemic.point[state] == model.symbols[state]


@pytest.mark.parametrize(("name", "unknown"), [(WATER, "f"), (DENGUE, "fv"), (TB, "I")])
def test_the_unknown_may_be_chosen(name, unknown):
    model = model_of(name)
    found = ep.symbolic_equilibria(model, unknown)
    assert found[1].unknown.name == unknown
    expected = [item["point"] for item in RESEARCH[name]["equilibria"]]
    assert_same(points(found, model), expected)


def test_descartes_rule_gives_the_cases_of_a_quadratic():
    text = repr(ep.symbolic_equilibria(model_of(TREATMENT)))
    assert re.findall(r"R0 (.) 1 +c_1 (.) 0 +(.*)", text) == [
        ("<", "<", "0 or 2"),
        ("<", ">", "0"),
        (">", "<", "1"),
        (">", ">", "1"),
    ]


def test_a_linear_polynomial_is_solved_through_r0():
    model = model_of("a control, fast progression and relapse")
    _, endemic = ep.symbolic_equilibria(model)
    assert endemic.unknown is None
    assert "f is positive just when R0 > 1" in repr(endemic)
    assert "1 - p, 1 - u positive" in repr(endemic)


def test_a_share_is_positive_only_if_the_values_allow():
    model = ep.Model("x' = (1 - p)*a - x", {"p": 0.5, "a": 1})
    assert Signs(model)(model.expression("a - a*p")) == 1
    assert Signs(model)(model.expression("a - 2*a*p")) is None
    assert Signs(model.with_parameters(p=2))(model.expression("1 - p")) is None


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("x' = x^2 - (a + b)*x + a*b", ["a", "b"]),
        ("x' = (x^2 - (a + b)*x + a*b)/(x - a)", ["b"]),
        ("x' = (a + b)*x^2 - a*x*y - b*x*y + x - a; y' = x - y", ["a"]),
    ],
)
def test_naming_a_sum_hides_no_factor(equations, expected):
    found = ep.symbolic_equilibria(ep.Model(equations))
    assert [str(item.point["x"]) for item in found] == expected


@pytest.mark.parametrize("name", [STRAINS, MALARIA])
def test_with_no_reduction_the_reduced_equations_are_given(name):
    model, (free, *_, endemic) = model_of(name), RESEARCH[name]["equilibria"]
    with pytest.warns(ep.EpilibWarning, match="No reduction"):
        found = ep.symbolic_equilibria(model)
    assert not found.complete and "Reduced equations" in repr(found)
    assert "out of time" not in found.note
    healthy = [item for item in found if item.point[model.infected[-1]] == 0]
    assert approx(free["point"]) in points(healthy, model)
    working = found._reduced
    at = {model.symbols[x]: y for x, y in endemic["point"].items()}
    at |= model.exact_values()
    for held, meaning in working.held.items():
        at[held] = meaning.xreplace(at)
    assert set(working.steps) == set(model.state_symbols)
    for x, formula in working.steps.items():
        assert float(working.names.written_out(formula).xreplace(at)) == approx(at[x])


def test_the_reduced_equations_use_the_models_own_forces():
    model = ep.Model(
        "N = S + I + J + C; f = a*(I + C)/N; g = b*(J + C)/N;"
        "S' = L - (f + g + m)*S + r*I; I' = f*S - (g + r + d + m)*I;"
        "J' = g*S - (f + e + m)*J + r*C; C' = g*I + f*J - (r + d + e + m)*C",
        infected=["I", "J", "C"],
    )
    with pytest.warns(ep.EpilibWarning, match="No reduction"):
        assert "With N, f, g held fixed" in repr(ep.symbolic_equilibria(model))
