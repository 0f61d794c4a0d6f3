"""What is printed must mean what was computed."""

import random
import re

import pytest
import sympy as sp
from sympy.parsing.sympy_parser import T, parse_expr

import epilib as ep
from epilib.model.expressions import to_expression
from epilib.notation.display import Text, number
from epilib.notation.lines import displayed_latex, name_long_entries, width
from epilib.notation.typesetting import latex

SYMBOLS = sp.symbols("a S I x beta lambda z")


def read_back(source):
    """Read LaTeX as a person would, with SymPy's own parser for the algebra."""
    text = re.sub(r"\\left|\\right", "", source).replace(r"\cdot", "*")
    text = text.replace(r"\lambda", "w").replace(r"\beta", "b")
    while "{" in text:
        text, count = re.subn(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
        text, roots = re.subn(r"\\sqrt\{([^{}]*)\}", r"((\1)**(1/2))", text)
        text, powers = re.subn(r"\^\{([^{}]*)\}", r"**(\1)", text)
        assert count or roots or powers, source
    names = dict(zip("aSIxbwz", SYMBOLS, strict=True))
    return parse_expr(text, names, transformations=T[:5] + T[8:9] + T[5:6])


def random_expression(rng, depth):
    if depth == 0:
        fraction = sp.Rational(rng.choice([-3, -1, 2, 5]), rng.choice([1, 1, 7]))
        return rng.choice([*SYMBOLS, fraction])
    u, v = (random_expression(rng, rng.randrange(depth)) for _ in range(2))
    return rng.choice([u + v, u - v, u * v, -u * v, u / v, -1 / v, u**-2, u**3 + v])


def test_printed_formulae_read_back_as_the_same_function():
    rng = random.Random(1)
    point = {
        x: sp.Rational(p, 11)
        for x, p in zip(SYMBOLS, sp.primerange(13, 99), strict=False)
    }
    for _ in range(150):
        expression = random_expression(rng, 5)
        if expression.has(sp.zoo, sp.nan):
            continue
        for form in (expression, sp.factor(expression)):
            read = read_back(latex(form))
            assert read.xreplace(point) == form.xreplace(point), latex(form)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("I*S*beta", r"\beta S I"),
        ("-1/x", r"- \frac{1}{x}"),
        ("-1/sqrt(x)", r"- \frac{1}{\sqrt{x}}"),
        ("1 - 1/R0", r"1 - \frac{1}{R_{0}}"),
        ("-I*(mu + gamma)", r"- \left(\gamma + \mu\right) I"),
        ("lambda^3 + a1*lambda - 1", r"\lambda^{3} + a_{1} \lambda - 1"),
        ("1 - p - q", "1 - p - q"),
        ("heaviside(x)", r"\operatorname{heaviside}\left(x\right)"),
        ("2*3^x", r"2 \cdot 3^{x}"),
        ("cos(z)", r"\cos{\left(z \right)}"),
        ("Iabs", r"\mathit{Iabs}"),
        ("mu_h_1", r"\mu_{h,1}"),
    ],
)
def test_textbook_order(text, expected):
    assert latex(to_expression(text)) == expected


def test_text_is_escaped_in_each_form():
    text = Text("<b>50% & a_b</b> ", 2.5e-7)
    assert text.write("text") == "<b>50% & a_b</b> 2.5e-07"
    assert text.write("markdown").startswith(r"\<b\>50% \& a\_b\</b\>")
    assert r"50\% \& a\_b" in text.write("latex")
    assert text.write("latex").endswith(r"$2.5 \times 10^{-7}$")


def test_numbers_are_rounded():
    assert [number(z, 3) for z in (-0.0, 1 / 3, 1 - 2j, 0.5j)] == [
        "0",
        "0.333",
        "1 - 2i",
        "0.5i",
    ]


def test_a_ragged_table_is_refused():
    with pytest.raises(ep.EpilibError, match="2 entries"):
        ep.table([[1]], ["a", "b"])


def test_a_long_sum_is_broken_and_loses_nothing():
    a, _, _, x, *_ = SYMBOLS
    expression = sp.expand((a - x - 1) ** 6)
    lines = displayed_latex(expression).splitlines()[1:-1]
    assert len(lines) > 2
    assert read_back(re.sub(r"&|\\quad|\\\\", "", " ".join(lines))) == expression


def test_a_real_part_comes_first():
    assert latex(sp.I - 1) == "-1 + i"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sh*mh", r"m_{\mathrm{h}} S_{\mathrm{h}}"),
        ("A*gammaA", r"\gamma_{\mathrm{A}} A"),
        ("Iv*bhv", r"b_{\mathrm{hv}} I_{\mathrm{v}}"),
        ("mP*P", r"m_{\mathrm{P}} P"),
        ("Sh2*Pi", r"\Pi S_{\mathrm{h2}}"),
        ("eps*births*S", r"\mathit{births} \cdot \mathit{eps} \cdot S"),
    ],
)
def test_a_product_of_names_cannot_be_misread(text, expected):
    assert latex(to_expression(text)) == expected


@pytest.mark.parametrize("pair", ["Sh S_h", "b1 b_1", "epsilon varepsilon"])
def test_names_that_would_look_alike_are_printed_as_typed(pair):
    first, second = pair.split()
    source = ep.Model(f"x' = {first} - {second}*x").to_latex().replace(r"\_", "_")
    assert rf"\mathit{{{first}}}" in source and rf"\mathit{{{second}}}" in source
    assert "mathit" not in ep.Model(f"x' = -{first}*x").to_latex()


def test_a_long_product_quotient_or_root_is_broken_and_loses_nothing():
    a, S, _, x, beta, *_ = SYMBOLS
    long, other = sp.expand((a + x + 1) ** 4), sp.expand((S - x + 2) ** 4)
    point = dict(zip(SYMBOLS, range(2, 9), strict=True))
    for formula in (
        -long * other,
        beta * long / other,
        (a + S) * long,
        a - long / (3 * beta),
        sp.sqrt(long) / 2 - 1 / other,
    ):
        lines = displayed_latex(formula).splitlines()[1:-1]
        assert lines and max(map(width, lines)) < 76
        text = re.sub(r"&|\\quad|\\\\|\\Big[lr]", "", " ".join(lines))
        read = read_back(text.replace(r"\times", "*"))
        assert read.xreplace(point) == formula.xreplace(point)


def test_a_wide_matrix_names_its_long_entries():
    x = sp.symbols("a:h")
    long, other = sum(x), sum(x[1:]) - 1
    matrix = sp.Matrix([[long, -long, other, 0], [x[0], 1, long, other]])
    short, names = name_long_entries(matrix, "J")
    assert names == {sp.Symbol("J_11"): long, sp.Symbol("J_13"): other}
    assert short.xreplace(names) == matrix
    shown = displayed_latex(matrix, "J")
    assert shown.count("J_{11}") == 4 and "cdots" not in shown
    assert name_long_entries(matrix[:, :1], "J")[1] == {}
    assert name_long_entries(matrix.subs(x[0], sp.Symbol("J11")), "J")[1] == {}


def test_a_long_table_is_cut_between_rows():
    table = ep.table([[1000 + k, "x"] for k in range(60)], ["row", "entry"]).to_latex()
    assert table.count("row & entry") == 3
    assert all(table.count(str(1000 + k)) == 1 for k in range(60))


def test_a_population_is_summed_in_the_order_of_the_disease():
    assert latex(sum(sp.symbols("A E I R S"))) == "S + E + I + R + A"


def test_a_wide_matrix_or_table_is_given_in_parts():
    entries = [[10**9 + 100 * i + j for j in range(10)] for i in range(2)]
    matrix = displayed_latex(sp.Matrix(entries))
    table = ep.table(entries, "abcdefghij").to_latex()
    assert matrix.count(r"\begin{matrix}") == table.count(r"\begin{tabular}") == 2
    for row in entries:
        assert all(matrix.count(str(x)) == table.count(str(x)) == 1 for x in row[1:])
        assert table.count(str(row[0])) == 2
