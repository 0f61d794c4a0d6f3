"""The checker's arithmetic: identities and signs, none of which rests on rounding.

A sign is found at the model's values. If it cannot also be proved for all positive
values, it is recorded as a condition. So whatever is deduced from these signs holds
for all values that meet the conditions.
"""

import math

import sympy as sp

from epilib.algebra.numbers import AlgebraicPoint
from epilib.errors import short
from epilib.proofs.certificates import Rates, States, Unproved, need
from epilib.proofs.polynomials import (
    coefficients,
    factored,
    factors,
    linear_in,
    quotient,
)

ROOT = sp.Dummy("t")


class Facts:
    """What is known of the constants. Every symbol among them is positive.

    `values` gives each as a fraction, or a polynomial in ROOT, the one coordinate of
    `root`. Unless the facts are to be `general`, they are about those values alone.
    """

    def __init__(
        self, values: Rates, root: AlgebraicPoint | None = None, general: bool = False
    ) -> None:
        self.values, self.root, self.general = dict(values), root, general
        self.relations: Rates = {}
        self.shares: Rates = {}
        self.conditions: list[sp.Rel] = []
        self._stages: list[Rates] = [{}]  # the relations, after each equation

    def peek(self, constant: sp.Expr) -> int:
        """Return the sign at the model's values, and record nothing."""
        value = sp.sympify(constant).xreplace(self.values)
        if value.is_Rational:
            return int(sp.sign(value))
        if self.root is None or value.free_symbols != {ROOT}:
            raise Unproved(f"{short(constant)} has no exact value")
        top, below, _ = quotient(value)
        parts = [self.root.value(p) for p in (top, *below.elements())]
        need(all(parts[1:]), "a denominator is zero")
        return math.prod((x > 0) - (x < 0) for x in parts)

    def zero(self, expr: sp.Expr) -> bool:
        """Say whether an expression is zero whatever the states are."""
        if self.general:
            return not quotient(expr.xreplace(self.relations))[0]
        top = quotient(expr.xreplace(self.values))[0]
        states = set(top.ring.symbols) - {ROOT}
        return not any(map(self.peek, coefficients(top, states).values()))

    def sign(self, constant: sp.Expr) -> int:
        """Return a sign on which the proof relies."""
        sign = self.peek(constant)
        if self.general and not sign:
            need(self.zero(constant), "a term vanishes only at these values")
        elif self.general:
            for factor in sp.Mul.make_args(constant):
                self._rely_on(factor.base if factor.is_Pow else factor)
        return sign

    def at_least_zero(self, constant: sp.Expr) -> bool:
        if self.peek(constant) < 0:
            return False
        if not self.general or self.zero(constant):
            return True
        for least in constant.atoms(sp.Min):  # which is at most each of its arguments
            slope = sp.expand(constant).coeff(least)
            rest = sp.expand(constant - slope * least)
            if not rest.has(least) and self.evident(-slope):
                choices = (sp.expand(rest + slope * x) for x in least.args)
                if any(x == 0 or self.evident(x) for x in choices):
                    return True
        if self.peek(constant):
            return self.sign(constant) > 0
        if (condition := sp.Ge(constant, 0, evaluate=False)) not in self.conditions:
            self.conditions.append(condition)
        return True

    def evident(self, constant: sp.Expr) -> bool:
        """Say whether every coefficient is positive, above the line and below it."""
        if not all(self.evident(x) for m in constant.atoms(sp.Min) for x in m.args):
            return False
        top, below, _ = quotient(constant.xreplace(self.shares))
        return bool(top) and all(c > 0 for p in (top, *below) for c in p.values())

    def _rely_on(self, factor: sp.Expr) -> None:
        """Record the sign of each part of a factor, unless it follows anyway."""
        if self._follows(factor):
            return
        for least in factor.atoms(sp.Min):
            need(all(self.sign(x) > 0 for x in least.args), "a rate is not positive")
        top, below, _ = quotient(factor)
        for part in (f for p in (top, *below) for f in factors(p)):
            if not self._follows(part := part.as_expr()):
                need(sign := self.peek(part), "a denominator is zero")
                terms = sp.Add.make_args(sp.expand(sign * part))
                loss = -sp.Add(*(x for x in terms if x.could_extract_minus_sign()))
                sides = map(factored, (sp.Add(*terms) + loss, loss))
                self.conditions.append(sp.Gt(*sides, evaluate=False))

    def _follows(self, constant: sp.Expr) -> bool:
        """Say whether the sign is evident, perhaps after taking away a condition."""
        strict = [c for c in self.conditions if isinstance(c, sp.StrictGreaterThan)]
        positive = self.peek(constant) * constant
        for known in (sp.S.Zero, *(c.lhs - c.rhs for c in strict)):
            if known != 0 and not quotient(positive - known)[0]:
                return True
            if any(self.evident((positive - known).xreplace(r)) for r in self._stages):
                return True
        terms = sp.Add.make_args(constant)  # or it is the known sign of every term
        if len(terms) == 1 or {self.peek(x) for x in terms} not in ({1}, {-1}):
            return False
        parts = (part for x in terms for part in sp.Mul.make_args(x))
        return all(self._follows(x.base if x.is_Pow else x) for x in parts)

    def share(self, p: sp.Symbol) -> None:
        """Take p < 1 as a condition, so that 1 - p is evidently positive."""
        if self.peek(1 - p) > 0 and self.sign(1 - p):
            self.shares[p] = p / (1 + p)

    def solve(self, equation: sp.Expr, unknown: sp.Symbol) -> None:
        """Use an equation that is assumed to hold, to eliminate one constant."""
        linear = linear_in(quotient(equation.xreplace(self.relations)).top)
        a, b = linear.get(unknown, (sp.S.Zero, sp.S.Zero))
        need(a != 0 and self.sign(a), f"cannot solve for {unknown}")
        value = -b / a
        self.relations = {
            x: old.xreplace({unknown: value}) for x, old in self.relations.items()
        } | {unknown: value}
        self._stages.append(self.relations)

    def positive(
        self, expr: sp.Expr, states: States, strict: States | None = None
    ) -> bool:
        """Say whether the coefficients show expr >= 0 where no state is negative.

        Given `strict`, say whether expr > 0 there if those states are positive.
        """
        top, below, _ = quotient(expr)
        parts = [coefficients(p, states) for p in (top, *below)]
        signs = [{self.peek(c) for c in part.values()} - {0} for part in parts]
        if not signs[0]:
            return strict is None and all(map(self.at_least_zero, parts[0].values()))
        if any(len(found) != 1 for found in signs):
            return False
        leading = [found.pop() for found in signs]
        if sp.prod(map(pow, leading, [1, *below.values()])) < 0:
            return False
        for k, (part, sign) in enumerate(zip(parts, leading, strict=True)):
            if k or strict is not None:  # it needs a term that is not zero
                allowed = set(states if strict is None else strict)
                shapes = [m for m in part if m.free_symbols <= allowed]
                if not any(self.peek(part[m]) and self.sign(part[m]) for m in shapes):
                    return False
            if not all(self.at_least_zero(sign * c) for c in part.values()):
                return False
        return True
