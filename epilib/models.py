"""The book's four models, with their named scenarios."""

from typing import Any

from epilib.model.expressions import exact
from epilib.model.model import Model

_PLANT_FORCE = "f = beta2*Q/(1 + alpha2*Q) + beta3*I/(1 + alpha3*I)"
_PLANT_TREES = """
    S' = mu*(K - S) - f*S + d*I
    I' = f*S - (d + mu + gamma)*I
"""
_PLANT_REDUCED = "Q' = beta1*I/(1 + alpha1*I)*(Lambda/m - Q) - m*Q"
_PLANT_FULL = """
    R' = gamma*I - mu*R
    P' = Lambda - beta1*I*P/(1 + alpha1*I) - m*P
    Q' = beta1*I*P/(1 + alpha1*I) - m*Q
"""

Described = dict[str, tuple[float, str, str]]  # name: (value, meaning, unit)


def _model(equations: Any, described: Described, **options: Any) -> Model:
    values = {name: entry[0] for name, entry in described.items()}
    meanings = {name: entry[1:] for name, entry in described.items()}
    return Model(equations, values, descriptions=meanings, population=True, **options)


def plant_disease(scenario: str = "outbreak", *, full: bool = False) -> Model:
    """Citrus greening, spread among trees and by psyllids (Padilah 2015).

    Parameters
    ----------
    scenario
        "outbreak", "contacts cut tenfold", "clean seedlings too" or "eradication".
    full
        Give all five equations (S, I, R, P, Q), not the reduced three (S, I, Q).

    Examples
    --------
    >>> ep.models.plant_disease("eradication").parameters["beta1"]
    0.0001
    """
    described = {
        "beta1": (0.01, "transmission, tree to psyllid", "per tree per year"),
        "beta2": (0.02, "transmission, psyllid to tree", "per psyllid per year"),
        "beta3": (0.01, "transmission, tree to tree", "per tree per year"),
        "alpha1": (0.1, "saturation, tree to psyllid", "per tree"),
        "alpha2": (0.2, "saturation, psyllid to tree", "per psyllid"),
        "alpha3": (0.2, "saturation, tree to tree", "per tree"),
        "gamma": (0.065, "recovery of trees", "per year"),
        "mu": (0.1, "natural death of trees", "per year"),
        "Lambda": (10, "arrival of psyllids", "psyllids per year"),
        "m": (0.3, "death of psyllids", "per year"),
        "d": (0.1, "death of trees from the disease", "per year"),
        "K": (1000, "size of the orchard", "trees"),
    }
    tenfold = {"beta1": 0.001, "beta2": 0.002, "beta3": 0.001}
    return _model(
        [_PLANT_TREES, _PLANT_FULL if full else _PLANT_REDUCED, _PLANT_FORCE],
        described,
        infected=["I", "Q"],
        new_infections={"I": "f*S"},
        scenarios={
            "outbreak": {},
            "contacts cut tenfold": tenfold,
            "clean seedlings too": tenfold | {"beta3": 0.0001},
            "eradication": tenfold | {"beta1": 0.0001, "beta3": 0.0001},
        },
        time_unit="years",
    ).with_scenario(scenario)


def seirs(scenario: str = "endemic") -> Model:
    """Hand, foot and mouth disease, with latency and waning immunity.

    The source gives no values, so these are illustrative.

    Parameters
    ----------
    scenario
        "endemic" or "dies out".
    """
    described = {
        "alpha": (0.0003, "birth and natural death", "per day"),
        "beta": (0.5, "transmission", "per day"),
        "delta": (0.25, "end of latency", "per day"),
        "gamma": (0.14, "recovery", "per day"),
        "mu": (0.0001, "death from the disease", "per day"),
        "lambda": (0.005, "loss of immunity", "per day"),
    }
    return _model(
        """
        S' = alpha - beta*S*I - alpha*S + lambda*R
        E' = beta*S*I - (alpha + delta)*E
        I' = delta*E - (alpha + mu + gamma)*I
        R' = gamma*I - (lambda + alpha)*R
        """,
        described,
        infected=["E", "I"],
        new_infections={"E": "beta*S*I"},
        scenarios={"endemic": {}, "dies out": {"beta": 0.1}},
        time_unit="days",
    ).with_scenario(scenario)


def cholera(scenario: str = "both patches", *, full: bool = False) -> Model:
    """Cholera in two patches joined by migration (Sanjaya 2018).

    The source names no unit of time.

    Parameters
    ----------
    scenario
        "disease free", "patch 1 only", "patch 2 only", "both patches" or
        "patch 1 shielded".
    full
        Give all eight equations, with R1 and R2. The source has no values for the
        migration of recovered people, so ``b1`` and ``b2`` copy ``a1`` and ``a2``.
    """
    pairs = {
        "Lambda": ((40, 45), "recruitment", "people per time"),
        "mu": ((0.09, 0.06), "natural death", "per time"),
        "beta": ((2.2e-5, 2.5e-5), "transmission by contact", "per person per time"),
        "gamma": ((0.33, 0.35), "recovery", "per time"),
        "a": ((0.032, 0.025), "emigration of susceptibles", "per time"),
        "sigma": ((50, 52), "shedding", "bacteria per person per time"),
        "delta": ((0.03, 0.034), "death from cholera", "per time"),
        "epsilon": ((0.8, 0.7), "decay of bacteria", "per time"),
        "alpha": ((2.4e-5, 1.6e-5), "transmission by water", "per bacterium per time"),
    }
    patch = [
        "S{i}' = Lambda{i} - alpha{i}*S{i}*B{i} - beta{i}*S{i}*I{i}"
        " - (a{i} + mu{i})*S{i} + a{j}*S{j}",
        "I{i}' = alpha{i}*S{i}*B{i} + beta{i}*S{i}*I{i}"
        " - (mu{i} + delta{i} + gamma{i})*I{i}",
        "B{i}' = sigma{i}*I{i} - epsilon{i}*B{i}",
    ]
    if full:
        patch.insert(2, "R{i}' = gamma{i}*I{i} - (mu{i} + b{i})*R{i} + b{j}*R{j}")
        pairs["b"] = (pairs["a"][0], "emigration of the recovered", "per time")
    described: Described = {
        f"{name}{i}": (value, f"{meaning}, patch {i}", unit)
        for name, (values, meaning, unit) in pairs.items()
        for i, value in enumerate(values, start=1)
    }
    return _model(
        [line.format(i=i, j=3 - i) for i in (1, 2) for line in patch],
        described,
        infected=["I1", "B1", "I2", "B2"],
        new_infections={
            f"I{i}": f"alpha{i}*S{i}*B{i} + beta{i}*S{i}*I{i}" for i in (1, 2)
        },
        scenarios={
            "disease free": {"alpha1": 2.4e-6, "alpha2": 1.6e-6},
            "patch 1 only": {"alpha2": 1.6e-6},
            "patch 2 only": {"alpha1": 2.4e-6},
            "both patches": {},
            "patch 1 shielded": {"alpha1": 1.6e-5},
        },
    ).with_scenario(scenario)


def eco_epidemic(scenario: str = "two disease-free", *, full: bool = False) -> Model:
    """Prey with a disease, and a predator under a constant harvest.

    Parameters
    ----------
    scenario
        "disease-free fold", "two disease-free", "interior fold, as printed" or
        "two interior".
    full
        Give the equations before rescaling. The source has values only for the
        rescaled form, so r = 0.5, K = 1000 and m1 = 0.01 are illustrative, and the
        other values follow from the scenario.
    """
    described = {
        "alpha": (0.1, "death of infected prey", "none"),
        "beta": (0.02, "transmission", "none"),
        "delta": (0.2, "death of predators", "none"),
        "eta1": (0.4, "predators' gain from healthy prey", "none"),
        "eta2": (0.1, "predators' gain from infected prey", "none"),
        "mu": (0.2, "predation on infected prey, relative to healthy", "none"),
        "q": (0.001, "harvest of predators", "none"),
    }
    printed = (0.388, 0.5, 0.02, 1.1e-5, 0.3701, 0.387995428, 0.00071)
    interior = (0.02, 0.05, 0.003, 0.008, 0.03, 0.032, 0.001)
    model = _model(
        """
        x_S' = x_S*(1 - x_S - x_I) - x_S*y - beta*x_S*x_I
        x_I' = beta*x_S*x_I - mu*x_I*y - alpha*x_I
        y' = eta1*x_S*y + eta2*x_I*y - delta*y - q
        """,
        described,
        scenarios={
            "disease-free fold": {"q": 0.025},
            "two disease-free": {},
            "interior fold, as printed": dict(zip(described, printed, strict=True)),
            "two interior": dict(zip(described, interior, strict=True)),
        },
        time_unit="rescaled",
    )
    if full:
        scenarios = {name: _unscaled(v) for name, v in model.scenarios.items()}
        model = _model(
            """
            x_S' = r*x_S*(1 - (x_S + x_I)/K) - m1*x_S*y - a*x_S*x_I
            x_I' = a*x_S*x_I - m2*x_I*y - c1*x_I
            y' = b1*x_S*y + b2*x_I*y - c2*y - Q_y
            """,
            scenarios["two disease-free"],
            scenarios={
                name: {p: entry[0] for p, entry in unscaled.items()}
                for name, unscaled in scenarios.items()
            },
        )
    return model.with_scenario(scenario)


def _unscaled(scaled: dict[str, float]) -> Described:
    r, K, m1 = map(exact, (0.5, 1000, 0.01))
    v = {name: exact(value) for name, value in scaled.items()}
    per_prey, per_predator = "per prey per time", "per predator per time"
    return {
        "r": (r, "growth of healthy prey", "per time"),
        "K": (K, "carrying capacity", "prey"),
        "a": (v["beta"] * r / K, "transmission", per_prey),
        "m1": (m1, "predation on healthy prey", per_predator),
        "m2": (v["mu"] * m1, "predation on infected prey", per_predator),
        "b1": (v["eta1"] * r / K, "predators' gain from healthy prey", per_prey),
        "b2": (v["eta2"] * r / K, "predators' gain from infected prey", per_prey),
        "c1": (v["alpha"] * r, "death of infected prey", "per time"),
        "c2": (v["delta"] * r, "death of predators", "per time"),
        "Q_y": (v["q"] * r**2 / m1, "harvest", "predators per time"),
    }
