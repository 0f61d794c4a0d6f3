"""R0 for models of a paper's size: as displayed, along a run, and in a sweep."""

import pickle

import numpy as np
import pytest
import sympy as sp
from reference import RESEARCH
from reproduction_cases import CASES

import epilib as ep
from epilib.notation.display import Aligned, Formula
from epilib.reproduction.next_generation import split_model
from epilib.reproduction.sweeps import quick_radius

MALARIA = "malaria with crowding and immigration"


def research(name):
    keys = "equations", "parameters", "infected", "new_infections"
    return ep.Model(*(RESEARCH[name][key] for key in keys))


def displayed(result):
    """Return the displayed R0, and what each name in the display stands for."""
    names = {}
    for block in result.blocks():
        if isinstance(block, Aligned):
            names |= {sp.Symbol(name): x for name, _, x in block.rows}
        elif isinstance(block, Formula):
            names[block.label] = block.expression
    r0 = names[r"\mathcal{R}_0"]
    return r0, {name: x for name, x in names.items() if isinstance(name, sp.Symbol)}


def check_display(result):
    r0, names = displayed(result)
    assert not names.keys() & result.model.symbols.values()
    state = {sp.Symbol(name): x for name, x in result.at.items()}
    shown = r0.xreplace(names).xreplace(names).xreplace(state)
    rng = np.random.default_rng(0)
    for _ in range(2):
        values = result.model.exact_values().items()
        other = {p: x * sp.Rational(rng.integers(90, 100), 100) for p, x in values}
        expected = float(result.r0.xreplace(other))
        assert float(shown.xreplace(other)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", RESEARCH)
def test_research_models(name):
    model, expected = research(name), RESEARCH[name]
    result = ep.next_generation(model)
    assert result.value == pytest.approx(expected["r0"], rel=1e-8)
    check_display(result)
    point = model.parameters | expected["disease_free"]
    point = {sp.Symbol(name): sp.Float(x) for name, x in point.items()}
    for formula in (result.r0, result.effective):
        assert float(formula.xreplace(point)) == pytest.approx(expected["r0"], rel=1e-8)
    assert ("2 disease-free states" in repr(result)) == (name == MALARIA)


@pytest.mark.parametrize("name", CASES)
def test_the_display_and_the_effective_number_agree_with_r0(name):
    result = ep.next_generation(CASES[name].model(), CASES[name].at)
    check_display(result)
    if name in ("three like patches", "three patches in a row"):
        return  # their formulae rest on a symmetry that a run does not keep
    at_rest = result.effective.xreplace({sp.Symbol(y): x for y, x in result.at.items()})
    value = float(at_rest.xreplace(result.model.exact_values()))
    assert value == pytest.approx(result.value)


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("a pathogen in the environment, with saturation", "R[A] + R[I] + R[P]"),
        ("dengue with deaths among hosts", "sqrt(R[Eh,Ev]*R[Ev,Eh])"),
        ("two strains of tuberculosis", "Max(R[I1], R[I2])"),
    ],
)
def test_r0_is_shown_by_routes(name, form):
    assert str(displayed(ep.next_generation(research(name)))[0]) == form


def test_a_small_model_is_shown_plainly():
    result = ep.next_generation(ep.models.seirs())
    assert displayed(result) == (result.r0, {})


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("S' = 1 - S - b*S*I; I' = b*S*I - g*I", None, "b*S/g"),
        ("S' = 1 - S - b*S*I/(1 + I); I' = b*S*I/(1 + I) - g*I", None, "b*S/g"),
        ("S' = -b*S*I/(S + I); I' = b*S*I/(S + I) - g*I", {"S": 1}, "b*S/(S + I)/g"),
        ("I' = b*(9 - I - R)*I - g*I; R' = g*I - R", None, "b*(9 - I - R)/g"),
        (
            "N = S + I; S' = 1 - S*N - b*S*I; I' = b*S*I - (g + N)*I",
            None,
            "b*S/(g + S + I)",
        ),
    ],
)
def test_the_effective_number_has_its_closed_form(text, at, expected):
    model = ep.Model(text, {"b": 3, "g": 1}, ["I"])
    found = ep.next_generation(model, at).effective
    assert sp.simplify(found - model.expression(expected)) == 0


def test_an_epidemic_grows_exactly_while_the_effective_number_exceeds_one():
    text = "N = S + I + R; S' = -b*S*I/N; I' = b*S*I/N - g*I; R' = g*I"
    model = ep.Model(text, {"b": 4, "g": 1}, ["I"])
    effective = ep.next_generation(model, {"S": 1000, "R": 0}).effective
    run = ep.simulate(model, [999, 1, 0], 8)
    assert run[effective] == pytest.approx(4 * run["S"] / 1000)
    assert run[effective][run["I"].argmax()] == pytest.approx(1, abs=0.03)


def test_an_effective_number_with_no_closed_form_is_refused():
    lines = [f"I{i}' = b{i}*I{i} + I{(i + 1) % 3} - 2*I{i}" for i in range(3)]
    model = ep.Model(lines, {"b0": 1, "b1": 2, "b2": 3}, ["I0", "I1", "I2"])
    with pytest.raises(ep.EpilibError, match="no closed form"):
        _ = ep.next_generation(model).effective


def outcome(model, at):
    try:
        return pytest.approx(ep.next_generation(model, at).value, rel=1e-10)
    except ep.EpilibError as error:
        return str(error)


@pytest.mark.parametrize("name", [name for name in RESEARCH if name != MALARIA])
def test_a_sweep_gives_the_values_and_refusals_of_the_exact_steps(name):
    model = research(name)
    assert quick_radius(*split_model(model)) is not None
    rng = np.random.default_rng(1)
    for p, x in model.parameters.items():
        for value in (0, -x, 1, x * 10 ** rng.uniform(-9, 3)):
            other = model.with_parameters({p: value})
            exact = outcome(other, {})  # any `at` asks for the exact steps
            quick = quick_radius(*split_model(other))
            assert quick is None or quick == exact, (p, value)


@pytest.mark.parametrize(
    "text",
    [
        "S' = 1 - S - S*I; I' = S*I - (a + b - c)*I",
        "S' = 1 - (a + b - c)*S - S*I; I' = S*I - I",
        "S' = 1 - S - S*I; I' = S*I - I; R' = I/(a + b - c) - R",
    ],
)
def test_round_off_does_not_hide_a_rate_that_is_exactly_zero(text):
    with pytest.raises(ep.EpilibError):  # in floats, 0.1 + 0.2 - 0.3 is positive
        values = {"a": 0.1, "b": 0.2, "c": 0.3}
        ep.next_generation(ep.Model(text, values, ["I"], {"I": "S*I"}))


def test_a_sweep_reads_the_signs_of_the_terms_afresh():
    model = ep.Model(
        "S' = 1 - S; I' = (a - 1)*S*I + S*I*b - I", {"a": 2, "b": 3}, ["I"]
    )
    assert ep.next_generation(model).value == pytest.approx(4)
    assert ep.next_generation(model.with_parameters(a=0.5)).value == pytest.approx(2)


@pytest.mark.parametrize("counter", ["d*I", "m*S + (m + d)*I", "b*S*I"])
@pytest.mark.parametrize("at", [None, {"S": "L/m", "D": 7}])
def test_a_counter_plays_no_part(counter, at):
    text = f"S' = L - b*S*I - m*S; I' = b*S*I - (m + d)*I; D' = {counter}"
    model = ep.Model(text, {"L": 6, "b": 5, "m": 2, "d": 1}, ["I"])
    result = ep.next_generation(model, at)
    assert result.r0 == model.expression("b*L/(m*(m + d))")
    assert result.at["D"] == (7 if at else 0)
    assert "are left out: D." in repr(result)
    assert ep.sensitivity(model, at)["d"] == pytest.approx(-1 / 3)


def test_a_result_can_be_sent_to_another_process():
    result = pickle.loads(pickle.dumps(ep.next_generation(ep.models.seirs())))
    assert result.r0 == ep.next_generation(ep.models.seirs()).r0
