import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from reference import REFERENCE, RESEARCH

import epilib as ep
from epilib.notation.display import Aligned, Formula, Table, Text
from epilib.report import _jacobian

CLOSED = ep.Model(
    "S' = -beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I",
    {"beta": 0.3, "gamma": 0.1},
    infected=["I"],
)
AWKWARD = ep.Model(
    "my_x_1' = Omicron*(1 - exp(-my_x_1)) - a__b*my_x_1 - Sdot_*my_x_1^2",
    {"Omicron": 2, "a__b": 1, "Sdot_": 1e-9},
    infected=["my_x_1"],
    descriptions={"a__b": (r"50% of β & <b>\input{x}</b> #1", "per m^2 ~ day_")},
)
SYMBOLIC = ep.Model(REFERENCE["seirs"]["equations"], infected=["E", "I"])
KEYS = "equations", "parameters", "infected", "new_infections"
LARGE = {name: ep.Model(*map(entry.get, KEYS)) for name, entry in RESEARCH.items()}


def test_a_report_holds_the_reference_results():
    expected = REFERENCE["plant_disease"]["scenarios"]["outbreak"]
    report = ep.analyse(ep.models.plant_disease())
    assert report.omitted == {}
    assert report.next_generation.value == pytest.approx(expected["r0"], rel=1e-8)
    assert report.equilibria[1].point == pytest.approx(
        expected["equilibria"][1]["point"]
    )
    assert [test.stable for test in report.routh_hurwitz] == [False, True]
    assert report.sensitivity["K"] == pytest.approx(1)
    assert "121.593" in repr(report)


def test_a_report_includes_the_region_the_direction_and_the_proof():
    text = "S' = A - b*S*(I + e*E) - mu*S; E' = b*S*(I + e*E) - (k + mu)*E"
    values = {"A": 1, "e": 0.5, "b": 2, "mu": 0.1, "k": 0.3, "g": 0.4}
    report = ep.analyse(ep.Model([text, "I' = k*E - (g + mu)*I"], values, ["E", "I"]))
    assert report.invariant_region.positive and report.invariant_region.bounded
    # R0 = b (A/mu) (e + k/(g + mu))/(k + mu) = 27.5 b: the report must vary b, not e.
    at = report.model.exact_values()
    assert report.centre_manifold.threshold.xreplace(at) == sp.Rational(2, 55)
    assert report.centre_manifold.direction == "forward"
    assert report.global_stability.verdict == "proved" and "LaSalle" in repr(report)


def test_the_direction_varies_a_rate_that_multiplies_new_infections():
    # R0 = b c^2/((1 + c) g): c has the larger elasticity, and a threshold with a root.
    text = "S' = g - f - g*S; I' = f - g*I; f = b*c^2*S*I/(1 + c)"
    report = ep.analyse(ep.Model(text, {"b": 3, "c": 1, "g": 0.5}, ["I"]))
    assert report.centre_manifold.threshold.equals(sp.sympify("g*(1 + c)/c**2"))


def test_a_part_that_runs_out_of_time_gives_no_verdict(monkeypatch):
    monkeypatch.setattr("epilib.report.attempt", lambda work, seconds: None)
    report = ep.analyse(ep.models.seirs())
    assert report.global_stability.verdict == "undecided"
    for name in ("invariant_region", "centre_manifold", "symbolic_equilibria"):
        assert getattr(report, name) is None
        assert f"{name} has longer" in repr(report)


def test_routh_hurwitz_has_the_coefficients_found_by_hand():
    # At the endemic state of this SIR model, p = z^2 + mu R0 z + mu (g + mu) (R0 - 1).
    text = "S' = mu - b*S*I - mu*S; I' = b*S*I - (g + mu)*I"
    report = ep.analyse(ep.Model(text, {"mu": 0.1, "b": 2, "g": 0.4}, ["I"]))
    free, endemic = ([float(a) for a in t.coefficients] for t in report.routh_hurwitz)
    assert free == pytest.approx([1, 0.1 - 1.5, -0.1 * 1.5])
    assert endemic == pytest.approx([1, 0.1 * 4, 0.1 * 0.5 * 3])
    assert repr(report).count("polynomial agrees") == 2


def test_routh_hurwitz_can_contradict_the_eigenvalues(monkeypatch):
    model = ep.Model("x' = -x + y; y' = -2*y")
    found = ep.find_equilibria(model)
    wrong = replace(found[0], eigenvalues=np.array([1, -2], dtype=complex))
    found = replace(found, isolated=(wrong,))
    monkeypatch.setattr("epilib.report.find_equilibria", lambda model: found)
    report = ep.analyse(model)
    assert report.routh_hurwitz[0].coefficients == (1, 3, 2)
    assert "disagrees" in repr(report)


def test_every_matrix_and_table_has_a_name_and_every_column_a_header():
    seirs = ep.models.seirs()
    results = [ep.next_generation(seirs), ep.sensitivity(seirs)]
    results += [ep.routh_hurwitz(p) for p in ([1, 1, 1, 1], [1, "k", 2])]
    results += [ep.compound_test(-np.eye(3))]
    for blocks in (result.blocks() for result in results):
        for before, block in zip([None, *blocks], blocks, strict=False):
            if isinstance(block, Table):
                assert all(block.cells[0])
            if isinstance(block, Table) or "matrix}" in block.write("latex"):
                assert isinstance(before, Text)


def test_a_closed_model_says_what_it_needs():
    report = ep.analyse(CLOSED)
    assert (
        report.next_generation is None
        and "at={'S'" in report.omitted["next_generation"]
    )
    assert "not isolated" in repr(report)
    report = ep.analyse(CLOSED, at={"S": 1, "R": 0})
    assert report.next_generation.value == pytest.approx(3)


def test_a_wrong_state_is_refused_and_not_buried():
    with pytest.raises(ep.EpilibError):
        ep.analyse(CLOSED, at={"S": 1, "I": 1, "R": 0})


def test_a_centre_is_left_undecided():
    report = ep.analyse(ep.Model("x' = x - x*y; y' = x*y - y"))
    assert report.routh_hurwitz[1] is None
    assert "inconclusive" in repr(report)


def test_a_symbolic_model_gets_formulae_and_no_numbers():
    report = ep.analyse(SYMBOLIC)
    assert len(report.symbolic_equilibria) == 2
    assert "no value for" in report.omitted["equilibria"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="install TeX Live to run this")
@pytest.mark.parametrize(
    "model",
    [
        *(getattr(ep.models, name)() for name in REFERENCE),
        CLOSED,
        AWKWARD,
        SYMBOLIC,
        *LARGE.values(),
    ],
    ids=[*REFERENCE, "closed", "awkward", "symbolic", *LARGE],
)
def test_the_latex_compiles_within_the_margins(model, tmp_path):
    (tmp_path / "report.tex").write_text(ep.analyse(model).to_latex(), "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert "Overfull" not in run.stdout


@pytest.mark.parametrize("name", LARGE)
def test_the_displayed_jacobian_is_the_jacobian(name):
    model, names = LARGE[name], {}
    for block in _jacobian(model):
        if isinstance(block, Formula):
            J = block.expression
        elif isinstance(block, Aligned):
            names = {sp.Symbol(k): x for k, _, x in block.rows}
    names |= {sp.Symbol(n): x for n, x in model.definitions.items()}
    point = dict(zip(model.symbols.values(), sp.primerange(200), strict=False))
    assert J.xreplace(names).xreplace(point) == model.jacobian.xreplace(point)


def test_formulae_are_numbered_as_cases():
    text = repr(ep.analyse(ep.Model("x' = r*x*(1 - x) - h - x*y; y' = x*y - m*y")))
    assert "Case 1:\n\ny = 0\n\nwhere x solves" in text
    assert "Case 2:\n\nx = m" in text


def test_a_lone_polynomial_starts_its_own_sentence():
    text = repr(ep.analyse(ep.Model("x' = r*x*(1 - x/K) - h")))
    assert "Case 1:\n\nx solves" in text
