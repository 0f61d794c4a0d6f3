"""Problems on the Routh array."""

from fractions import Fraction
from itertools import chain, pairwise, product, zip_longest
from random import Random

import sympy as sp

from tools.sheets.problem import Part, Problem, family, require
from tools.sheets.writing import (
    LAMBDA,
    display,
    inline,
    linear,
    minus,
    nonzero,
    point,
    polynomial,
    tex,
    total,
)


def array(rows: list[list[str]]) -> str:
    """A Routh array, with the power that starts each row."""
    top = len(rows) - 1
    lines = [" & ".join([rf"\lambda^{top - k}", *row]) for k, row in enumerate(rows)]
    gap = 10 if any("dfrac" in line for line in lines) else 4
    body = f" \\\\[{gap}pt]\n".join(lines)
    return display(
        f"\\begin{{array}}{{c|{'c' * len(rows[0])}}}\n{body}\n\\end{{array}}"
    )


def positive_side(slope: int, constant: int) -> str:
    return f"p {'>' if slope > 0 else '<'} {tex(Fraction(-constant, slope))}"


@family(3, "A Routh array with a parameter", forms=list(product([1, -1], [1, -1])))
def routh_with_parameter(rng: Random, form: tuple[int, int]) -> Problem:
    (s, t), alpha, beta = form, nonzero(rng, 7), nonzero(rng, 7)
    low, high = sorted([nonzero(rng, 6), nonzero(rng, 6)])
    # a3 is linear in p, and makes a1 a2 - a3 = s t (p - low)(p - high).
    slope = s * beta + t * alpha + s * t * (low + high)
    constant = alpha * beta - s * t * low * high
    require(slope, constant, abs(slope) < 7, abs(constant) < 40)
    cuts = sorted({*map(Fraction, [low, high, -s * alpha]), Fraction(-constant, slope)})
    require(len(cuts) == 4)
    ends = [cuts[0] - 1, *cuts, cuts[-1] + 1]
    stable = [
        (left, right)
        for left, right in pairwise(ends)
        for p in [Fraction(left + right, 2)]
        if min(s * p + alpha, slope * p + constant, s * t * (p - low) * (p - high)) > 0
    ]
    require(len(stable) == 1)
    left, right = stable[0]
    require(
        left in cuts, right in cuts, (left in (low, high)) != (right in (low, high))
    )
    edge = low if low in (left, right) else high
    a1, a2 = linear(s, alpha, "p"), linear(t, beta, "p")
    a3 = linear(slope, constant, "p")
    expanded = polynomial([s * t, -s * t * (low + high), s * t * low * high], "p")
    factored = total((s * t, minus("p", low) + minus("p", high)))
    pivot = rf"\dfrac{{{factored}}}{{{a1}}}"
    where = f"${low} < p < {high}$" if s != t else f"$p < {low}$ or $p > {high}$"
    interval, square = f"${tex(left)} < p < {tex(right)}$", t * edge + beta
    at_edge = polynomial([1, s * edge + alpha, square, slope * edge + constant], LAMBDA)
    pair = rf"$\pm {sp.latex(sp.sqrt(square) * sp.I)}$"
    return Problem(
        "For a real parameter $p$, consider the polynomial"
        + display(rf"\lambda^3 + ({a1})\lambda^2 + ({a2})\lambda + ({a3})"),
        [
            Part(
                "Write down its Routh array, and factorise the third pivot.",
                4,
                r"Call the polynomial $\lambda^3 + a_1\lambda^2 + a_2\lambda + a_3$. "
                "The third pivot is $(a_1a_2 - a_3)/a_1$, and"
                + display(
                    f"a_1a_2 - a_3 = ({a1})({a2}) - ({a3})",
                    f"= {expanded}",
                    f"= {factored}",
                )
                + "So the array is"
                + array([["1", a2], [a1, a3], [pivot], [a3]]),
                f"${pivot.replace('dfrac', 'frac')}$",
            ),
            Part(
                "For which $p$ do all the roots have negative real parts?",
                4,
                "Every pivot must be positive. The second needs "
                f"${positive_side(s, alpha)}$, and the fourth needs "
                f"${positive_side(slope, constant)}$. When the second is positive, "
                f"the third needs {where}. All three hold exactly when {interval}.",
                interval,
            ),
            Part(
                "These values of $p$ form an interval. At one end, two roots are "
                "purely imaginary and not zero. Find that end, and those roots.",
                2,
                f"The third pivot is zero at the end $p = {edge}$. There the "
                f"polynomial is ${at_edge} = "
                rf"{minus(LAMBDA, -s * edge - alpha)}(\lambda^2 + {square})$, so the "
                f"two roots are {pair}.",
                f"$p = {edge}$, {pair}",
            ),
        ],
    )


@family(3, "Counting roots", forms=[(1, 1, 1), (1, 1, -1), (1, -1, 1), (-1, 1, -1)])
def counting_roots(rng: Random, form: tuple[int, int, int]) -> Problem:
    pivots = [1, *(sign * rng.randint(1, 8) for sign in (1, *form, 1))]
    rows = [[pivots[4]], [pivots[5]]]
    for k in (3, 2, 1, 0):  # build the array from the bottom up
        require(all(pivots[k] * x % pivots[k + 1] == 0 for x in rows[0][1:]))
        pairs = zip_longest(rows[0][1:], rows[1], fillvalue=0)
        rows.insert(
            0, [pivots[k], *(pivots[k] * x // pivots[k + 1] + y for x, y in pairs)]
        )
    a = [x for pair in zip(rows[0], rows[1], strict=True) for x in pair]
    require(min(a) > 0, all(0 < abs(x) <= 40 for x in chain(*rows)))
    steps = []
    for upper, lower, new in zip(rows, rows[1:], rows[2:], strict=False):
        padded = [*lower, 0][: len(upper)]
        ratio = Fraction(-upper[0], lower[0])
        difference = total((1, point(*upper)), (ratio, point(*padded)))
        steps.append(f"{difference} = {point(0, *new)}")
    changes = sum(x * y < 0 for x, y in pairwise(pivots))
    verdict = "not stable" if changes else "stable"
    return Problem(
        "Every coefficient of this polynomial is positive:"
        + display(polynomial(a, LAMBDA)),
        [
            Part(
                "Compute its Routh array.",
                7,
                "The first two rows take the coefficients in turn (1 mark). For each "
                "new row, take the two rows above it. Divide the upper pivot by the "
                "lower pivot, and subtract this multiple of the lower row from the "
                "upper row. Then remove the first zero (2, 2, 1 and 1 marks)."
                + display(*steps)
                + "So the array is"
                + array([[tex(x) for x in row] for row in rows]),
                f"pivots {inline(map(str, pivots))}",
            ),
            Part(
                "How many roots have a positive real part? Is the polynomial stable?",
                3,
                "No pivot is zero, so no root is on the imaginary axis. The first "
                f"column has {changes or 'no'} changes of sign, so "
                f"{changes or 'no'} roots have a "
                f"positive real part. The polynomial is {verdict}.",
                f"${changes}$, {verdict}",
            ),
        ],
    )
