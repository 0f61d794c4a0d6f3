"""Infer which terms of a model's equations are new infections.

Each gain of an infected state is classed by where it comes from:

* a contact, which uses up an uninfected state or a pool such as N - I, is new;
* a transfer, which matches a loss from another infected state, is not;
* a birth, which is diverted from an uninfected state or is a host's own growth,
  is new (vertical transmission);
* shedding into a reservoir, and growth within it, are not.
"""

from functools import lru_cache

import sympy as sp

from epilib.algebra.calculus import terms_of
from epilib.algebra.pointwise import State, Values, looks_negative, vanishes
from epilib.algebra.signs import proved_sign
from epilib.errors import EpilibError, few, short


class Flows:
    """The terms of a model's equations, with their signs and their shapes.

    A term's shape is the part that depends on the states: that of beta*S*I is S*I.
    """

    def __init__(self, rates: State, clear: State) -> None:
        self.states, self.clear = set(rates), clear
        self.healthy = self.states - clear.keys()
        self.terms = {x: self._separate(rate, x) for x, rate in rates.items()}
        self.signs = {t: proved_sign(t) for terms in self.terms.values() for t in terms}

    def negative(self, values: Values) -> frozenset[sp.Expr]:
        """Return the losses. With small states, a pool such as N - I is positive."""
        point = {**values, **dict.fromkeys(self.states, sp.Rational(1, 10**10))}
        point |= dict.fromkeys(self.clear, sp.Rational(1, 10**14))
        usual = all(x.p >= 0 for x in values.values())
        return frozenset(
            term
            for term, sign in self.signs.items()
            if (sign == -1 if sign and usual else looks_negative(term, point))
        )

    def needs_infection(self, term: sp.Expr) -> bool:
        return term.has(*self.clear) and term.xreplace(self.clear) == 0

    def shape(self, term: sp.Expr) -> sp.Expr:
        factors = sp.Mul.make_args(term)
        return sp.Mul(*(f for f in factors if f.free_symbols & self.states))

    def _separate(self, rate: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
        """Multiply out just far enough to separate the flows: not a pool, nor 1 - p."""
        if rate.is_Add:
            parts = [term for part in rate.args for term in self._separate(part, x)]
            if x in self.healthy:
                return parts
            rest = [term for term in parts if not self.needs_infection(term)]
            return [term for term in parts if term not in rest] + [sp.Add(*rest)]
        factors = sp.Mul.make_args(rate)
        for i, factor in enumerate(factors):
            if not factor.is_Add or is_pool(factor, self.states):
                continue
            if factor.free_symbols & self.states:
                whole = self.needs_infection(factor)  # such as 1 - exp(-I)
                divide = not whole or all(map(self.needs_infection, factor.args))
            else:  # (b - d)*I is two flows, but (1 - p)*b*I is one
                divide = self.shape(rate) == x and not factor.as_coeff_Add()[0]
            if divide:
                others = sp.Mul(*factors[:i], *factors[i + 1 :])
                parts = [part * others for part in factor.args]
                return [term for part in parts for term in self._separate(part, x)]
        return [rate]


def is_pool(factor: sp.Expr, states: set[sp.Symbol]) -> bool:
    """Say whether a factor is what is left of a total, like N - I - R."""
    kinds = {
        (bool(part.free_symbols & states), part.could_extract_minus_sign())
        for part in sp.Add.make_args(factor)
    }
    return kinds == {(False, False), (True, True)}


@lru_cache(maxsize=32)  # a sweep changes the values, but seldom the signs
def new_infections(flows: Flows, negative: frozenset[sp.Expr]) -> dict[str, sp.Expr]:
    """Return the rate of new infections into each infected state."""
    sources = _Sources(flows, negative)
    new = {x.name: sources.new_infections(x) for x in flows.clear}
    if all(rate == 0 for rate in new.values()):
        first, *_ = flows.clear
        raise EpilibError(
            f"No term in the equations for {few(flows.clear)} looks like an infection. "
            "Check infected=[...], or name the terms with "
            f"new_infections={{'{first}': ...}}."
        )
    return new


class _Sources:
    """Finds where each gain of an infected state comes from."""

    def __init__(self, flows: Flows, negative: frozenset[sp.Expr]) -> None:
        self.flows, self.shape = flows, flows.shape
        self.gains, self.losses = {}, {}
        for x, terms in flows.terms.items():
            self.gains[x] = [t for t in terms if t not in negative]
            self.losses[x] = [-t for t in terms if t in negative]
        self.used_up = {self.shape(t) for y in flows.healthy for t in self.losses[y]}
        self.healthy_terms = {
            y: {part for term in flows.terms[y] for part in terms_of(term)}
            for y in flows.healthy
        }
        self.contacts = {}
        for x in flows.clear:
            self.gains[x] = list(filter(flows.needs_infection, self.gains[x]))
            self.contacts[x] = [t for t in self.gains[x] if self.is_contact(t, x)]

    def new_infections(self, x: sp.Symbol) -> sp.Expr:
        new, growth, unexplained = list(self.contacts[x]), [], []
        for term in self.gains[x]:
            if term in new:
                continue
            shape, matches = self.shape(term), self.matching_rates(term, x)
            if term.free_symbols & self.flows.states == {x}:
                growth.append(term)
            elif not all(map(self.is_death, matches)):
                continue  # a transfer
            elif self.is_diverted(term):
                new.append(term)
            elif not any((term / shape / rate).is_number for rate in matches):
                unexplained.append(term)
        unexplained = list(filter(self.is_first_order, unexplained))
        if not unexplained:  # then x is a host, and not a reservoir
            new += growth
        elif self.contacts[x]:
            found, term = sp.Add(*new, *growth), unexplained[0]
            raise EpilibError(
                f"It is not clear whether {short(term)} in the equation for {x} is a "
                "new infection or a transfer: no other equation loses it. Say which "
                f"with new_infections: for {x}, either '{short(found, 250)}' or "
                f"'{short(found + term, 250)}'."
            )
        # A bracket may have been multiplied out, as in beta*S*I - p*beta*S*I.
        whole = [t for t in new if not (t / self.shape(t)).is_number]
        less = [t for t in self.losses[x] if any(_divides(w, t) for w in whole)]
        return sp.Add(*new) - sp.Add(*less)

    def is_contact(self, term: sp.Expr, x: sp.Symbol) -> bool:
        shape, states = self.shape(term), self.flows.states
        meets_healthy = bool(shape.free_symbols & self.flows.healthy)
        if meets_healthy and shape in self.used_up:
            return True
        if shape.free_symbols & states == {x} or self.like_losses(shape, x):
            return False
        return meets_healthy or any(is_pool(f, states) for f in sp.Mul.make_args(shape))

    def like_losses(self, shape: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
        """Return the losses with this shape from the other infected states in it."""
        sources = shape.free_symbols & self.flows.clear.keys() - {x}
        return [t for j in sources for t in self.losses[j] if self.shape(t) == shape]

    def matching_rates(self, term: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
        """Return the rates of those losses of which this gain could be a part."""
        shape = self.shape(term)
        gained = [part for part in terms_of(term / shape) if not looks_negative(part)]
        lost = [r for t in self.like_losses(shape, x) for r in terms_of(t / shape)]

        def covers(rate: sp.Expr, part: sp.Expr) -> bool:
            if rate.is_number:
                return bool(part.is_number and part <= rate)
            return _divides(rate, part)

        return [rate for rate in lost if any(covers(rate, part) for part in gained)]

    def is_death(self, rate: sp.Expr) -> bool:
        """Say whether the uninfected are lost at this rate too, and not by moving."""
        if rate.is_number:
            return True  # a bare number could be either
        exposed = {y for c in self.contacts.values() for t in c for y in t.free_symbols}
        dying = {y for y, terms in self.healthy_terms.items() if -rate * y in terms}
        moving = any(self.is_diverted(-rate * y) for y in exposed & dying)
        return bool(dying) and not moving

    def is_diverted(self, term: sp.Expr) -> bool:
        """Say whether an uninfected state's equation has this term's opposite."""
        opposite = {-part for part in terms_of(term)}
        return any(opposite & terms for terms in self.healthy_terms.values())

    def is_first_order(self, term: sp.Expr) -> bool:
        clear = self.flows.clear
        sources = term.free_symbols & clear.keys()
        return not all(vanishes(term.diff(j).xreplace(clear)) for j in sources)


def _divides(small: sp.Expr, large: sp.Expr) -> bool:
    """Say whether `large` has all the factors of the numerator of `small`."""
    factors = sp.numer(small).free_symbols
    left_over = sp.denom(large / small).free_symbols & factors
    return factors <= sp.numer(large).free_symbols and not left_over
