"""Check the hypotheses of van den Driessche and Watmough's threshold theorem."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp

from epilib import limits
from epilib.algebra.calculus import expand
from epilib.algebra.pointwise import floats, over_fractions, tidy
from epilib.algebra.signs import proved_sign
from epilib.budget import attempt
from epilib.errors import EpilibError, few, short
from epilib.notation.display import Block, Displayed, Text
from epilib.notation.numbers import number
from epilib.reproduction.radius import groups
from epilib.reproduction.split import Matrices, Split
from epilib.stability.routh_array import root_counts

PROVED, NUMERICAL = "proved", "checked numerically"
WEAK, INCONCLUSIVE = "holds only weakly", "inconclusive"

_STATEMENTS = {
    "A1": "New infections are not negative",
    "A2": "Nothing leaves an empty infected compartment",
    "A3": "New infections enter only infected compartments",
    "A4": "A disease-free population stays disease-free",
    "A5": "Without new infections the disease-free state is stable",
}
_LOCAL = " to first order at the disease-free state, which is enough"
_NEUTRAL = (
    ". The uninfected states have an eigenvalue with zero real part, as in a closed "
    r"population. $\mathcal{R}_0$ still decides whether a little infection grows at "
    r"first, but $\mathcal{R}_0 < 1$ does not imply asymptotic stability"
)
_LARGEST_PROOF = 5  # rows of a block whose stability is tried symbolically
_LARGEST_EXACT = 10  # rows of a block whose eigenvalues are counted in fractions


@dataclass(frozen=True, repr=False)
class Hypothesis(Displayed):
    """One hypothesis of the threshold theorem, and what is known about it."""

    label: str
    status: str
    detail: str = ""
    conditions: tuple[sp.Expr, ...] = ()  # none may be negative, which is not proved

    @property
    def statement(self) -> str:
        return _STATEMENTS[self.label]

    def blocks(self) -> list[Block]:
        parts = [f"({self.label}) {self.statement}: {self.status}", f"{self.detail}."]
        if self.status == INCONCLUSIVE and self.conditions:
            sign = " $> 0$" if self.label == "A5" else r" $\ge 0$"
            for k, condition in enumerate(self.conditions):
                parts += [" and " if k else " It needs ", condition, sign]
            parts.append(".")
        return [Text(*parts)]


def check_hypotheses(split: Split, F: sp.Matrix, V: sp.Matrix, J: sp.Matrix) -> bool:
    """Refuse matrices, of numbers or formulae, that certainly break a hypothesis.

    Return whether the uninfected states are only neutrally stable.
    """
    x, y = list(split.clear), list(split.healthy)
    for (i, j), entry in sorted(F.todok().items()):
        if proved_sign(entry) == -1:
            raise EpilibError(
                f"Hypothesis A1 fails: the new infections into {x[i]} fall as {x[j]} "
                f"rises (F has the entry {_shown(entry)}). Check the signs in "
                "new_infections and of the parameters."
            )
    for (i, j), entry in sorted(V.todok().items()):
        if i != j and proved_sign(entry) == 1:
            raise EpilibError(
                f"Hypothesis A2 fails: apart from new infections, {x[j]} drains {x[i]} "
                f"even when {x[i]} is empty (V has the off-diagonal entry "
                f"{_shown(entry)}). Put in new_infections only gains of that equation."
            )
    for block, sign in growth_signs(-V):
        if sign in (0, 1):
            raise EpilibError(
                "Hypothesis A5 fails: even with no new infections, the infection in "
                f"{few(x[i] for i in block)} would not die out (V has an eigenvalue "
                "whose real part is not positive). Put every term by which infection "
                "multiplies in new_infections, and give each infected state a way out."
            )
    signs = list(growth_signs(J))
    for block, sign in signs:
        if sign == 1:
            raise EpilibError(
                "Hypothesis A5 fails: this disease-free state is unstable even in the "
                f"absence of disease (in {few(y[i] for i in block)}), so R0 would not "
                "be a threshold. Choose a stable one with `at`, if there is one."
            )
    return any(sign == 0 for _, sign in signs)


def _shown(entry: sp.Expr) -> str:
    return number(float(entry)) if entry.is_number else short(entry)


def assess(
    split: Split, formulae: Matrices | None, numerical: bool, weak: bool
) -> tuple[Hypothesis, ...]:
    """Try to prove each hypothesis for all values, given F, V and J as `formulae`."""
    fallback = NUMERICAL if numerical else INCONCLUSIVE
    seconds = limits.SYMBOLIC_SECONDS / 4

    def not_negative(label: str, rates: list[sp.Expr]) -> Hypothesis:
        if attempt(lambda: not _unproved(rates), seconds):
            return Hypothesis(label, PROVED)
        needs = attempt(lambda: _unproved(slopes[label]), seconds) if slopes else None
        if needs == []:
            return Hypothesis(label, PROVED, _LOCAL)
        detail = _LOCAL if numerical else ""
        return Hypothesis(label, fallback, detail, tuple(needs or ()))

    slopes, a5 = {}, Hypothesis("A5", fallback)
    if formulae is not None:
        F, V, J = formulae
        transfers = [-x for (i, j), x in sorted(V.todok().items()) if i != j]
        slopes = {"A1": F.values(), "A2": transfers}
        blocks = [M[b, b] for M in (-V, J) for b in groups(M)]
        verdicts = attempt(lambda: [_stability(block) for block in blocks], seconds)
        if verdicts and all(sign in (-1, 0) for sign, _ in verdicts):
            a5 = Hypothesis("A5", PROVED)
        elif verdicts and all(sign is not None or needs for sign, needs in verdicts):
            conditions = dict.fromkeys(x for _, needs in verdicts for x in needs)
            a5 = Hypothesis("A5", fallback, "", tuple(conditions))
    if weak and a5.status != INCONCLUSIVE:
        a5 = Hypothesis("A5", WEAK, _NEUTRAL)
    into_empty = [
        (split.rates[x] - new).xreplace({x: sp.S.Zero}) for x, new in split.new.items()
    ]
    a1 = not_negative("A1", list(split.new.values()))
    a2 = not_negative("A2", into_empty)
    return a1, a2, Hypothesis("A3", PROVED), Hypothesis("A4", PROVED), a5


def _unproved(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Return the parts of the expressions that cannot be proved non-negative."""
    parts = []
    for expression in expressions:
        if proved_sign(expression) not in (0, 1):
            factors = sp.Mul.make_args(expression)
            parts.append(sp.Mul(*(f for f in factors if proved_sign(f) != 1)))
    return list(dict.fromkeys(parts))


def growth_signs(M: sp.Matrix) -> Iterator[tuple[list[int], int | None]]:
    """Yield each irreducible block's rows, and the sign of its largest real part."""
    for block in groups(M):
        yield block, _stability(M[block, block])[0]


def _stability(block: sp.Matrix) -> tuple[int | None, list[sp.Expr]]:
    """Return the sign of the largest real part of an irreducible block's eigenvalues.

    If the sign is unknown, return None and what must be positive for it to be -1.
    """
    n = block.rows
    if all(entry.is_Rational for entry in block.values()):
        return _numerical_sign(block), []
    if n > _LARGEST_PROOF or sp.count_ops(block) > 400:
        return None, []
    if all(proved_sign(x) == 1 for (i, j), x in block.todok().items() if i != j):
        # Then it is stable exactly when the leading minors of -block are positive.
        tests = [(-block[:k, :k]).det("berkowitz") for k in range(1, n + 1)]
    elif n <= 3:  # Routh-Hurwitz
        a = block.charpoly(sp.Dummy()).all_coeffs()
        tests = a[1:] if n == 2 else [a[1], expand(a[1] * a[2] - a[3]), a[2], a[3]]
    else:
        return None, []
    signs = [proved_sign(test) for test in tests]
    if -1 in signs:
        return 1, []
    if set(signs[:-1]) <= {1} and signs[-1] is not None:
        return -signs[-1], []
    return None, _unproved(map(tidy, tests))


def _numerical_sign(block: sp.Matrix) -> int:
    if block.rows == 1:
        return int(sp.sign(block[0, 0]))
    values = np.linalg.eigvals(floats(block))
    largest, size = values.real.max(), abs(values).max()
    if abs(largest) > 1e-6 * size or block.rows > _LARGEST_EXACT:
        noise = 1e-13 * np.linalg.norm(values)
        return int(np.sign(largest)) if abs(largest) > noise else 0
    # An irrational state has some 40 digits, and a double eigenvalue loses half.
    margin = sp.QQ.convert(sp.Rational(size or 1) / 10**20)
    right, neutral = root_counts(over_fractions(block).charpoly(), margin)
    return 1 if right else 0 if neutral else -1
