"""Read a system of differential equations and definitions, line by line."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from epilib import limits
from epilib.errors import EpilibError
from epilib.model.expressions import (
    FUNCTION_NAMES,
    FUNCTIONS,
    names_in,
    plain_symbols,
    substitute,
    to_expression,
)
from epilib.notation.tokens import normalise, plain_name

#: The time, unless the model gives this name to a state, parameter or definition.
TIME = sp.Symbol("t")

_DERIVATIVE = re.compile(
    r"(\w+)(?:\(t\))?'|(\w+)'\(t\)|d(\w+)(?:\(t\))?/dt|d/dt\(?(\w+)\)?|d\((\w+)\)/dt"
)


@dataclass
class System:
    """Equations as they were written, before definitions are substituted."""

    rates: dict[str, sp.Expr] = field(default_factory=dict)
    definitions: dict[str, sp.Expr] = field(default_factory=dict)
    constants: dict[str, sp.Expr] = field(default_factory=dict)  # mu = 1/25550
    places: dict[str, str] = field(default_factory=dict)  # for error messages
    text: str = ""  # if that is how the equations came

    def add(self, name: str, is_rate: bool, source: Any, place: str) -> None:
        if name in self.places:
            raise EpilibError(
                f"{name} already has an equation ({self.places[name]}). "
                "Delete or rename one of the two."
            )
        if is_rate and len(self.rates) == limits.MAX_STATES:
            raise EpilibError(f"A model has at most {limits.MAX_STATES} states.")
        expression = plain_symbols(to_expression(source))
        used = {type(f) for f in expression.atoms(sp.Function)}
        known = {*FUNCTIONS.values(), sp.sinh, sp.cosh, sp.Piecewise}
        if not isinstance(source, str) and used - known:
            raise EpilibError(
                f"The function {min(map(str, used - known))} cannot be analysed. Use "
                f"{FUNCTION_NAMES}."
            )
        self.places[name] = place
        if is_rate:
            self.rates[name] = expression
        elif expression.free_symbols:
            self.definitions[name] = expression
        else:
            self.constants[name] = expression

    def free_names(self) -> dict[str, str]:
        """Return each name that is neither a state nor defined, with its place."""
        written = self.rates | self.definitions
        found: dict[str, str] = {}
        for owner, expression in written.items():
            for name in names_in(expression):
                if name not in written:
                    found.setdefault(name, self.places[owner])
        return found

    def expand(self) -> tuple[dict[str, sp.Expr], dict[str, sp.Expr]]:
        """Return the rates and the definitions, in states and parameters alone."""
        needs = {name: names_in(x) for name, x in self.definitions.items()}
        try:
            order = [n for n in TopologicalSorter(needs).static_order() if n in needs]
        except CycleError as error:
            circle = error.args[1]
            raise EpilibError(
                f"{self.places[circle[0]]}: The definitions are circular "
                f"({' -> '.join(circle)}). For a derivative, write {circle[0]}' = ..."
            ) from None
        known: dict[sp.Symbol, sp.Expr] = {}
        for name in order:
            with located(self.places[name]):
                known[sp.Symbol(name)] = substitute(self.definitions[name], known)
        rates = {}
        for name, rate in self.rates.items():
            with located(self.places[name]):
                rates[name] = substitute(rate, known)
        return rates, {name: known[sp.Symbol(name)] for name in self.definitions}


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where a refusal inside the `with` block comes from."""
    try:
        yield
    except EpilibError as error:
        raise EpilibError(f"{place}: {error}") from None


def read_system(equations: Any) -> System:
    """Read text, a list of lines, or a mapping from each state to its rate."""
    system = System()
    if isinstance(equations, list | tuple) and all(
        isinstance(line, str) for line in equations
    ):
        equations = "\n".join(equations)
    if isinstance(equations, str):
        system.text = equations
        for place, line in _statements(equations):
            with located(place):
                left, right = _sides(line)
                system.add(*_left_side(left), right, place)
    elif isinstance(equations, Mapping):
        for key, rate in equations.items():
            place = f"The equation for {key}"
            with located(place):
                system.add(_left_side(str(key))[0], True, rate, place)
        _refuse_sympy_jumps(system, equations.values())
    else:
        raise EpilibError(
            "Give the equations as text, or as a mapping from each state to its "
            f"rate of change, not as {type(equations).__name__}."
        )
    _refuse_unmarked_derivatives(system)
    if not system.rates:
        raise EpilibError(
            "There is no differential equation. Write S' = ... or dS/dt = ..."
        )
    return system


def _refuse_sympy_jumps(system: System, rates: Iterable[Any]) -> None:
    """SymPy also brings in Heaviside unasked, as the derivative of Min or Max."""
    states = list(map(sp.Symbol, system.rates))
    for place, rate in zip(system.places.values(), rates, strict=True):
        jumps = rate.atoms(sp.Heaviside) if isinstance(rate, sp.Expr) else ()
        if any(jump.has(*states) for jump in jumps):
            raise EpilibError(
                f"{place}: SymPy's Heaviside of a state cannot be analysed. To "
                "simulate it, give this equation as text, with heaviside(...)."
            )


def _refuse_unmarked_derivatives(system: System) -> None:
    """Programs call a derivative dS or dSdt, which here would only define a name."""
    used = names_in(sp.Tuple(*system.rates.values(), *system.definitions.values()))
    for name in system.definitions:
        match = re.fullmatch(r"d(\w+?)(?:_?dt)?|(\w+?)_?dot", name)
        state = match and match[match.lastindex or 0]
        if state in used and state not in system.places and name not in used:
            raise EpilibError(
                f"{system.places[name]}: Nothing uses {name}. If it is the derivative "
                f"of {state}, write {state}' = ... or d{state}/dt = ..."
            )


def _statements(text: str) -> list[tuple[str, str]]:
    """Drop comments, and join an equation that is broken at a sign or bracket."""
    if len(text) > limits.MAX_TEXT:
        raise EpilibError(
            f"The equations are over the limit of {limits.MAX_TEXT} characters."
        )
    statements: list[tuple[str, str]] = []
    for number, whole in enumerate(re.split("\r\n|[\n\r\u2028]", text), start=1):
        code = whole.partition("#")[0]
        if re.search(r"[\\\a\x08]|\frac", code):  # also what Python makes of \beta
            raise EpilibError(
                f"Line {number}: LaTeX and backslashes are not read. Write "
                "\\frac{dS}{dt} as dS/dt, \\frac{a}{b} as (a)/(b), \\beta S as beta*S."
            )
        for typed in code.split(";"):
            typed = typed.strip()
            place = f'Line {number}, "{typed[:70]}{"..." * (len(typed) > 70)}"'
            with located(place):
                line = normalise(typed).strip()
            if not line:
                continue
            if statements and "=" not in line and _continues(statements[-1][1], line):
                place, start = statements.pop()
                line = f"{start} {line}"
            statements.append((place, line))
    return statements


def _continues(start: str, line: str) -> bool:
    if start[-1] in "+-" and line[0] in "+-":
        return False  # some journals repeat the sign, so the meaning is in doubt
    return start[-1] in "+-*/=([{," or line[0] in "+-*/)]}"


def _sides(line: str) -> tuple[str, str]:
    left, equals, right = line.partition("=")
    if not equals:
        raise EpilibError(
            "There is no '='. Write S' = ... (to continue an equation, put one + or "
            "- at the break), and not LaTeX such as \\frac{dS}{dt}."
        )
    return left, re.sub(r"(,|(?<![0-9])\.)$", "", right)  # a sentence's punctuation


def _left_side(text: str) -> tuple[str, bool]:
    """Return the name on the left, and whether it is differentiated."""
    text = normalise(text).strip()
    if match := _DERIVATIVE.fullmatch(re.sub(r"\s+", "", text)):
        return plain_name(match[match.lastindex or 0]), True
    if match := re.fullmatch(r"(\w+)(?:\(t\))?", text):
        return plain_name(match[1]), False
    raise EpilibError(
        "The left side must be S', dS/dt or a name to define (not LaTeX). Write a "
        "second-order equation as two of first order, write f = ... in place of "
        "f(I) = ..., and give initial values to simulate."
    )
