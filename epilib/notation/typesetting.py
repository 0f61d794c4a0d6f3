"""Write expressions in LaTeX as a textbook would: beta S I, and not I S beta."""

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from epilib.notation.names import letter_and_label, name_latex
from epilib.notation.tokens import GREEK


def _rank(symbol: sp.Basic) -> int:
    """Parameters come first and states last, as far as a name tells them apart."""
    head, _ = letter_and_label(re.split("[^A-Za-z]", str(symbol))[0])
    if head in GREEK:
        return 0 if head.islower() else 1
    if len(head) == 1 and head in "SEIRxyz":
        return 4 + "SEIRxyz".index(head)
    return 2 if head.islower() else 3 if head in "KN" else 11


def _factor_order(factor: sp.Expr) -> tuple[Any, ...]:
    base, exponent = factor.args if factor.is_Pow else (factor, sp.Integer(1))
    rank: float = max(map(_rank, factor.free_symbols), default=-1)
    if base.is_Symbol and base.name == "lambda":
        rank = 3.5  # usually an eigenvalue, which follows its coefficient
    plain = rank < 0 or (exponent.is_Integer and (base.is_Symbol or base.is_Add))
    kind = (not plain, rank > 3, bool(base.is_Add))
    return not factor.is_Number, *kind, rank, factor.sort_key()


def ordered_factors(factors: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Put numbers first, then parameters, then states."""
    return sorted(factors, key=_factor_order)


def ordered_terms(total: sp.Add) -> list[sp.Expr]:
    """Put high powers of an eigenvalue first, and write 1 - p and 1 + a I so."""
    terms = total.as_ordered_terms()
    if total.has(sp.I):  # the real part first
        return sorted(terms, key=lambda term: term.has(sp.I))
    if all(term.is_Symbol and _rank(term) > 3 for term in terms):  # S + E + I + R
        return sorted(terms, key=_rank)
    for x in (sp.Symbol("lambda"), sp.Symbol("z")):
        degrees = {term: term.as_coeff_exponent(x)[1] for term in terms}
        if all(n.is_Integer for n in degrees.values()) and max(degrees.values()) > 1:
            return sorted(terms, key=lambda term: -degrees[term])
    minus = [term.could_extract_minus_sign() for term in terms]
    if terms[-1].is_Number and all(minus[:-1]) and not minus[-1]:
        return [terms[-1], *terms[:-1]]  # 1 - p - q
    saturation = terms[1:] == [1] and terms[0].is_Mul
    return terms[::-1] if minus == [True, False] or saturation else terms


class _Printer(LatexPrinter):
    def _print_Mul(self, product: sp.Expr) -> str:
        if not product.is_commutative:
            return str(super()._print_Mul(product))
        sign, above, below = "", [], []
        for factor in sp.Mul.make_args(product):
            if factor.is_Number and factor.is_extended_negative:
                sign, factor = "" if sign else "- ", -factor
            if factor.is_Rational:
                above.append(sp.Integer(factor.p))
                below.append(sp.Integer(factor.q))
            elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                power = sp.Pow(factor.base, -factor.exp, evaluate=False)
                below.append(factor.base if factor.exp == -1 else power)
            else:
                above.append(factor)
        above, below = ([x for x in side if x != 1] for side in (above, below))
        if not below:
            return sign + self._product(above)
        top, bottom = (
            self._print(side[0]) if len(side) == 1 else self._product(side)
            for side in (above, below)
        )
        return rf"{sign}\frac{{{top}}}{{{bottom}}}"

    def _product(self, factors: list[sp.Expr]) -> str:
        result, after_word = "", False
        for factor in ordered_factors(factors):
            text = self._print(factor)
            if factor.is_Add or text.startswith("-"):
                text = rf"\left({text}\right)"
            word = text.startswith((r"\mathit", r"\text"))
            dotted = result and (word or after_word or text[0].isdigit())
            result += rf" \cdot {text}" if dotted else f" {text}"
            after_word = word
        return result.strip() or "1"

    def _print_Add(self, total: sp.Add, order: Any = None) -> str:
        return joined([self._print(term) for term in ordered_terms(total)])

    def _print_Poly(self, polynomial: sp.Poly) -> str:
        terms = [
            sp.Mul(factor, *map(sp.Pow, polynomial.gens, powers))
            for powers, factor in polynomial.terms()
        ]
        return joined([self._print(term) for term in terms])

    def _print_Heaviside(self, step: sp.Expr, exp: str | None = None) -> str:
        """SymPy writes theta, which would pass for a parameter."""
        text = rf"\operatorname{{heaviside}}\left({self._print(step.args[0])}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        """As in SymPy, but a name such as `Iabs` or `Storm` is only a name."""
        return name_latex(symbol.name)


def joined(terms: list[str]) -> str:
    """Return the sum of terms that are already in LaTeX."""
    rest = (f"- {x[1:].lstrip()}" if x[0] == "-" else f"+ {x}" for x in terms[1:])
    return " ".join([terms[0], *rest])


def latex(expression: Any) -> str:
    """Return LaTeX for a SymPy object."""
    return str(_Printer({"ln_notation": True, "mat_delim": "("}).doprint(expression))
