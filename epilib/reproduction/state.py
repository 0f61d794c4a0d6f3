"""Find the disease-free state, or check the one that was given."""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epilib.algebra.newton import least_squares, newton
from epilib.algebra.pointwise import (
    State,
    left_null_vectors,
    matrix_at,
    solution,
    stand_ins,
    value_at,
    vanishes,
)
from epilib.algebra.signs import proved_sign
from epilib.equilibria.zeros import zeros_of
from epilib.errors import EpilibError, short
from epilib.model.expressions import exact
from epilib.notation.numbers import number
from epilib.reproduction import advice
from epilib.reproduction.hypotheses import growth_signs
from epilib.reproduction.split import Split
from epilib.reproduction.state_formulae import solve_for

_ROUNDING = 1e-5  # `at` may have been copied to six significant digits


class DiseaseFree(NamedTuple):
    """The uninfected states at which a little infection is introduced."""

    point: State  # fractions if the model has values, and formulae if not
    given: State  # what `at` said
    complete: bool  # whether the search could have missed no other
    unstable: int  # other states, which are unstable even with no disease


def disease_free_state(split: Split, values: State, given: State) -> DiseaseFree:
    """Return the disease-free equilibrium that agrees with `given`, and is stable."""
    given = {y: x.xreplace(split.fixed) for y, x in given.items()}
    search = _Search(split, values, given)
    found = stable = search.in_numbers() if search.numerical else search.in_symbols()
    if len(found) > 1:
        stable = [state for state in found if not search.is_unstable(state)]
    if len(stable) != 1:
        raise advice.several_states(search.given, found, stable, search.numerical)
    if search.given and not search.numerical:
        search.check_at_rest(stable[0])
    return DiseaseFree(stable[0], given, search.complete, len(found) - 1)


class _Search:
    """Solves g(0, y) = 0 for the uninfected states y that are not given."""

    def __init__(self, split: Split, values: State, given: State) -> None:
        self.split, self.numerical = split, split.is_numerical(values)
        self.values = values if self.numerical else {}
        self.given = {y: x for y, x in given.items() if y in split.healthy}
        self.unknowns = [y for y in split.healthy if y not in given]
        self.own = [i for i, y in enumerate(split.healthy) if y not in given]
        self.rates = sp.Matrix(len(split.healthy), 1, list(split.healthy.values()))
        self.complete = True

    def in_numbers(self) -> list[State]:
        known = {y: value_at(x, self.values) for y, x in self.given.items()}
        for y, value in known.items():
            if value is sp.nan or value < 0:
                raise EpilibError(
                    f"`at` must give {y} a real value that is not negative."
                )
        if (rests := self.linear(known)) is None:
            rests = self.nonlinear(known)
        guesses = [known | rest for rest in rests]
        states = [state for state in map(self.polish, guesses) if state is not None]
        if known and guesses and not states:
            rates = matrix_at(self.rates, self.values | guesses[0])
            sizes = [sp.oo if rate is sp.nan else abs(rate) for rate in rates]
            worst = sizes.index(max(sizes))
            y, rate = list(self.split.healthy)[worst], number(rates[worst])
            raise advice.not_at_rest(self.split, self.values, y, rate)
        return self.feasible(states, guesses)

    def in_symbols(self) -> list[State]:
        rates = self.rates.xreplace(self.given)
        rests = self.linear(self.given)
        if rests is None:
            rests = solve_for([rates[i] for i in self.own], self.unknowns)
            if rests is None:
                raise EpilibError(
                    "The disease-free state has no closed form that could be found. "
                    "Give it with at={...}, or give the parameters values."
                )
        elif rests:  # at generic values there is just one, so look for its formula
            (sample,) = rests
            zeros = {y: x for y, x in sample.items() if x == 0}
            others = [y for y in sample if y not in zeros]
            forms = solve_for(list(rates.xreplace(zeros)), others)
            if not forms and all(x >= 0 for x in sample.values()):
                forms = [{y: y for y in others}]  # with no formula, it keeps its name
            rests = [zeros | form for form in forms or []]
        if any(len(rest) < len(self.unknowns) for rest in rests):
            raise advice.line_of_states(self.split, self.values, self.given)
        states = [{y: (self.given | x)[y] for y in self.split.healthy} for x in rests]
        return self.feasible(states, [])

    def linear(self, known: State) -> list[State] | None:
        """Solve in fractions, or return None if the equations are not linear.

        Generic values stand in for any that are missing.
        """
        if not self.unknowns:
            return [{}]
        A = self.split.J[:, self.own].xreplace(known)
        if A.has(*self.unknowns):
            return None
        origin = known | dict.fromkeys(self.unknowns, sp.S.Zero)
        both = A.row_join(-self.rates.xreplace(origin))
        if not self.numerical:
            both = both.xreplace(stand_ins(sp.Tuple(*both.values())))
        both = sp.Matrix(matrix_at(both, self.values))
        for rows in (both[self.own, :], both):  # the unknowns' own equations come first
            solved = None if rows.has(sp.nan) else solution(rows[:, :-1], rows[:, -1])
            if solved is None:
                return []
            x, loose = solved
            if not loose:
                break
        # On a line of states, one that `at` leaves out and R0 ignores may be anything.
        for y in (self.unknowns[j] for j in loose):
            if not known or self.split.F.has(y) or self.split.V.has(y):
                raise advice.line_of_states(self.split, self.values, self.given)
        return [dict(zip(self.unknowns, x, strict=True))]

    def nonlinear(self, known: State) -> list[State]:
        own = [self.rates[i].xreplace(self.values | known) for i in self.own]
        found = zeros_of(own, self.unknowns, nonnegative=True)
        if found.continua:
            raise advice.line_of_states(self.split, self.values, self.given)
        if not (found.complete or found.points):
            raise EpilibError(
                "The search for a disease-free state found none, but may have missed "
                "one. Give it with at={...}."
            )
        self.complete = found.complete
        points = (map(exact, zero.point) for zero in found.points)
        return [dict(zip(self.unknowns, x, strict=True)) for x in points]

    def polish(self, guess: State) -> State | None:
        """Return the equilibrium of which `guess` is a rounding, or None."""
        states = list(self.split.healthy)

        def at(matrix: sp.Matrix, x: np.ndarray) -> sp.Matrix:
            return matrix_at(matrix, self.values | dict(zip(states, x, strict=True)))

        def equations(x: np.ndarray) -> tuple[list[sp.Expr], list[list[sp.Expr]]]:
            """The rates are to be zero, and conserved totals are to stay the same."""
            J = at(self.split.J, x)
            totals = [] if J.has(sp.nan) else left_null_vectors(J).tolist()
            return [*at(self.rates, x), *(0 for _ in totals)], J.tolist() + totals

        def exactly(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
            return np.array([sp.Rational(x) for x in least_squares(matrix, right)])

        start = np.array([guess[y] for y in states], dtype=object)
        x: Any = start
        if any(at(self.rates, start)):  # steps are relative, so zeros stay zero
            limits: Any = {"tolerance": 1e-60, "reach": _ROUNDING, "steps": 80}
            x = newton(equations, start, scale=start, solve=exactly, **limits)
            if x is None or any(at(self.rates, x)):
                return None
        near = all(abs(x - start) <= _ROUNDING * abs(start))
        return dict(zip(states, x, strict=True)) if near else None

    def feasible(self, states: list[State], tried: list[State]) -> list[State]:
        """Keep the states that are not negative, and at which the model is defined."""
        system = sp.Tuple(*self.split.rates.values())

        def is_defined(point: State) -> bool:
            if self.numerical:
                return all(value_at(rate, point) is not sp.nan for rate in system)
            below = [x.base for x in system.atoms(sp.Pow) if x.exp.is_negative]
            return not any(vanishes(x.xreplace(point)) for x in below)

        start = self.values | self.split.clear
        states = [s for s in states if -1 not in map(proved_sign, s.values())]
        if states := [state for state in states if is_defined(start | state)]:
            return states
        raise advice.no_state(system, self.given, [start | x for x in tried or [{}]])

    def is_unstable(self, state: State) -> bool:
        if self.numerical:
            J = matrix_at(self.split.J, self.values | state)
        else:
            J = self.split.J.xreplace(state)
        return not J.has(sp.nan, sp.zoo) and any(s == 1 for _, s in growth_signs(J))

    def check_at_rest(self, state: State) -> None:
        unsolved = {y for y, x in state.items() if x == y}
        for y, rate in self.split.healthy.items():
            rate = rate.xreplace(state)
            if not rate.free_symbols & unsolved and not vanishes(rate):
                raise advice.not_at_rest(self.split, self.values, y, short(rate))
