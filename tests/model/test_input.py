"""Equations as people type or paste them are read rightly, or refused with the fix."""

import pytest
import sympy as sp

import epilib as ep
from epilib import limits

S, I, R, beta, gamma = sp.symbols("S I R beta gamma")
N = S + I + R
SIR = sp.Matrix([-beta * S * I / N, beta * S * I / N - gamma * I, gamma * I])
PLAIN = "S' = -beta*S*I/N\nI' = beta*S*I/N - gamma*I\nR' = gamma*I\nN = S + I + R"
VALUES = {"beta": 0.5, "gamma": 0.1}


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "\ufeff" + PLAIN.replace("\n", "  # a note; \\beta\r\n\r\n"),
        PLAIN.replace("\n", "; "),
        PLAIN.replace("\n", ",\n") + ".",
        PLAIN.replace("beta", "β").replace("gamma", "𝛾"),
        PLAIN.replace("-", "−").replace("*", "·").replace("'", "′"),
        PLAIN.replace("-", "–").replace("*", " × ").replace(" ", "\u00a0"),
        PLAIN.replace("S'", "dS/dt").replace("I'", "d I / d t").replace("R'", "R'(t)"),
        PLAIN.replace("beta*S*I/N", "[beta*(S*I)]/{N}"),
        PLAIN.replace("/N", "*N^-1"),
        PLAIN.replace("/N", "*N⁻¹"),
        PLAIN.replace("- gamma*I", "\n  - gamma*I"),
        "f = beta*I/N\n" + PLAIN.replace("beta*S*I/N", "f*S"),
        PLAIN.splitlines(),
        {"S": "-beta*S*I/(S + I + R)", I: SIR[1], "R'": "gamma*I"},
    ],
)
def test_ways_to_write_sir(text):
    model = ep.Model(text, {"β": 0.5, gamma: 0.1})
    assert model.states == ("S", "I", "R")
    assert sp.simplify(model.rhs - SIR).is_zero_matrix
    assert model.parameters == VALUES


def test_precedence():
    x, a = sp.symbols("x a")
    model = ep.Model("x' = -x^2 + a/2*x + 2^3^2 - a/x/3 + x**-2*a + 2.4e-6")
    expected = -(x**2) + a * x / 2 + 512 - a / (3 * x) + a / x**2
    assert model.rhs[0] == expected + sp.Rational(24, 10**7)


def test_reserved_words_are_ordinary_names():
    model = ep.Model("E' = lambda*N - Q*E + β₁*pi + if*zeta*O")
    names = {"lambda", "N", "Q", "beta1", "pi", "if", "zeta", "O"}
    assert set(model.parameter_names) == names
    assert {x.name for x in model.rhs.free_symbols} == names | {"E"}


def test_a_constant_in_the_text_is_a_parameter():
    model = ep.Model("x' = -mu*x\nmu = 1/25550")
    assert list(model.exact_values().values()) == [sp.Rational(1, 25550)]
    assert model.with_parameters(mu=2).parameters == {"mu": 2}


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("beta S I", r"Line 2.*beta\*S"),
        ("beta(1 - I)", r"Line 2.*beta\*\("),
        ("2I", r"Line 2.*2\*I"),
        ("βSI", r"Line 2.*beta\*S\*I"),
        ("beta*SI", r"Line 2.*S\*I"),
        ("0,065*I", r"Line 2.*0\.065"),
        ("2.4 × 10−6*I", "Line 2.*power of ten"),
        ("2.4*10-6*I", "Line 2.*power of ten"),
        ("5\u00a0×\u00a0104*I", "Line 2.*power of ten"),
        ("I*10−6", "Line 2.*power of ten"),
        ("cos(pi*I)", "math.pi"),
        ("max(0,5*I, S)", r"Line 2.*ambiguous"),
        ("max(0,05*I)", r"Line 2.*ambiguous"),
        ("exp(0,5*I)", r"Line 2.*ambiguous"),
        (r"\frac{\beta}{I}", "Line 2.*LaTeX"),
        ("\frac{1}{I}", "Line 2.*LaTeX"),
        ("\beta*I", "Line 2.*LaTeX"),
        ("gama*I", "Line 2.*gama.*Did you mean 'gamma'"),
        ("gamma*i", "Line 2.*Did you mean 'I'"),
        ("kappa*I", "no value for kappa"),
        ("gamma*I   (3.2)", "Line 2.*equation's number"),
        ("R\ndRdt = I", "Line 3.*R' = "),
        ("R\ndR = I", "Line 3.*R' = "),
        ("I(t)", r"Line 2.*I\(t\) as I"),
        ("sign(I)", r"sign is not a known function\. The functions"),
        ("epx(I)", "Did you mean 'exp'"),
        ("e^I", r"exp\(x\)"),
        ("nan*I", "NaN"),
        ("I/0", "division by zero"),
        ("exp(I/0)*exp(1/0)", "division by zero"),
        ("I^(0/0)", "division by zero"),
        ("sqrt(-1)*I", "not real"),
        ("(I + 1", "closing"),
        ("[I + 1)", "closing"),
        ("I +", "missing at the end"),
        ("I +\n+ S", "Line 2.*missing at the end"),
        ("I\nS", "Line 3.*no '='"),
        ("I\nS' = I", r"Line 3.*S already has an equation \(Line 1"),
        ("A\nA = B + 1\nB = A", "circular"),
        ("I\nS'' = I", "second-order"),
        ("__import__('os').getcwd()", "Cannot read"),
        ("<script>", "Cannot read"),
        ("9^9^9", "exponent"),
        ("((9^99)^99)^99", "digits"),
        ("(((I^99)^99)^99)", "exponent"),
        ("1e999999999", "digits"),
        ("exp(9^9*log(9))", "exponent"),
        ("(" * 500 + "I" + ")" * 500, "nested"),
        ("I" + "^I" * 500, "nested"),
        ("I+" * limits.MAX_TEXT, "characters"),
        (
            "A0\n"
            + "".join(f"A{i} = A{i + 1}*(I + A{i + 1})\n" for i in range(60))
            + "A60 = I",
            "operations",
        ),
        ("I" + "".join(f"\nx{i}' = 1" for i in range(limits.MAX_STATES)), "at most"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_name_the_cause(rate, message):
    with pytest.raises(ep.EpilibError, match=message):
        ep.Model(f"S' = -beta*S*I + gamma*I\nI' = {rate}", VALUES)


def test_a_product_without_stars_is_refused_in_a_symbolic_model():
    with pytest.raises(ep.EpilibError, match=r"beta\*S\*I"):
        ep.Model("S' = -βSI\nI' = βSI - γI")


def test_a_parameter_cannot_make_a_huge_power():
    with pytest.raises(ep.EpilibError, match="exponent"):
        ep.Model("x' = a^a^a - x", {"a": 9})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2.4 × 10⁻⁶", sp.Rational(24, 10**7)),
        ("2.4×10^−6", sp.Rational(24, 10**7)),
        ("2*10 - 6", 14),
        ("10−2*3", 4),
        ("5 × 1000", 5000),
        ("5*104", 520),
    ],
)
def test_tens_that_are_not_in_doubt(text, value):
    assert ep.Model(f"x' = {text}").rhs[0] == value
