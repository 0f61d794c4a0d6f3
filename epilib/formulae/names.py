"""Give each sum of parameters a name, as a paper does, to keep the algebra short."""

from collections.abc import Iterable, Set
from dataclasses import replace

import sympy as sp

from epilib.algebra.pointwise import State, looks_negative, vanishes
from epilib.algebra.signs import has_denominator
from epilib.equilibria.forces import by_shape
from epilib.formulae.layout import cancelled
from epilib.model.model import Model
from epilib.notation.display import Block, Formula, Text
from epilib.notation.groups import Groups, free_letter, name_groups


class Names:
    """Symbols that stand for sums, and for constants such as exp(-mu*tau)."""

    def __init__(self) -> None:
        self.definitions: State = {}  # each in terms of earlier names
        self.meanings: State = {}  # in the model's own parameters
        self.constants: list[sp.Symbol] = []

    def name(self, part: sp.Expr) -> sp.Symbol:
        """Return the symbol for an expression."""
        for name, definition in self.definitions.items():
            if definition == part:
                return name
        name = sp.Symbol(f"#{len(self.definitions):03}")
        self.definitions[name], self.meanings[name] = part, self.written_out(part)
        return name

    def written_out(self, formula: sp.Expr) -> sp.Expr:
        """Return a formula in the model's own parameters."""
        return formula.xreplace(self.meanings)

    def rational(self, formula: sp.Expr, states: Set[sp.Symbol]) -> sp.Expr:
        """Name each root or function that is free of the states."""
        parts = {}
        for part in sp.preorder_traversal(formula):
            root = part.is_Pow and not part.exp.is_Integer
            special = root or part.is_Function or part.is_NumberSymbol
            if special and not part.free_symbols & states:
                parts[part] = self.name(part)
        formula = formula.xreplace(parts)
        self.constants += [name for name in parts.values() if formula.has(name)]
        return formula

    def short(self, coefficient: sp.Expr) -> sp.Expr:
        """Return a coefficient as a product, with a name for each sum in it."""
        factors = []
        for factor in sp.Mul.make_args(sp.factor_terms(coefficient)):
            base, power = factor.as_base_exp()
            if base.is_Add and not base.has(*self.constants):  # those may cancel
                meaning = self.written_out(base)
                sign = -1 if looks_negative(meaning) else 1
                base = sp.S.Zero if vanishes(meaning) else sign * self.name(sign * base)
            factors.append(base**power)
        return sp.Mul(*factors)

    def collected(self, rate: sp.Expr, states: Set[sp.Symbol]) -> sp.Expr:
        """Gather like terms, in denominators too, and shorten their coefficients."""

        def inside(factor: sp.Expr) -> sp.Expr:
            base, power = factor.as_base_exp()
            return self.collected(base, states) ** power if base.is_Add else factor

        return sp.Add(
            *(
                self.short(c) * sp.prod(map(inside, sp.Mul.make_args(shape)))
                for shape, c in by_shape(rate, states).items()
            )
        )

    def displayed(
        self, blocks: list[Block], model: Model, taken: Iterable[sp.Symbol]
    ) -> list[Block]:
        """Write the names in some blocks as k_1, k_2, ..., and add their meanings."""
        taken = [*model.symbols, *model.definitions, *taken]
        exits = name_groups([], taken, model.state_symbols, model.rhs)
        formulae = [b.expression for b in blocks if isinstance(b, Formula)]
        needed = sp.Tuple(*formulae).free_symbols
        for name in reversed(self.definitions):
            needed |= self.definitions[name].free_symbols if name in needed else set()
        letter, known = free_letter(taken), dict(exits.names)
        shown: dict[sp.Symbol, sp.Expr] = {}
        for name in filter(needed.__contains__, self.definitions):
            shown[name] = total = exits.shorten(self.definitions[name].xreplace(shown))
            brief = sp.S.One in total.args and sp.count_ops(total) <= 2  # like 1 - p
            if total.is_Add and (has_denominator(total) or not brief):
                shown[name] = sp.Symbol(f"{letter}_{len(known) + 1}")
                known[shown[name]] = total
        short = {x: cancelled(exits.shorten(x.xreplace(shown))) for x in formulae}
        blocks = [
            replace(b, expression=short[b.expression]) if isinstance(b, Formula) else b
            for b in blocks
        ]
        compound = [x for name, x in known.items() if name not in exits.names]
        where = Groups(known).where(*short.values(), *compound)
        return [*blocks, Text("Here"), *where[1:]] if where else blocks


def solve_linear(
    rates: State, names: Names, keep: sp.Symbol | None = None
) -> tuple[State, State]:
    """Solve each equation with constant coefficients, like I' = sigma*E - k*I.

    Returns the equations that are left, and formulae, each in terms of the states that
    are left or come before it. The state `keep` is left.
    """
    states = set(rates)
    left = {x: names.collected(rate, states) for x, rate in rates.items()}
    steps: State = {}
    for owner in reversed(rates):
        terms = by_shape(left.get(owner, sp.S.Zero), states)
        others = terms.keys() - {owner, sp.S.One}
        if owner not in terms or not others <= states:
            continue
        if owner == keep and len(others) != 1:
            continue
        x = others.pop() if owner == keep else owner
        exit_rate = names.short(-terms.pop(x))
        if vanishes(names.written_out(exit_rate)):
            continue
        steps[x] = sp.Add(*(c * y for y, c in terms.items())) / exit_rate
        left[owner] = left[x]  # if I' = 0 gave E, then E' = 0 is left to give I
        del left[x]
        left = {y: rate.xreplace(steps) for y, rate in left.items()}
    left = {x: names.collected(rate, states) for x, rate in left.items()}
    return left, dict(reversed(steps.items()))
