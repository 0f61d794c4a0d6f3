"""Explorers without a browser: their outputs, their widgets and their refusals."""

import base64
import io
import re

import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy as sp
from PIL import Image

import epilib as ep
from epilib.explorer.text import as_html, number, typeset

SIR = ep.Model(
    "S' = -beta*S*I\nI' = beta*S*I - gamma*I",
    {"beta": 0.4321, "gamma": 0.1},
    scenarios={"usual": {}, "fierce": {"beta": 3, "gamma": 0.25}},
)


def sir(**options):
    defaults = {"model": SIR, "initial": [0.9, 0.1], "t_end": 60}
    defaults |= {"sliders": {"beta": (0, 1)}, "readouts": {"R_0": ("beta/gamma", 1)}}
    return ep.explore(**defaults | options)


def find(explorer, kind):
    def walk(widget):
        yield widget
        for child in getattr(widget, "children", ()):
            yield from walk(child)

    return [widget for widget in walk(explorer.widget) if isinstance(widget, kind)]


def words(explorer):
    """All the text that the live explorer shows."""
    markup = " ".join(widget.value for widget in find(explorer, widgets.HTML)[1:])
    return " ".join(re.sub(r"<[^>]*>", "", markup.replace("</div>", " ")).split())


def curves(explorer):
    return [line.get_xydata() for line in explorer._drawing.artists[0]]


def test_the_output_is_fixed_small_and_self_contained(capfd):
    figures = plt.get_fignums()
    data, _ = sir(description="An outbreak.")._repr_mimebundle_()
    assert data == sir(description="An outbreak.")._repr_mimebundle_()[0]
    assert data["text/plain"] == "Explorer: An outbreak."
    still = base64.b64decode(data["image/png"])
    assert len(still) < 20_000 and Image.open(io.BytesIO(still)).width >= 800
    assert data["image/png"] in data["text/html"]
    assert re.findall(r"https?://[^\"]*", data["text/html"]) == [
        "http://www.w3.org/2000/svg"
    ]
    assert plt.get_fignums() == figures
    assert capfd.readouterr() == ("", "")


def test_a_slider_redraws_the_solution_and_reset_restores_it():
    explorer = sir()
    (slider,), (image,) = (
        find(explorer, widgets.IntSlider),
        find(explorer, widgets.Image),
    )
    before = bytes(image.value)
    assert "R0 = 4.321 above 1" in words(explorer)
    slider.value = 0
    t, infectives = curves(explorer)[1].T
    assert infectives == pytest.approx(0.1 * np.exp(-0.1 * t), rel=1e-5)
    assert "R0 = 0 below 1" in words(explorer) and bytes(image.value) != before
    find(explorer, widgets.Button)[0].click()
    assert bytes(image.value) == before
    assert find(explorer, widgets.FloatText)[0].value == 0.4321


def test_a_scenario_is_honoured_beyond_the_sliders():
    explorer = sir()
    (menu,), (box,) = (
        find(explorer, widgets.Dropdown),
        find(explorer, widgets.FloatText),
    )
    assert menu.value == "usual"
    menu.value = "fierce"
    assert box.value == 3
    for phrase in ["R0 = 12 above 1", "outside the slider", "scenario: γ = 0.25"]:
        assert phrase in words(explorer)
    S, I = (curve[:, 1] for curve in curves(explorer))
    assert S + I - np.log(S / 0.9) / 12 == pytest.approx(
        1, rel=1e-5
    )  # the first integral
    box.value = 0.25
    assert menu.value == "(other values)" and "R0 = 1 at 1" in words(explorer)


def test_extinction_and_blow_up_keep_the_curve_and_say_why():
    harvest = ep.explore(
        ep.models.eco_epidemic("disease-free fold"), [0.75, 0, 0.24], 300
    )
    assert "y reaches zero at t = 186.8" in words(harvest)
    unbounded = ep.explore(ep.Model("x' = x^2"), [0.5], 3)
    assert "x blows up" in words(unbounded)
    t, x = curves(unbounded)[0].T
    assert 1.9 < t[-1] < 2 and x == pytest.approx(1 / (2 - t), rel=1e-4)


def test_a_normal_form_is_not_stopped_at_zero():
    explorer = ep.explore(ep.Model("x' = r - x^2", {"r": 1}), [0.5], 1, {"r": (-1, 1)})
    find(explorer, widgets.IntSlider)[0].value = 0
    assert curves(explorer)[0][-1, 1] == pytest.approx(np.tan(np.arctan(0.5) - 1))


def test_undefined_values_give_messages():
    model = ep.Model("x' = -x/k", {"k": 1})
    readouts = {"rate": ("1/k", 1), "root": "sqrt(k - 1)"}
    explorer = ep.explore(model, [1], 1, {"k": (0, 2)}, readouts=readouts, at={"x": 0})
    find(explorer, widgets.IntSlider)[0].value = 0
    for phrase in ["rate = undefined", "root = undefined", "division by zero"]:
        assert phrase in words(explorer)


@pytest.mark.parametrize(
    ("equations", "start", "at", "expected"),
    [
        ("x' = x*(2 - x)", [0.1], None, "x = 2 Eigenvalues: −2 stable"),
        ("x' = x*(2 - x)", [0.1], {"x": 0}, "x = 0 Eigenvalues: 2 unstable"),
        ("x' = x*(2 - x)", [0.1], {"x": 1}, "not an equilibrium"),
        ("x' = 1 + sin(x)/2", [0], None, "finds no equilibrium"),
        ("x' = -1 + 2*x - x^2", [2], None, "x = 1 Eigenvalues: 0 borderline"),
        (
            "x' = y - x\ny' = x - y",
            [3, 1],
            None,
            "x = 2, y = 2 Eigenvalues: 0, −2 border",
        ),
    ],
)
def test_eigenvalues_at_an_equilibrium(equations, start, at, expected):
    explorer = ep.explore(ep.Model(equations), start, 2, views="eigenvalues", at=at)
    assert expected in words(explorer)


def test_matrices_and_polynomials():
    c = sp.Symbol("c", positive=True)
    spring = ep.explore_matrix(sp.Matrix([[0, 1], [-5, -c]]), {c: 2}, {c: (0, 6)})
    assert "Eigenvalues: −1 ± 2i stable" in words(spring)
    cubic = ep.explore_polynomial(["a", 3, 2, "k"], {"a": 1, "k": 6}, {"a": (0, 1)})
    assert "Roots: 0 ± 1.414i, −3 borderline" in words(cubic)
    find(cubic, widgets.IntSlider)[0].value = 0
    assert "−0.3333 ± 1.374i stable" in words(cubic) and "degree is lower" in words(
        cubic
    )


def test_people_and_bacteria_get_separate_axes():
    cholera = ep.models.cholera()
    explorer = ep.explore(cholera, [10, 30, 15] * 2, 100)
    labels = [re.sub(r"[^\dSIB]", "", ax.get_ylabel()) for ax in explorer._drawing.axes]
    assert labels == ["S1S2", "I1I2", "B1B2"]


@pytest.mark.parametrize(
    ("text", "markup"),
    [
        ("beta1", "<i>β</i><sub>1</sub>"),
        ("Delta_2", "<i>Δ</i><sub>2</sub>"),
        ("x_S", "<i>x</i><sub>S</sub>"),
        ("det J < 0", "det <i>J</i> &lt; 0"),
        ("lambda", "<i>λ</i>"),
        ("birth_rate_2", "birth_rate_2"),
    ],
)
def test_labels(text, markup):
    assert as_html(typeset(text)) == markup


def test_numbers():
    values = [-0.0, 1234.56, 99999.9, 0.001, -2.4e-5]
    assert list(map(number, values)) == ["0", "1235", "10⁵", "0.001", "−2.4×10⁻⁵"]


def test_odd_labels_can_be_drawn():
    labels = ["$", r"\frac{", "a_b_c ^ %", "R₀", "_x", "é_1", "$x$ and $y"]
    explorer = sir(readouts=dict.fromkeys(labels, 1))
    assert "$ = 1" in words(explorer)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "S' = 1"}, "needs a model"),
        ({"model": SIR.with_parameters(beta=None)}, "no value for beta"),
        ({"initial": [1]}, "has length 1"),
        ({"t_end": 0}, "must be positive"),
        ({"t_end": float("inf")}, "t_end"),
        ({"sliders": {"betta": (0, 1)}}, "Did you mean 'beta'"),
        ({"sliders": {"beta": (1, 1)}}, "low end below"),
        ({"sliders": {"beta": (0, 1, "log")}}, "positive ends"),
        ({"sliders": {"beta": (0, 1, 0.1)}}, r"as \(low, high\)"),
        ({"sliders": {"beta": (0, float("nan"))}}, "slider for beta"),
        ({"sliders": ["beta"]}, "dictionary"),
        ({"readouts": {"R": "beta/gama"}}, "Did you mean 'gamma'"),
        ({"readouts": {"R": ("beta", 1, 2)}}, "threshold"),
        ({"readouts": {"R": sp.zeta(sp.Symbol("beta"))}}, "browser cannot"),
        ({"views": ["tim"]}, "Did you mean 'time'"),
        ({"states": []}, "one or more"),
        ({"phase": ("S", "S")}, "different"),
        ({"phase": "S"}, "two states"),
        ({"scale": "semilog"}, "scale must be"),
        ({"at": {"S": 1}}, "no value for I"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ep.EpilibError, match=message):
        sir(**options)


@pytest.mark.parametrize(
    ("function", "entries", "message"),
    [
        ("explore_matrix", [[1, 2]], "square"),
        ("explore_matrix", [["b"]], "'b' is not in parameters"),
        ("explore_matrix", np.eye(31), "at most 30"),
        ("explore_polynomial", "z^2 + a", "list of two or more"),
        ("explore_polynomial", ["a"], "list of two or more"),
    ],
)
def test_refusals_of_matrices_and_polynomials(function, entries, message):
    with pytest.raises(ep.EpilibError, match=message):
        getattr(ep, function)(entries, {"a": 1}, {"a": (0, 1)})


def test_under_a_kernel_the_output_names_the_widget(monkeypatch):
    view = "application/vnd.jupyter.widget-view+json"
    explorer = sir()
    assert view not in explorer._repr_mimebundle_()[0]
    monkeypatch.setattr("epilib.explorer.explore._has_kernel", lambda: True)
    assert explorer._repr_mimebundle_()[0][view] == {
        "model_id": explorer.widget.comm.comm_id,
        "version_major": 2,
        "version_minor": 0,
    }
