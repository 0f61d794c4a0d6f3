"""Complete diagrams of models with six to nine classes."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from reference import RESEARCH
from scipy.optimize import brentq

import epilib as ep
from epilib.algebra.determinants import hurwitz_determinant
from epilib.equilibria.curves import PLANE, resultant


@pytest.mark.parametrize("name", RESEARCH)
def test_thresholds_directions_and_folds(name, monkeypatch):
    monkeypatch.setattr(ep.limits, "SYMBOLIC_SECONDS", 600)
    data, vary = RESEARCH[name], RESEARCH[name]["vary"]
    model = ep.Model(data["equations"], data["parameters"], data["infected"])
    diagram = ep.bifurcations(model, vary["parameter"], vary["range"])
    expected = [("fold", approx(vary["fold"], rel=1e-8))] if vary["fold"] else []
    crossing = f"transcritical ({vary['direction']})"
    expected.append((crossing, approx(vary["threshold"], rel=1e-8)))
    assert [(point.name, point.value) for point in diagram.points] == expected
    assert diagram.complete
    value = data["parameters"][vary["parameter"]]
    here = [b for b in diagram.branches if b.values[0] < value < b.values[-1]]
    stabilities = [item["stability"] for item in data["equilibria"]]
    assert sorted(branch.stability for branch in here) == sorted(stabilities)


NINE_CLASSES = """
N = S + V + E + I + T + R; fh = c*0.6*Z/N; fv = c*0.5*(I + 0.3*T)/N
S' = 10 - fh*S - 0.07*S + 0.01*(R + V); V' = 0.05*S - 0.2*fh*V - 0.03*V
E' = fh*(S + 0.2*V) - 0.52*E; I' = 0.5*E - 0.47*I; T' = 0.1*I - 0.22*T
R' = 0.05*I + 0.2*T - 0.03*R
X' = 600 - fv*X - 0.06*X; Y' = fv*X - 0.26*Y; Z' = 0.2*Y - 0.06*Z
"""


def test_a_parameter_in_the_forces_of_both_host_and_vector():
    model = ep.Model(NINE_CLASSES, {"c": 0.1})
    diagram = ep.bifurcations(model, "c", (0.01, 0.4))
    to_hosts = 0.6 * (3 / 8 + 0.2 * 5 / 8) * (0.2 / 0.26) / 0.06
    to_vectors = 0.5 * (10_000 / 500) * (0.5 / 0.52) / 0.47 * (1 + 0.3 * 0.1 / 0.22)
    fold, crossing = diagram.points
    assert diagram.complete
    assert (fold.name, crossing.name) == ("fold", "transcritical (backward)")
    assert crossing.value == approx((to_hosts * to_vectors) ** -0.5, rel=1e-10)


def test_hopf_points_of_eight_classes_against_eigenvalues():
    stages = "".join(f"R{k + 1}' = 0.1*R{k} - 0.101*R{k + 1};" for k in range(1, 5))
    model = ep.Model(
        "f = beta*S*I/(S + E + I + R1 + R2 + R3 + R4 + R5);"
        "S' = 0.001 - f - 0.001*S + 0.1*R5; E' = f - 5.001*E; I' = 5*E - 1.011*I;"
        "R1' = I - 0.101*R1;" + stages,
        {"beta": 3},
    )
    arguments = model.state_symbols, model.symbols["beta"]
    jacobian = sp.lambdify(arguments, model.rhs.jacobian(model.state_symbols))

    def growth(beta):
        infected = np.array(
            [1.011 / 5, 1, *(0.1**k / 0.101 ** (k + 1) for k in range(5))]
        )
        r0 = beta * 5 / 5.001 / 1.011  # = N/S; and the Jacobian depends only on shares
        point = [infected.sum() / (r0 - 1), *infected]
        return np.linalg.eigvals(jacobian(point, beta)).real.max()

    diagram = ep.bifurcations(model, "beta", (0.5, 40))
    expected = [brentq(growth, 1.1, 1.5), brentq(growth, 1.5, 40)]
    assert diagram.complete
    assert [x.value for x in diagram.points if x.kind == "hopf"] == approx(expected)


@pytest.mark.parametrize("size", range(2, 9))
def test_the_hurwitz_determinant_is_the_product_of_sums_of_roots(size):
    roots = [int(x) for x in np.random.default_rng(size).integers(1, 9, size)]
    coefficients = [PLANE(int(c)) for c in np.poly(roots)]
    orlando = PLANE.one
    for i, x in enumerate(roots):
        for y in roots[:i]:
            orlando *= x + y
    assert hurwitz_determinant(coefficients) in (orlando, -orlando)


def test_the_resultant_skips_values_where_the_degree_drops():
    u, p = PLANE.gens
    m, f = (p - 2) * u**2 + p * u - 3, (p**2 - 9) * u**3 - u + 5 * p
    expected = m.resultant(f).as_expr()
    assert resultant(m, f).as_expr() in (expected, -expected)
