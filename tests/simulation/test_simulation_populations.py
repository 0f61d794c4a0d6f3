"""Populations stop at zero, and come out of deep troughs at the right time."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epilib as ep
from epilib.model.populations import is_population

pytestmark = pytest.mark.filterwarnings("error")

ECO = """
x_S' = x_S*(1 - x_S - x_I) - x_S*y - 0.02*x_S*x_I
x_I' = 0.02*x_S*x_I - 0.2*x_I*y - 0.1*x_I
y' = 0.4*x_S*y + 0.1*x_I*y - 0.2*y - 0.025
"""
HARVESTED = "x' = x*(1 - x) - 0.5"  # from 1/2, x = (1 - tan(t/2))/2
SIR = "S' = -3*S*I\nI' = 3*S*I - I\nR' = I"
MU = 1 / 25550
TROUGH = ep.Model(
    "S' = mu*100 - 0.005*S*I - mu*S\nI' = 0.005*S*I - (0.1 + mu)*I", {"mu": MU}
)


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        (ECO, True),
        (HARVESTED, True),
        (SIR, True),
        ("N' = 2*N*(N/10 - 1)*(1 - N/100) - 3", True),
        ("N' = N*log(100/N) - 50", True),
        ("S' = -S*I - 0.1\nI' = S*I - I", True),
        ("S' = -S*I + 0.1*(1 - S - I)\nI' = S*I - 0.2*I - 0.01", True),
        ("x' = x - x*y/(1 + x)\ny' = x*y/(1 + x) - y/2 - 0.1", True),
        ("t' = 1\nx' = (1 + cos(t)/2)*x*(1 - x) - 0.3", True),
        ("S' = 0.02 - 3*S*I - 0.02*S - 0.1\nI' = 3*S*I - I\nR' = I + 0.1", True),
        ("N = S + I + R\nS' = -S*I/N - 5\nI' = S*I/N - I/5\nR' = I/5 + 5", True),
        ("x' = x - x*y - 0.3\ny' = x*y - y", True),
        ("x' = 0.5*x - 1", False),
        ("x' = x^2 + x - 1", False),
        ("x' = 2*x + y - 1\ny' = x - y", False),
        ("x' = y\ny' = x - x^3 - y/4", False),
        ("x' = y\ny' = -1 + x^2 - x*y", False),
        ("N' = 2*N*exp(-N) - N - 1", True),
        ("N' = 2*N/(1 + N) - N - 1", True),
        ("J' = 2*A - J - J^2\nA' = J - A - 2", True),
        ("S' = 1 - S*I - S\nE' = S*I - E\nI' = E - I - 2", True),
        ("x' = exp(x) - 2", False),
        ("x' = y\ny' = -1", False),
        ("x' = x - y - 1\ny' = x", False),
        ("x' = -1", False),
        ("x' = -x - 1", False),
        ("x' = x^2 - 1", False),
        ("x' = -1 - x^2", False),
        ("x' = -0.5 + x - x^3", False),
        ("x' = y\ny' = -x", False),
        ("x' = y\ny' = -sin(x)", False),
        ("x' = y\ny' = (1 - x^2)*y - x", False),
        ("x' = 10*(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 8/3*z", False),
        ("x' = -y - z\ny' = x + 0.2*y\nz' = 0.2 + z*(x - 5.7)", False),
        ("v' = v - v^3/3 - w + 0.5\nw' = 0.08*(v + 0.7 - 0.8*w)", False),
        ("x' = x - y - x*(x^2 + y^2)\ny' = x + y - y*(x^2 + y^2)", False),
        ("x' = -x\ny' = y - x^2", False),
        ("x' = -1/x", False),
    ],
)
def test_what_reads_as_a_population(equations, expected):
    model = ep.Model(equations)
    assert is_population(model, [1.0] * len(model.states)) is expected


def test_declarations_and_the_start_come_first():
    assert not is_population(ep.Model(HARVESTED), [-1.0])
    assert not is_population(ep.Model(HARVESTED, population=False), [1.0])
    assert is_population(ep.Model("x' = -1", population=True), [1.0])
    assert is_population(ep.Model("I' = -I - 1", infected=["I"]), [1.0])
    with pytest.raises(ep.EpilibError, match="x starts negative"):
        ep.simulate(ep.Model("x' = -1", population=True), [-1], 1)


@pytest.mark.parametrize("options", [{}, {"points": 2}, {"method": "rk4", "step": 0.1}])
def test_the_harvested_predator_dies_out(options):
    with pytest.warns(ep.EpilibWarning, match="186.76, when y.*population=False"):
        run = ep.simulate(ep.Model(ECO), [0.75, 0, 0.24], 400, **options)
    assert "186.76" in run.stopped
    assert run.t[-1] == pytest.approx(186.76, abs=0.005)
    assert np.all(np.diff(run.t) > 0)
    assert run.final["y"] == 0
    assert run.y.min() == 0


@pytest.mark.parametrize("t_end", [1.6, 100, 1e8])
def test_the_time_of_extinction(t_end):
    with pytest.warns(ep.EpilibWarning):
        run = ep.simulate(ep.Model(HARVESTED), [0.5], t_end)
    assert run.t[-1] == pytest.approx(math.pi / 2, rel=1e-6)
    assert run["x"] == pytest.approx((1 - np.tan(run.t / 2)) / 2, abs=1e-6)


def test_a_dip_below_zero_between_two_outputs_stops_the_run():
    model = ep.Model("t' = 1\nx' = 2*(t - 1)", population=True)  # (t - 1)^2 - 1/4
    with pytest.warns(ep.EpilibWarning):
        assert ep.simulate(model, [0, 0.75], 3, points=2).t[-1] == pytest.approx(0.5)


@pytest.mark.parametrize("options", [{}, {"method": "rk4", "step": 0.1}])
def test_a_harvest_from_nothing_stops_at_once(options):
    with pytest.warns(ep.EpilibWarning, match="t = 0,"):
        assert ep.simulate(ep.Model(HARVESTED), [0], 5, **options).t.tolist() == [0]


def test_ordinary_equations_go_negative():
    assert ep.simulate(ep.Model("x' = -1"), [1], 3).final["x"] == pytest.approx(-2)
    run = ep.simulate(ep.Model(HARVESTED, population=False), [0.5], 2)
    assert run.stopped is None
    assert run.final["x"] == pytest.approx((1 - math.tan(1)) / 2, rel=1e-6)


@pytest.mark.parametrize("options", [{}, {"method": "rk4", "step": 0.01}])
def test_a_linear_stock_goes_negative_with_a_warning(options):
    def run(start, **declared):
        return ep.simulate(ep.Model("x' = x - 1", **declared), [start], 2, **options)

    with pytest.warns(ep.EpilibWarning, match="x is negative by.*population=True"):
        doubtful = run(0.5)
    assert doubtful.stopped is None
    assert doubtful.final["x"] == pytest.approx(1 - math.exp(2) / 2)
    assert run(0.5, population=False).final == doubtful.final
    assert run(2).final["x"] == pytest.approx(1 + math.exp(2))
    assert run(-1).final["x"] == pytest.approx(1 - 2 * math.exp(2))
    with pytest.warns(ep.EpilibWarning, match="reached zero"):
        assert run(0.5, population=True).t[-1] == pytest.approx(math.log(2))


@pytest.mark.parametrize(
    ("equations", "start", "end"),
    [
        ("x' = -x - 1", [1], 2 / math.e - 1),
        ("x' = -1 - x^2", [0], -math.tan(1)),
        ("x' = -1 + x^2", [0], -math.tanh(1)),
        ("x' = 1 - x^2", [-0.9], math.tanh(1 - math.atanh(0.9))),
        ("x' = 1 + x^2", [-2], math.tan(1 - math.atan(2))),
        ("x' = 2*y\ny' = -2*x", [1, 0], math.cos(2)),
    ],
)
def test_textbook_equations_are_negative_without_a_warning(equations, start, end):
    assert ep.simulate(ep.Model(equations), start, 1).final["x"] == pytest.approx(end)


@pytest.mark.parametrize("call", [ep.simulate, ep.explore])
def test_an_epidemic_cannot_start_negative(call):
    with pytest.raises(ep.EpilibError, match="R starts negative.*population=False"):
        call(ep.Model(SIR, infected=["I"]), [1, 0.1, -0.1], 1)


def test_population_false_allows_negative_infectives():
    model = ep.Model("I' = -I", infected=["I"], population=False)
    assert ep.simulate(model, [-1], 1).final["I"] == pytest.approx(-1 / math.e)


def test_rk4_never_returns_a_negative_population_unasked():
    options = {"initial": [0.9, 0.1, 0], "t_end": 3, "method": "rk4", "step": 3}
    with pytest.raises(ep.EpilibError, match="negative.*step is too long"):
        ep.simulate(ep.Model(SIR), **options)
    assert ep.simulate(ep.Model(SIR, population=False), **options).y.min() < 0


def test_a_state_that_comes_to_rest_at_zero():
    with pytest.warns(ep.EpilibWarning, match="x fell to zero"):
        run = ep.simulate(ep.Model("x' = -sqrt(x)"), [1], 3)
    assert run["x"] == pytest.approx(np.maximum(1 - run.t / 2, 0) ** 2, abs=1e-6)


def test_the_trough_between_two_epidemics():
    run = ep.simulate(TROUGH, [99, 1], 20000, points=2001)
    assert run["I"].min() == pytest.approx(1.9e-111, rel=0.01, abs=0)
    assert run.t[500 + run["I"][500:].argmax()] == pytest.approx(11530, abs=10)
    assert run.final["S"] == pytest.approx(18.80744, abs=1e-5)


@pytest.mark.parametrize("options", [{"points": 2}, {"atol": 1e-6}, {"atol": 1e-300}])
def test_the_trough_does_not_depend_on_the_options(options):
    run = ep.simulate(TROUGH, [99, 1], 20000, **options)
    assert run.final["S"] == pytest.approx(18.80744, abs=1e-4)


def test_no_epidemic_comes_from_round_off():
    model = ep.Model("I' = 500*S*I - I\nS' = 1e4*(1 - S) - 500*S*I")
    run = ep.simulate(model, [0, 0.3], 1000)
    assert not run["I"].any()
    assert run.final["S"] == pytest.approx(1)


def solve(f, start, t):
    return solve_ivp(f, (0, t[-1]), start, "LSODA", t, rtol=1e-11, atol=1e-12).y


@pytest.mark.parametrize("seed", [1e-3, 1e-250])
def test_an_seir_trough_too_deep_for_floating_point(seed):
    def f(t, y):  # in S, E/I and log I
        S, ratio, log_I = y
        growth = ratio / 2 - 1 - MU
        infection = 3 * S * math.exp(min(log_I, 0))
        return [MU * (1 - S) - infection, 3 * S - ratio * (0.5 + MU + growth), growth]

    model = ep.Model(
        """
        S' = mu*(1 - S) - 3*S*I
        E' = 3*S*I - (0.5 + mu)*E
        I' = 0.5*E - (1 + mu)*I
        R' = I - mu*R
        """,
        {"mu": MU},
    )
    run = ep.simulate(model, [1 - seed, 0, seed, 0], 30000)
    S, _, log_I = solve(f, [1 - seed, 0, math.log(seed)], run.t)
    assert log_I.min() < -800
    assert run.y.min() >= 0
    assert run["S"] == pytest.approx(S, abs=1e-5)
    assert run["I"] == pytest.approx(np.exp(log_I), rel=1e-3, abs=1e-300)


def test_a_host_and_vector_trough():
    def f(t, y):  # in S, V/I and log I
        S, ratio, log_I = y
        V, growth = ratio * math.exp(min(log_I, 0)), 0.5 * S * ratio - 0.2
        return [MU * (1 - S) - S * V / 2, (1 - V) / 4 - ratio * (0.1 + growth), growth]

    model = ep.Model(
        ["S' = mu*(1 - S) - S*V/2", "I' = S*V/2 - 0.2*I", "V' = I*(1 - V)/4 - 0.1*V"],
        {"mu": MU},
    )
    run = ep.simulate(model, [0.999, 0.001, 0], 30000)
    S, _, log_I = solve(f, [0.999, 0, math.log(0.001)], run.t)
    assert log_I.min() < -100
    assert run["S"] == pytest.approx(S, abs=1e-5)
    assert run["I"] == pytest.approx(np.exp(log_I), rel=1e-3, abs=0)


def test_a_trickle_of_imported_cases_ends_the_trough():
    def f(t, y):
        S, I = y[0], math.exp(min(y[1], 5))
        return [MU * (100 - S) - 0.005 * S * I, 0.005 * S - 0.1 - MU + 1e-40 / I]

    model = ep.Model(
        ["S' = mu*(100 - S) - 0.005*S*I", "I' = 0.005*S*I - (0.1 + mu)*I + 1e-40"],
        {"mu": MU},
    )
    run = ep.simulate(model, [99, 1], 20000)
    assert run["S"] == pytest.approx(solve(f, [99, 0], run.t)[0], abs=1e-3)


def test_a_predator_and_prey_cycle_keeps_its_first_integral():
    run = ep.simulate(ep.Model("x' = x - x*y\ny' = x*y - y"), [60, 1], 300)
    assert run.y.min() < 1e-20
    level = (run.y - np.log(run.y)).sum(axis=1)
    assert level == pytest.approx(level[0], rel=1e-5)


def test_a_ratio_outlives_the_underflow_of_its_parts():
    model = ep.Model("S' = -S*I/(S + I) - S\nI' = S*I/(S + I) - 3*I\nx' = S/(S + I)")
    run = ep.simulate(model, [1, 1, 0], 2000)  # I/S = exp(-t)
    assert run.final == pytest.approx({"S": 0, "I": 0, "x": 2000 - math.log(2)})


def test_a_trough_in_which_round_off_would_cancel_the_incidence():
    def f(t, y):
        S, I = y[0], math.exp(min(y[1], 5))
        force = -math.expm1(-0.005 * I)
        return [MU * (100 - S) - S * force, S * force / I - 0.1 - MU]

    model = ep.Model(
        """
        force = 1 - exp(-0.005*I)
        S' = mu*(100 - S) - force*S
        I' = force*S - (0.1 + mu)*I
        """,
        {"mu": MU},
    )
    run = ep.simulate(model, [99, 1], 20000)
    assert run["S"] == pytest.approx(solve(f, [99, 0], run.t)[0], abs=1e-3)


@pytest.mark.parametrize("start", [1e-10, 1e-14, 1e-20, 1e-60])
@pytest.mark.parametrize("switch", ["1", "heaviside(100 - t)"])
def test_a_start_so_small_that_round_off_would_cancel_the_incidence(start, switch):
    model = ep.Model(f"I' = 3*{switch}*(1 - exp(-I)) - I")
    run = ep.simulate(model, [start], times=[2])
    assert run["I"] == pytest.approx(start * math.exp(4), rel=1e-6, abs=0)


def test_few_susceptibles_do_not_hide_the_round_off():
    model = ep.Model("S' = -S; I' = 1e9*S*(1 - exp(-I)) - I")
    run = ep.simulate(model, [1e-9, 1e-20], times=[30])
    assert run["I"] == pytest.approx(1e-20 * math.exp(1 - 30), rel=1e-5, abs=0)


@pytest.mark.parametrize("t_end", [200, 1e5])
def test_decay_through_a_difference_of_large_terms(t_end):
    model = ep.Model("x' = 1 - exp(x)\ny' = 1 - y - z\nz' = 1 - z")
    run = ep.simulate(model, [1, 1, 0], t_end, points=401)
    decay = np.exp(-run.t)
    assert run["x"] == pytest.approx(-np.log1p((1 / math.e - 1) * decay), abs=1e-7)
    assert run["y"] == pytest.approx((1 + run.t) * decay, abs=1e-7)


@pytest.mark.parametrize("k", [3e2, 1e4, 1e6])
def test_a_stiff_trough(k):
    model = ep.Model("S' = (1 - S)/1e4 - S*I\nE' = S*I - k*E\nI' = k*E - I/5", {"k": k})

    def f(t, y):  # in S, k*E/I and log I
        S, ratio, log_I = y
        infection = S * math.exp(min(log_I, 0))
        growth = ratio - 0.2
        return [(1 - S) / 1e4 - infection, k * S - ratio * (k + growth), growth]

    S = solve(f, [0.99, 0, math.log(0.01)], np.linspace(0, 8000, 401))[0]
    for rtol in (1e-8, 1e-10, 1e-11):
        run = ep.simulate(model, [0.99, 0, 0.01], 8000, points=401, rtol=rtol)
        assert run["S"] == pytest.approx(S, abs=1e-5)


def test_extinction_is_found_at_loose_tolerances():
    with pytest.warns(ep.EpilibWarning):
        run = ep.simulate(ep.Model(HARVESTED), [0.5], 30, rtol=1e-3, atol=1e-3)
    assert run.t[-1] == pytest.approx(math.pi / 2, rel=0.05)
