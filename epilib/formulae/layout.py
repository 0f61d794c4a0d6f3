"""Write a quotient of polynomials as a person would: in factors and brackets."""

import sympy as sp
from sympy.polys.rings import PolyElement

from epilib.algebra.calculus import expand
from epilib.algebra.factors import Factoriser, coefficients_in, variables_of


def quotient(top: PolyElement, bottom: PolyElement, factorise: Factoriser) -> sp.Expr:
    """Return top/bottom tidily, with no minus sign in front if that can be helped."""
    return without_minus(_in_factors(top, factorise) / _in_factors(bottom, factorise))


def without_minus(whole: sp.Expr) -> sp.Expr:
    """Write -b*(1 - r) as b*(r - 1), and turn any bracket that is mostly negative."""
    number, rest = whole.as_coeff_Mul()
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest)]
    mixed = {
        k: share
        for k, (base, power) in enumerate(powers)
        if base.is_Add and power.is_odd and (share := _negative_share(base))
    }
    turned = {k for k, share in mixed.items() if share > 1 / 2}
    if mixed and number * (-1) ** len(turned) < 0:
        turned ^= {min(mixed, key=lambda k: abs(mixed[k] - 1 / 2))}
    factors = ((-x if k in turned else x) ** n for k, (x, n) in enumerate(powers))
    return sp.Mul(number * (-1) ** len(turned), *factors)


def _negative_share(total: sp.Expr) -> float:
    return sum(term.could_extract_minus_sign() for term in total.args) / len(total.args)


def cancelled(formula: sp.Expr) -> sp.Expr:
    """Write k*v + k*(1 - v) as k: the algebra took 1 - v for a parameter."""

    def shorter(total: sp.Expr) -> sp.Expr:
        plain = expand(total)
        terms = sp.Add.make_args(plain)
        positive = not any(term.could_extract_minus_sign() for term in terms)
        return min(total, plain, key=sp.count_ops) if positive else total

    return formula.replace(lambda x: x.is_Add and sp.count_ops(x) < 12, shorter)


def _in_factors(p: PolyElement, factorise: Factoriser) -> sp.Expr:
    """Return `p` in factors, with the terms of each factor gathered into brackets."""
    factors = factorise(p)
    constant = p.LC
    for factor, power in factors.items():
        constant //= factor.LC**power
    parts = [_gathered(f, factorise) ** power for f, power in factors.items()]
    return sp.Mul(int(constant), *parts)


def _gathered(p: PolyElement, factorise: Factoriser) -> sp.Expr:
    """Split `p` by sign, or by powers of one symbol, whichever factorises best."""
    if not 2 < len(p) < 500:
        return p.as_expr()
    gains = p.ring.from_dict({powers: c for powers, c in p.items() if c > 0})
    splits = [[gains, p - gains]] if gains and gains != p else []
    for i in variables_of(p):
        x = p.ring.gens[i]
        splits.append([c * x**k for k, c in enumerate(coefficients_in(p, i)) if c])
    if len(p) > 60:  # trying them all would take too long
        splits = sorted(splits, key=lambda parts: max(map(len, parts)))[:3]

    def length(parts: list[PolyElement]) -> int:
        factors = [factor for part in parts for factor in factorise(part)]
        return sum(sum(powers) or 1 for factor in factors for powers in factor)

    return sp.Add(*(_in_factors(part, factorise) for part in min(splits, key=length)))
