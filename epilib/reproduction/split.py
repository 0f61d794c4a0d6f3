"""Write the infected equations as new infections minus transitions, and linearise.

The infected states are called x, and the others y. F and V are found once, as
formulae in y and the parameters, and then serve for every set of values.
"""

from dataclasses import dataclass, field
from functools import lru_cache

import sympy as sp

from epilib.algebra.calculus import gradient
from epilib.algebra.pointwise import State, Values, matrix_at, tidy, vanishes
from epilib.algebra.signs import proved_sign
from epilib.budget import cached_property
from epilib.errors import EpilibError, short
from epilib.reproduction.infections import Flows, new_infections

Matrices = tuple[sp.Matrix, ...]

_SMALL = sp.Dummy(positive=True)


@dataclass(frozen=True, eq=False)
class System:
    """A model's equations, and what can be read from them with no values."""

    rates: State
    clear: State  # no infection: each x is 0
    parameters: tuple[sp.Symbol, ...]
    fixed: State = field(default_factory=dict)  # values that were put in the rates

    def is_numerical(self, values: Values) -> bool:
        """Say whether every parameter has a value."""
        return len(values) == len(self.parameters)

    @cached_property
    def near(self) -> State:
        """The rates as they are when infection is rare."""
        return {x: nearby(rate, self.clear) for x, rate in self.rates.items()}

    @cached_property
    def flows(self) -> Flows:
        return Flows(self.near, self.clear)

    @cached_property
    def imports(self) -> State:
        """The inflows to infected states that go on with no infection."""
        inflows = {x: self.without_infection(x) for x in self.clear}
        return {x: inflow for x, inflow in inflows.items() if not vanishes(inflow)}

    @cached_property
    def deciding(self) -> tuple[set[sp.Symbol], set[sp.Symbol]]:
        """The symbols, in exponents and in kinks, that decide a slope's form at 0.

        The slope of I**p is 0, 1 or infinite, and min(I, c) is I only if c > 0.
        """
        rates = sp.Tuple(*self.rates.values())
        powers = [x for x in rates.atoms(sp.Pow) if x.base.xreplace(self.clear) == 0]
        exponents = sp.Tuple(*(power.exp for power in powers)).free_symbols
        kinks = sp.Tuple(*rates.atoms(sp.Max, sp.Min))
        return exponents - self.rates.keys(), kinks.free_symbols

    def without_infection(self, x: sp.Symbol) -> sp.Expr:
        rate = self.near[x].xreplace(self.clear)
        if rate.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise EpilibError(
                f"The equation for {x} is undefined when the infected states are zero, "
                "so there is no disease-free state. Check infected=[...] and the "
                "denominators."
            )
        return rate


@dataclass(frozen=True, eq=False, kw_only=True)
class Split(System):
    """The system x' = new - transitions, y' = g, linearised at x = 0 for any y."""

    new: State
    healthy: State  # g(0, y)
    F: sp.Matrix
    V: sp.Matrix
    J: sp.Matrix  # the Jacobian of g(0, y)

    def absent(self, state: State) -> State:
        """Return the zeros of a state that stay at zero whatever the parameters."""
        zeros = {y: x for y, x in state.items() if x == 0}
        while fed := [y for y in zeros if self.healthy[y].xreplace(zeros) != 0]:
            zeros = {y: x for y, x in zeros.items() if y not in fed}
        return zeros


def split_infections(
    system: System, named: dict[str, sp.Expr] | None, values: Values
) -> Split:
    """Return the split, inferring the new infections if none are `named`."""
    fixed = _deciding_values(system, values)
    for x, inflow in _holding(system, *fixed.items()).imports.items():
        fixed |= _stopping_imports(system, x, inflow.xreplace(fixed), values)
    system = _holding(system, *fixed.items())
    if named is None:
        named = new_infections(system.flows, system.flows.negative(values))
    new = [named.get(x.name, sp.S.Zero).xreplace(fixed) for x in system.clear]
    return _split(system, *new)


# A sweep changes the values, but seldom the split. So the next two are remembered.
@lru_cache(maxsize=32)
def _holding(system: System, *pairs: tuple[sp.Symbol, sp.Expr]) -> System:
    rates = {x: rate.xreplace(dict(pairs)) for x, rate in system.rates.items()}
    return System(rates, system.clear, system.parameters, dict(pairs))


@lru_cache(maxsize=32)
def _split(system: System, *new: sp.Expr) -> Split:
    clear = system.clear
    gains = {x: nearby(rate, clear) for x, rate in zip(clear, new, strict=True)}
    for x, rate in gains.items():
        if not vanishes(rate.xreplace(clear)):
            raise EpilibError(
                f"Hypothesis A4 fails: the new infections into {x}, {short(rate)}, "
                "are not zero when nobody is infected. Correct new_infections."
            )
    healthy = {y: system.without_infection(y) for y in system.rates if y not in clear}
    slopes = [gradient(rate, healthy) for rate in healthy.values()]
    return Split(
        *(system.rates, clear, system.parameters, system.fixed),
        new=dict(zip(clear, new, strict=True)),
        healthy=healthy,
        F=slopes_at_zero([gains[x] for x in clear], clear),
        V=slopes_at_zero([gains[x] - system.near[x] for x in clear], clear),
        J=sp.Matrix([[row.get(y, 0) for y in healthy] for row in slopes]),
    )


def _deciding_values(system: System, values: Values) -> State:
    exponents, in_kinks = system.deciding
    if missing := sorted(exponents - values.keys(), key=str):
        raise EpilibError(
            f"R0 depends on whether the exponent {missing[0]} is below, at or above 1. "
            f"Give it a value: model.with_parameters({missing[0]}=1)."
        )
    symbols = exponents | {p for p in in_kinks if values.get(p, 1) <= 0}
    return {p: values[p] for p in sorted(symbols, key=str)}


def _stopping_imports(
    system: System, x: sp.Symbol, inflow: sp.Expr, values: Values
) -> State:
    """Return the values, such as p = 0, that stop an inflow to x with no infection."""
    needed = {p: value for p, value in values.items() if inflow.has(p)}
    if not vanishes(inflow.xreplace(needed)):
        sources = " or ".join(sorted(y.name for y in system.rates if inflow.has(y))[:4])
        remedy = f"If {sources} carries infection, add it to infected=[...]. "
        raise EpilibError(
            f"There is no disease-free state (hypothesis A4 fails): {x}' = "
            f"{short(inflow)} when nobody is infected. {remedy if sources else ''}R0 "
            "is not defined while infection is imported: remove that term, or give "
            "its rate the value 0."
        )
    for p in sorted(needed, key=lambda p: values[p] == 0):  # a zero is dropped last
        others = {q: value for q, value in needed.items() if q != p}
        if vanishes(inflow.xreplace(others)):
            needed = others
    return needed


def linearise(split: Split, values: Values, state: State) -> Matrices:
    """Return F, V and J at a state: fractions if there are values, else formulae."""
    if not split.is_numerical(values):
        return defined(*substituted(split, {}, state))
    point = {**values, **state}
    return defined(*(matrix_at(M, point) for M in (split.F, split.V, split.J)))


def substituted(split: Split, near: Values, state: State) -> Matrices:
    """Return F, V and J at a state that is given by formulae."""

    def put(entry: sp.Expr) -> sp.Expr:
        result = entry.xreplace(state)
        if not result.has(sp.nan, sp.zoo) and vanishes(result, near):
            return sp.S.Zero
        return entry if result == entry else tidy(result)

    return tuple(M.applyfunc(put) for M in (split.F, split.V, split.J))


def defined(*matrices: sp.Matrix) -> Matrices:
    """Return the matrices, or refuse if an entry is undefined."""
    if any(x.has(sp.nan, sp.zoo) for matrix in matrices for x in matrix.values()):
        raise EpilibError(
            "The model has no derivative at the disease-free state, so it has no R0 "
            "there. Look for a denominator that is zero, or choose a state with `at`."
        )
    return matrices


def nearby(rate: sp.Expr, clear: State) -> sp.Expr:
    """Replace each min or max by the argument that it takes when infection is rare."""

    def choose(kink: sp.Expr) -> sp.Expr:
        sign = 1 if isinstance(kink, sp.Max) else -1
        for chosen in kink.args:
            gaps = [chosen - other for other in kink.args if other != chosen]
            for where in (clear, {}):
                if all(proved_sign(gap.xreplace(where)) == sign for gap in gaps):
                    return chosen
        return kink

    return rate.replace(lambda part: isinstance(part, sp.Max | sp.Min), choose)


def slopes_at_zero(rates: list[sp.Expr], clear: State) -> sp.Matrix:
    """Return the Jacobian in the states that `clear` sets to zero, at zero."""
    slopes = sp.zeros(len(rates))
    for i, rate in enumerate(rates):
        terms = []  # S*(a*I + b*J) is opened, but a bracket of parameters is kept
        for term in sp.Add.make_args(rate):
            outside, inside = term.as_independent(*clear, as_Add=False)
            terms += [outside * part for part in sp.Add.make_args(inside)]
        present = rate.free_symbols & clear.keys()
        for j, x in enumerate(clear):
            if x in present:
                slope = _slope(sp.Add(*(t for t in terms if t.has(x))), {x}, clear)
                if slope.is_Add:
                    slope = min(slope, sp.expand_mul(slope), key=sp.count_ops)
                slopes[i, j] = 0 if vanishes(slope) else slope
        kinked = rate.has(sp.Max, sp.Min, sp.Abs) or any(
            not power.exp.is_Integer for power in rate.atoms(sp.Pow)
        )
        if kinked and len(present) > 1:  # sqrt(I*J) has partial derivatives only
            together = _slope(rate, present, clear)
            if not vanishes(together - sum(slopes[i, :])):
                raise _not_smooth(rate)
    return slopes


def _slope(rate: sp.Expr, growing: set[sp.Symbol], clear: State) -> sp.Expr:
    """Return the slope of `rate` as the `growing` states rise together from zero."""
    t, start = _SMALL, {_SMALL: sp.S.Zero}
    along = rate.xreplace(clear | dict.fromkeys(growing, t))
    if t in sp.Mul.make_args(along):  # the slope of t*h(t) is h(0)
        slope = (along / t).xreplace(start)
        if not slope.has(sp.nan, sp.zoo):
            return slope
    slope_near_zero = gradient(along, [t]).get(t, sp.S.Zero)
    steps = slope_near_zero.atoms(sp.Heaviside, sp.sign)
    if any(step.args[0].xreplace(start) == 0 for step in steps):
        raise _not_smooth(rate)
    slope = slope_near_zero.xreplace(start)
    if slope.has(sp.nan):
        positive, back = sp.posify(slope_near_zero)
        slope = sp.limit(positive, t, 0).xreplace(back)
    if slope.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Limit, sp.AccumBounds):
        raise _not_smooth(rate)
    return slope


def _not_smooth(rate: sp.Expr) -> EpilibError:
    return EpilibError(
        f"{short(rate)} has no derivative where the infected states are zero, so the "
        "model cannot be linearised there and has no R0. Simulate it instead."
    )
