"""No switch or pulse is stepped over, wherever it lies and however narrow it is."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import epilib as ep

pytestmark = pytest.mark.filterwarnings("error")

CAMPAIGN = "S' = -0.1*max(0, min(1, 100*(t-200), 100*(201-t)))*S"

# Each has height 1 at z = 0, and the given area.
PULSES = {
    "max(0, 1 - abs(z))": 1,
    "max(0, 1 - z^2)": 4 / 3,
    "-min(0, z^4 - 1)": 8 / 5,
    "(abs(z - 1) + abs(z + 1))/2 - abs(z)": 1,
    "exp(-abs(z))": 2,
    "max(0, 2/(1 + z^2) - 1)": math.pi - 2,
    "max(0, 2*exp(-z^2) - 1)": 2 * math.sqrt(math.pi) * math.erf(math.log(2) ** 0.5)
    - 2 * math.log(2) ** 0.5,
    "heaviside(z) - heaviside(z - 1)": 1,
    "heaviside(1 - z^2)": 2,
}


def test_a_campaign_of_one_day_in_ten_years():
    left = 1000 * math.exp(-0.099)
    with_clock = ep.simulate(ep.Model(f"t' = 1; {CAMPAIGN}"), [0, 1000], 3650)
    assert with_clock.final["S"] == pytest.approx(left, rel=1e-6)
    run = ep.simulate(ep.Model(CAMPAIGN), [1000], 3650)
    assert run.final == pytest.approx({"S": left}, rel=1e-6)
    assert run["S"][run.t < 200].min() == pytest.approx(1000)


@pytest.mark.parametrize(("seed", "pulse"), list(enumerate(PULSES)))
def test_a_narrow_pulse_in_time(seed, pulse):
    random = np.random.default_rng(seed)
    values = {"T": random.uniform(1, 999), "w": 10 ** random.uniform(-6, -2)}
    model = ep.Model(f"z = (t - T)/w; x' = ({pulse})/w", values)
    gain = ep.simulate(model, [1], 1000).final["x"] - 1
    assert gain == pytest.approx(PULSES[pulse], rel=1e-5)


@pytest.mark.parametrize("pulse", PULSES)
def test_a_narrow_pulse_in_a_state(pulse):
    # y passes through 0.4 at the speed 0.6.
    model = ep.Model(f"y' = 1 - y; z = (y - 0.4)/w; x' = ({pulse})/w", {"w": 1e-5})
    gain = ep.simulate(model, [0, 1], 50).final["x"] - 1
    assert gain == pytest.approx(PULSES[pulse] / 0.6, rel=1e-4)


@pytest.mark.parametrize(
    ("equations", "start"),
    [
        ("s = sin(t)", []),
        ("a' = 2; s = sin(a/2)", [0]),
        ("s' = c; c' = -s", [0, 1]),
    ],
)
def test_periodic_pulses(equations, start):
    model = ep.Model(f"{equations}; x' = 1e4*max(0, s - 0.9999)")
    half = math.acos(0.9999)
    each = 2e4 * (math.sin(half) - 0.9999 * half)
    gain = ep.simulate(model, [*start, 1], 10 * math.pi, rtol=1e-10).final["x"] - 1
    assert gain == pytest.approx(5 * each, rel=1e-3)


def test_a_pulse_near_the_resolution_of_the_time():
    model = ep.Model("x' = 1e9*max(0, 1 - 1e9*abs(t - 200))")
    assert ep.simulate(model, [0], 3650).final["x"] == pytest.approx(1, rel=0.01)


def test_a_pulse_whose_formula_is_multiplied_out():
    model = ep.Model("x' = 1e6*max(0, 400*t - t^2 - 39999.9999)")
    assert ep.simulate(model, [0], 1000).final["x"] == pytest.approx(4 / 3, rel=1e-5)


@pytest.mark.parametrize("t_end", [40, 1e6, 1e15])
def test_an_early_pulse_is_as_precise_in_a_long_run(t_end):
    model = ep.Model("x' = 1e6*(heaviside(t - 30) - heaviside(t - 30.000001))")
    assert ep.simulate(model, [0], t_end).final["x"] == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("test", "total"),
    [
        ("t", 100),
        ("-t", 0),
        ("t - 100", 0),
        ("(t - 50)^2", 100),
        ("(t - 1)*(t - 1.01)*(1.02 - t)", 1.01),
        ("400*t - 16*t^2 - 2499.9984", 0.02),
        ("sin(t) - 0.999999", 32 * math.acos(0.999999)),
        ("1 - abs(clock - 27)", 2),
    ],
)
def test_the_time_for_which_a_heaviside_is_on(test, total):
    model = ep.Model(f"clock' = 1; x' = heaviside({test})")
    assert ep.simulate(model, [-5, 0], 100).final["x"] == pytest.approx(total, 1e-6)


def test_an_epidemic_waits_for_its_first_case():
    model = ep.Model(
        "S' = 1e4*(1 - S) - 5*S*I; I' = 5*S*I - I + 1e-9*heaviside(t - 500)"
    )
    run = ep.simulate(model, [0.3, 0], times=[499, 501])
    assert run["I"] == pytest.approx([0, 1e-9 * math.expm1(4) / 4], rel=1e-3, abs=0)


def test_endless_jumps_reach_the_limit_of_work(monkeypatch):
    monkeypatch.setattr("epilib.simulation.problem.MAX_EVALUATIONS", 10_000)
    with pytest.raises(ep.EpilibError, match="limit of work at t = "):
        ep.simulate(ep.Model("x' = heaviside(sin(t)) - x"), [1], 1e9)


def test_a_smooth_pulse_in_time():
    model = ep.Model("x' = (tanh(1e4*(t - 700)) - tanh(1e4*(t - 700.01)))/2")
    assert ep.simulate(model, [1], 1000).final["x"] == pytest.approx(1.01, abs=1e-6)


def test_a_steep_logistic_switch_does_not_overflow():
    run = ep.simulate(ep.Model("x' = -x/(1 + exp(-100*(t - 200)))"), [1], 201)
    assert run.final["x"] == pytest.approx(1 / math.e, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_random_linear_systems_that_change_for_a_while(seed):
    random = np.random.default_rng(seed)
    A, B = (random.integers(-2, 3, (2, 2)) for _ in "AB")
    A = A - A.T  # a rotation, which neither hides an error nor magnifies it
    on, length = random.uniform(1, 8), 10 ** random.uniform(-3, 0)
    lines = [
        f"{x}' = {a[0]}*x + {a[1]}*y + u*({b[0]}*x + {b[1]}*y)"
        for x, a, b in zip("xy", A, B, strict=True)
    ]
    lines.append("u = heaviside(t - on) - heaviside(t - on - length)")
    run = ep.simulate(ep.Model(lines, {"on": on, "length": length}), [1, -2], 10)
    exact = expm(A * (10 - on - length)) @ expm((A + B) * length) @ expm(A * on)
    assert run.y[-1] == pytest.approx(exact @ [1, -2], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_random_epidemics_with_limited_treatment(seed):
    b, r, cap = np.random.default_rng(seed).uniform([1, 0.1, 0.01], [3, 0.5, 0.1])
    model = ep.Model(
        "S' = 0.02*(1 - S) - b*S*I; I' = b*S*I - 0.2*I - r*min(I, cap)",
        {"b": b, "r": r, "cap": cap},
        infected="I",
    )

    def f(t, y):
        S, I = y
        return [0.02 * (1 - S) - b * S * I, b * S * I - 0.2 * I - r * min(I, cap)]

    run = ep.simulate(model, [0.99, 1e-3], 100)
    plain = solve_ivp(f, (0, 100), [0.99, 1e-3], "DOP853", run.t, rtol=1e-11, atol=0)
    assert run.y == pytest.approx(plain.y.T, rel=1e-5)


@pytest.mark.parametrize(
    ("inflow", "expected"),
    [("heaviside(t - 500)", 1 - 1 / math.e), ("max(0, t - 500)", 1 / math.e)],
)
def test_a_state_is_fed_again_after_a_deep_trough(inflow, expected):
    run = ep.simulate(ep.Model(f"I' = {inflow} - I"), [1], times=[400, 501])
    assert run["I"] == pytest.approx([math.exp(-400), expected], rel=1e-5, abs=0)


def test_a_harvest_that_stops_just_in_time_or_starts_late():
    model = ep.Model("x' = -heaviside(T - t)", {"T": 0.999}, population=True)
    assert ep.simulate(model, [1], 50).final["x"] == pytest.approx(0.001, rel=1e-6)
    late = ep.Model("x' = -x - heaviside(t - 30)", population=True)
    with pytest.warns(ep.EpilibWarning, match="stopped at t = 30,"):
        assert ep.simulate(late, [1], 50).final["x"] == 0


def test_a_stiff_system_with_a_switch():
    model = ep.Model("x' = 1e7*(y - x); y' = -y*heaviside(t - 40)")
    run = ep.simulate(model, [0, 1], times=[40, 42])
    assert run["x"] == pytest.approx([1, math.exp(-2)], rel=1e-6)


def test_a_solution_may_come_to_rest_on_a_switch():
    model = ep.Model("x' = y; y' = 1 - x - y - abs(y)*y + max(0, x - 1)/2")
    assert ep.simulate(model, [0, 0], 3000).y[-1] == pytest.approx([1, 0], abs=1e-6)


def test_a_solution_that_is_trapped_at_a_jump():
    rate = "I' = I/10 - I/2*{}"
    with pytest.raises(ep.EpilibError, match=r"t = 46.052.*\(1 \+ tanh\(k\*z\)\)/2"):
        ep.simulate(ep.Model(rate.format("heaviside(I - 100)")), [1], 100)
    smooth = ep.Model(rate.format("(1 + tanh(1000*(I - 100)))/2"))
    assert ep.simulate(smooth, [1], 100).final["I"] == pytest.approx(100, abs=0.01)


def test_rk4_says_that_it_met_a_switch():
    options = {"method": "rk4", "step": 7}
    with pytest.warns(ep.EpilibWarning, match="switch at t = 200.*method='lsoda'"):
        ep.simulate(ep.Model(CAMPAIGN), [1000], 365, **options)
    assert ep.simulate(ep.Model(CAMPAIGN), [1000], 100, **options).final["S"] == 1000
    with pytest.warns(ep.EpilibWarning, match="switch at t = 30"):
        ep.simulate(ep.Model("x' = heaviside(t - 30)"), [0], 365, **options)
