"""Each verdict is compared with theory, and each proof with plain SciPy."""

import pickle
from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import odeint

import epilib as ep
from tests.proofs.examples import EQUATIONS, VALUES, example, model_of
from tests.reference import RESEARCH

HARD = ["SEIRS", "standard incidence with deaths", "SIQS", "Holling II"]


@cache
def decided(name, beta):
    model = example(name, beta=beta)
    return model, ep.global_stability(model)


def starts(model, result, random, count):
    """Yield points of the region, up to 30 times larger or smaller than usual."""
    usual = np.array([x or 1 for x in result.equilibrium.values()])
    region = [r.subs(model.exact_values()) for r in result.region[len(usual) :]]
    for _ in range(count):
        x = usual * 30 ** random.uniform(-1, 1, len(usual))
        for relation in region:
            inside = [relation.lhs.has(s) for s in model.state_symbols]
            point = dict(zip(model.state_symbols, x, strict=True))
            ratio = float(relation.rhs / relation.lhs.subs(point))
            if isinstance(relation, sp.Eq) or (relation.rel_op == "<=" and ratio < 1):
                x[inside] *= ratio * (1 if isinstance(relation, sp.Eq) else 0.99)
        yield x


def confirm(model, result, seed=0):
    """Solutions from far starts reach the equilibrium, and L never increases."""
    states, values = model.state_symbols, model.exact_values()
    f = sp.lambdify([states], list(model.rhs.subs(values)), "math")
    target = np.array(list(result.equilibrium.values()))

    def sizes(y):  # in logarithms, round-off cannot make a survivor die out
        return np.where(target > 0, np.exp(np.clip(y, -300, 300)), np.maximum(y, 0))

    def field(y, _):
        return np.array(f(sizes(y))) / np.where(target > 0, sizes(y), 1)

    for x in starts(model, result, np.random.default_rng(seed), 2):
        times = np.r_[0, np.geomspace(0.01, 3e4, 30)]
        start = np.where(target > 0, np.log(x), x)
        path = sizes(odeint(field, start, times, mxstep=10**5, rtol=1e-9, atol=1e-10))
        assert path[-1] == pytest.approx(target, rel=2e-3, abs=2e-3)
        if result.lyapunov is not None:
            roots = {t: t.evalf(30) for t in result.lyapunov.atoms(sp.CRootOf)}
            L = sp.lambdify([states], result.lyapunov.xreplace(values | roots), "math")
            heights = [L(point) for point in path]
            assert np.diff(heights).max() <= 1e-6 * heights[0] < heights[0]


@pytest.mark.parametrize("beta", [0.02, 0.0005])
@pytest.mark.parametrize("name", [name for name in EQUATIONS if name not in HARD])
def test_classical_models_are_proved_for_all_values(name, beta):
    model, result = decided(name, beta)
    assert (result.verdict, result.for_all_values) == ("proved", True)
    assert result.lyapunov.free_symbols <= set(model.symbols.values())
    assert "LaSalle" in result.to_latex()
    confirm(model, result)


@pytest.mark.parametrize(
    ("scenario", "infected"),
    [
        ("disease free", [False, False]),
        ("patch 1 only", [True, False]),
        ("patch 2 only", [False, True]),
        ("both patches", [True, True]),
    ],
)
def test_cholera_at_each_equilibrium(scenario, infected):
    model = ep.models.cholera(scenario)
    result = ep.global_stability(model)
    assert result.verdict == "proved"
    assert [result.equilibrium[x] > 0 for x in ("I1", "I2")] == infected
    confirm(model, result)


@pytest.mark.parametrize("beta", [0.02, 0.0005])
@pytest.mark.parametrize(
    ("name", "r0"),
    [
        ("SEIR", "beta*Lambda*kappa/(mu*(kappa + mu)*(gamma + mu))"),
        ("SIRS", "beta*Lambda/(mu*(gamma + mu + d))"),
        ("Ross-Macdonald", "50*beta*sigma/(gamma*m)"),
    ],
)
def test_the_one_condition_is_the_threshold(name, r0, beta):
    model, result = decided(name, beta)
    (condition,) = result.conditions
    ratio = condition.lhs / condition.rhs
    assert sp.cancel(ratio ** (1 if beta == 0.02 else -1) - model.expression(r0)) == 0


def test_the_disease_free_state_of_seirs_needs_only_the_threshold():
    model = example("SEIRS", beta=0.0005)
    (condition,) = ep.global_stability(model).conditions
    r0 = model.expression("beta*Lambda*kappa/(mu*(kappa + mu)*(gamma + mu + d))")
    assert sp.cancel(condition.rhs / condition.lhs - r0) == 0


def random_model(random):
    """Return a chain of infected stages, with a random choice of other flows."""

    def maybe(text):
        return text if random.random() < 0.35 else "0"

    force = random.choice(
        ["beta*I", "beta*I/(1 + a*I)", "beta*(I + e*E)", "beta*I^2/9"]
    )
    waning, relapse, cure = maybe("xi*R"), maybe("q*R"), maybe("nu*I")
    again = maybe(f"sigma*{force}*R")
    equations = (
        f"S' = Lambda - {force}*S - mu*S + {waning} + {cure};"
        f"E' = {force}*S + {again} - (kappa + mu)*E;"
        f"I' = kappa*E - (gamma + mu + d)*I + {relapse} - {cure};"
        f"R' = gamma*I - mu*R - {waning} - {relapse} - {again}"
    )
    values = {
        p: float(f"{v * 4 ** random.uniform(-1, 1):.2g}") for p, v in VALUES.items()
    }
    return model_of(equations, **values | {"beta": values["beta"] / 3})


def test_random_models_never_get_a_false_proof():
    proved = 0
    for seed in range(8):
        model = random_model(np.random.default_rng(seed))
        if (result := ep.global_stability(model)).verdict == "proved":
            confirm(model, result, seed)
            proved += 1
    assert proved >= 3


@pytest.mark.parametrize("name", ["relapse", "food chain", "vertical"])
def test_a_proof_holds_at_other_values_that_meet_its_conditions(name):
    model, result = decided(name, 0.02)
    random, tried = np.random.default_rng(1), 0
    change = ep.lyapunov_derivative(model, result.lyapunov)
    for _ in range(20):
        values = {
            p: v * 3 ** random.uniform(-1, 1) for p, v in model.exact_values().items()
        }
        if all(condition.subs(values) for condition in result.conditions):
            point = {x: 10 ** random.uniform(-2, 3) for x in model.state_symbols}
            assert change.xreplace(values | point) < 0
            tried += 1
    assert tried >= 5


@pytest.mark.parametrize(
    "equations",
    [
        # For any p < 1 some newcomers are infected, so no state is disease-free.
        "S' = p*Lambda - b*S*I - m*S; I' = (1 - p)*Lambda + b*S*I - 2*I",
        "x' = 1 - p - x",
        "x' = r - m*x; y' = (1 - p)*x - y",  # y is set aside
    ],
)
def test_a_state_absent_by_coincidence_is_not_absent_for_all_values(equations):
    model = model_of(equations, p=1)
    result = ep.global_stability(model)
    assert (result.verdict, result.for_all_values) == ("proved", False)
    confirm(model, result)


@pytest.mark.parametrize(
    ("equations", "reason"),
    [
        # N' <= (b - mu) N and b < mu, so all tend to the origin, where I/N is 0/0.
        ("N = S + I; S' = b*N - S*I/N - mu*S; I' = S*I/N - (mu + d)*I", "dies out"),
        # x tends to a, while D counts the deaths.
        ("x' = a - x; D' = x", "no equation reads D"),
    ],
)
def test_a_model_that_settles_without_an_equilibrium_is_not_refuted(equations, reason):
    result = ep.global_stability(model_of(equations))
    assert result.verdict == "undecided"
    assert reason in str(result)


def test_a_saturation_that_is_zero_at_these_values_is_not_divided_by():
    model = model_of("f = x*y^2/(1 + (1 - p)*y); x' = a - x - f; y' = f - 3*y", p=1)
    result = ep.global_stability(model)
    assert result.verdict == "proved"
    confirm(model, result)


def test_a_condition_is_stated_once():
    model = model_of("x' = 1 - x; y' = x/(1 + (1 - p)*x) - y", p=1)
    (condition,) = ep.global_stability(model).conditions
    assert condition.lhs - condition.rhs == model.expression("1 - p")


def test_a_pole_does_not_hide_a_witness():
    allee = "x' = x*(x - 1)*(3 - x)/(x + y); y' = x - y"
    result = ep.global_stability(model_of(allee))
    assert result.verdict == "refuted"
    assert result.witnesses == ({"x": 1, "y": 1}, {"x": 3, "y": 3})


def test_the_function_is_not_named_after_a_state():
    text = str(ep.global_stability(model_of("L' = a - L")))
    assert "-V' = " in text
    assert "-L'" not in text


def test_dulac_in_the_plane():
    model = example("Holling II", q=0.12, C=80)  # prey at 50, beyond the peak at 23
    result = ep.global_stability(model)
    assert result.verdict == "proved"
    confirm(model, result)


@pytest.mark.parametrize(
    "equations",
    [
        "x' = x*(x - 1)*(3 - x)",  # an Allee effect
        "x' = x*(1 - x - 2*y); y' = y*(1 - y - 2*x)",  # either competitor can win
        "x' = x*(1 - x/9) - x*y/(1 + x); y' = x*y/(1 + x) - y/2",  # a limit cycle
        "x' = x",
        "x' = 1 + x*y; y' = 1 - y",  # no equilibrium
        "x' = x*(x - 2)*(x - 1); y' = x - y",  # stable at 1, and infinite from 3
    ],
)
def test_false_claims_are_refuted(equations):
    result = ep.global_stability(model_of(equations))
    assert (result.verdict, result.lyapunov) == ("refuted", None)


@pytest.mark.parametrize("name", [n for n in RESEARCH if "exogenous" in n])
def test_a_backward_bifurcation_is_refuted_by_its_equilibria(name):
    case = RESEARCH[name]
    result = ep.global_stability(ep.Model(case["equations"], case["parameters"]))
    assert result.verdict == "refuted"
    for known in case["equilibria"]:
        assert pytest.approx(known["point"]) in result.witnesses


@pytest.mark.parametrize(
    "equations",
    [
        "x' = x*(1 - y); y' = y*(x - 1)",  # a centre
        # A stable focus inside an unstable cycle, of radius 1/2.
        "h = (x - 1)^2 + (y - 1)^2 - 1/4; x' = x*y*(h*(x - 1) - (y - 1));"
        "y' = x*y*(h*(y - 1) + (x - 1))",
        "x' = 1 - x; y' = y*(1 - z); z' = z*(y - 1)",  # L = G(x) ignores a centre
        "x' = -x; y' = -y + x*y^2",  # one stable equilibrium, but y can be infinite
        "x' = 1 - x; y' = 1 + y*(x - 2) + y^2*(x - 1)^2",  # likewise, inside
        "x' = 1 - x; y' = x",  # a state that grows for ever
        "x' = 1 - x; y' = y*(x - 1)",  # where y ends depends on the start
        "x' = (1 - x)/(x - 3)^2",  # a pole
        "x' = 2 - x - y; y' = x - y",  # x can become negative
        "x' = -x + x*y; y' = -y + x*y",
        "x' = x*(1 - x - y/2 - 2*z); y' = y*(1 - y - z/2 - 2*x);"  # May and Leonard
        "z' = z*(1 - z - x/2 - 2*y)",
        "S' = -S*I; I' = S*I - I; R' = I",
    ],
)
def test_traps_are_never_proved(equations):
    assert ep.global_stability(model_of(equations)).verdict != "proved"


def test_r0_exactly_one_is_proved_for_those_values_only():
    result = ep.global_stability(example("SIR", beta=0.005))
    assert (result.verdict, result.for_all_values) == ("proved", False)
    assert result.equilibrium == {"S": 100, "I": 0, "R": 0}


@pytest.mark.parametrize(("change", "infected"), [(1, True), (-1, False)])
def test_r0_within_round_off_of_one(change, infected):
    beta = sp.Rational(1, 200) + sp.Rational(change, 10**30)
    result = ep.global_stability(example("SIR", beta=beta))
    assert result.verdict != "refuted"
    assert (result.equilibrium["I"] > 0) == infected


@pytest.mark.parametrize("d", [0, -0.05])
def test_a_value_that_is_not_positive_is_a_condition(d):
    model = example("SIS with deaths", d=d)
    result = ep.global_stability(model)
    assert sp.Eq(model.symbols["d"], sp.nsimplify(d)) in result.conditions
    confirm(model, result)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (model_of("x' = exp(-x) - x"), "not a quotient of polynomials"),
        (model_of("x' = a - x", a="sqrt(2)"), "not a fraction"),
        (model_of("S' = I - S*I; I' = S*I - I"), "depends on its size"),
        (example("standard incidence with deaths"), "We tried"),
    ],
)
def test_undecided_says_why(model, reason):
    result = ep.global_stability(model)
    assert result.verdict == "undecided"
    assert reason in str(result)


def test_an_expired_budget_is_undecided(monkeypatch):
    monkeypatch.setattr(ep.limits, "SYMBOLIC_SECONDS", 0.001)
    result = ep.global_stability(ep.models.cholera())
    assert result.verdict == "undecided"
    assert "SYMBOLIC_SECONDS" in str(result)


def test_bad_input_is_refused():
    with pytest.raises(ep.EpilibError, match="no value for a"):
        ep.global_stability(ep.Model("x' = a - x"))
    for function in (ep.global_stability, ep.invariant_region):
        with pytest.raises(ep.EpilibError, match="needs a model"):
            function("x' = -x")
        with pytest.raises(ep.EpilibError, match="autonomous"):
            function(ep.Model("x' = t - x"))


def test_a_result_can_be_stored():
    _, result = decided("SIR", 0.02)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_the_classes_beside_a_counter_get_a_verdict_of_their_own():
    text = "S' = 1 - b*S*I - 0.1*S; I' = b*S*I - 0.4*I; D' = 0.1*I"
    result = ep.global_stability(ep.Model(text, {"b": 0.5}))
    assert (result.verdict, result.without_counters.verdict) == ("undecided", "proved")
    assert result.without_counters.equilibrium == pytest.approx({"S": 0.8, "I": 2.3})
