"""The signs of a polynomial's coefficients, and its constant term written with R0."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from epilib.algebra.factors import Factoriser, plain_sign
from epilib.algebra.pointwise import State
from epilib.algebra.signs import proved_sign
from epilib.algebra.systems import as_fraction
from epilib.errors import EpilibError
from epilib.formulae.layout import quotient
from epilib.formulae.names import Names
from epilib.model.model import Model
from epilib.notation.groups import Groups, name_groups
from epilib.notation.names import route_symbol
from epilib.reproduction.next_generation import next_generation

R0 = route_symbol(0)


class Signs:
    """Proves signs for positive parameters, with shares like 1 - p positive too."""

    def __init__(self, model: Model) -> None:
        self.shares: list[sp.Expr] = []
        self._positive: State = {}  # puts positive symbols for all such values
        for share in sorted(_shares(model), key=lambda x: (-len(x.args), str(x))):
            parts = sp.Add.make_args(1 - share)
            if not all(p.is_Symbol for p in parts):
                self._positive[share] = sp.Dummy()
            elif share.has(*self._positive):
                continue
            else:  # p/(1 + p) takes every value between 0 and 1
                total = 1 + sum(parts)
                self._positive |= {share: 1 / total} | {p: p / total for p in parts}
            self.shares.append(share)

    def __call__(self, formula: sp.Expr) -> int | None:
        """Return 1 or -1 if that sign is proved, and otherwise None."""
        return sign_of(formula.xreplace(self._positive))


def _shares(model: Model) -> Iterator[sp.Expr]:
    """Yield each bracket like 1 - p, unless the model's values make it negative."""
    values = model.exact_values() if model.has_values else None
    for x in model.rhs.atoms(sp.Add):
        constant = not x.has(*model.state_symbols) and sp.S.One in x.args
        share = constant and proved_sign(1 - x) == 1
        if share and (values is None or x.xreplace(values) >= 0):
            yield x


@lru_cache(maxsize=1024)
def sign_of(formula: sp.Expr) -> int | None:
    """Go by the parts if they agree, and otherwise multiply out in a ring."""
    if formula.is_Pow and formula.exp.is_Integer:
        sign = sign_of(formula.base)
        return sign and sign ** abs(int(formula.exp))
    if not (formula.is_Add or formula.is_Mul):
        return proved_sign(formula) or None
    signs = [sign_of(part) for part in formula.args]
    if formula.is_Mul:
        return None if None in signs else (-1) ** signs.count(-1)
    if None not in signs and len(set(signs)) == 1:
        return signs[0]
    if _changes_sign(formula):
        return None
    names = Names()
    top, bottom, _ = _as_fraction(formula, names)
    if any(sign_of(constant) != 1 for constant in names.meanings.values()):
        return None
    return plain_sign(top) * plain_sign(bottom) or None


def _changes_sign(formula: sp.Expr) -> bool:
    """Try a few values, which is far quicker than to multiply out in vain."""
    random, seen = Random(0), set()
    symbols = sorted(formula.free_symbols, key=str)
    for _ in range(16):
        values = {x: sp.Float(10 ** random.uniform(-3, 3), 60) for x in symbols}
        seen.add(formula.xreplace(values).is_positive)
        if len(seen) > 1:
            return True
    return False


def _as_fraction(
    formula: sp.Expr, names: Names
) -> tuple[PolyElement, PolyElement, Factoriser]:
    formula = names.rational(formula, set())
    symbols = sorted(formula.free_symbols, key=str) or [sp.Dummy()]
    factorise = Factoriser(PolyRing(symbols, sp.ZZ))
    return *as_fraction(formula, factorise, []), factorise


@dataclass(frozen=True)
class Threshold:
    """A constant term is `factor` times `gap`, which has the sign of 1 - R0."""

    factor: sp.Expr
    gap: sp.Expr
    sign: int  # of the factor


def through_r0(constant: sp.Expr, model: Model, signs: Signs) -> Threshold | None:
    """Divide a constant term by 1 - R0, or 1 - R0^2, if that leaves a known sign."""
    try:
        r0 = next_generation(model).r0
    except EpilibError:
        return None
    if r0.has(sp.Max, sp.Float):
        return None
    # R0 = a + b, where b is any root. With a vector alone, a = 0.
    roots = [p for p in r0.atoms(sp.Pow) if p.exp.is_Rational and p.exp.q > 1]
    b = sp.Add(*(term for term in sp.Add.make_args(r0) if term.has(*roots)))
    a, degree = r0 - b, max((p.exp.q for p in roots), default=1)
    if b == 0 or a == 0:
        own, gap = 1 - r0**degree, 1 - R0**degree
    elif degree == 2 and signs(b**2 - a**2) == 1 == signs(a):  # so R0 exceeds 2a
        own, gap = (1 - a) ** 2 - b**2, (1 - R0) * (1 + R0 - sp.Add(a, a))
    else:
        return None
    infected = [model.symbols[name] for name in model.infected]
    rates = [model.rhs[model.states.index(name)] for name in model.infected]
    exits = name_groups([], (), [*infected, *model.state_symbols], rates).names.values()
    for sums in (exits, ()):
        names = Names()  # this is far quicker if the exit rates can stay shut
        shut = Groups({names.name(total): total for total in sp.ordered(sums)})
        short = shut.shorten(constant / own)
        top, bottom, factorise = _as_fraction(short, names)
        factor = names.written_out(quotient(*factorise.cancel(top, bottom), factorise))
        if sign := signs(factor):
            return Threshold(factor, gap, sign)
    return None
