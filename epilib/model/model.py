"""A model: its equations, written once, and the values of its parameters."""

import copy
import warnings
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from typing import Any, TypeVar

import sympy as sp

from epilib.algebra.calculus import derivatives
from epilib.errors import EpilibError, EpilibWarning, few, suggest
from epilib.model.equations import TIME, located, read_system
from epilib.model.expressions import substitute
from epilib.model.names import (
    by_name,
    check_parameters,
    known_name,
    read_descriptions,
    read_expression,
    read_infected,
)
from epilib.model.values import (
    UNCHANGING,
    ReadOnly,
    Value,
    as_floats,
    check_values,
    fragile_parts,
    read_state,
    read_value,
)
from epilib.notation.display import Aligned, Block, Displayed, table

T = TypeVar("T")

# To assign to one of these would leave the rest of the model as it was.
_DERIVED = frozenset(
    {"states", "state_symbols", "parameters", "parameter_names", "parameter_symbols"}
    | {"symbols", "time_symbol", "definitions", "as_written", "rhs", "jacobian"}
    | {"scenarios", "equations", "system"}
)


class Model(Displayed):
    """A system :math:`x' = f(x)` with named states and parameters.

    A model never changes: `with_parameters` and `with_scenario` return new ones.
    Decimals are read as exact fractions. Equations that use the time ``t`` or
    ``heaviside`` can be simulated and explored, but not analysed.

    Parameters
    ----------
    equations
        Text with one equation or definition on each line, or a mapping from each
        state to its rate of change, as text or SymPy.
    parameters
        A value for every parameter, by name. ``None`` as a value keeps that one
        symbolic, and leaving out the argument keeps them all symbolic.
    infected
        The infected states. They are needed for :math:`\\mathcal{R}_0`.
    new_infections
        The rate of new infections into each infected state that has any. When it
        is absent, `next_generation` infers it and shows what it inferred.
    scenarios
        Named sets of changes to the parameters.
    descriptions
        For each parameter, its meaning and its unit, for `parameter_table`.
    time_unit
        The label of time axes, such as ``"days"``.
    population
        Whether the states are populations, so that a simulation stops when one is
        driven through zero. When it is absent, `simulate` infers it.

    Attributes
    ----------
    states, parameter_names, infected : tuple of str
        Names, in order.
    state_symbols, parameter_symbols : tuple of sympy.Symbol
        The same, as symbols.
    parameters, definitions : dict
        Values by name, and definitions by name. To edit one, take a ``.copy()``.
    symbols : dict
        Plain SymPy symbols, with no assumptions, by name.
    time_symbol : sympy.Symbol or None
        The time ``t``, if the rates depend on it.
    rhs, jacobian : sympy.Matrix
        :math:`f` and its derivative, with the definitions written out.

    Examples
    --------
    >>> sis = ep.Model("I' = beta*I*(1 - I) - gamma*I", {"beta": 0.5, "gamma": 0.1})
    >>> sis.states
    ('I',)
    >>> sis.with_parameters(beta=0.2).parameters
    {'beta': 0.2, 'gamma': 0.1}
    """

    def __init__(
        self,
        equations: str | Iterable[str] | Mapping[Any, Any],
        parameters: Mapping[Any, Any] | None = None,
        infected: Iterable[Any] | None = None,
        new_infections: Mapping[Any, Any] | None = None,
        *,
        scenarios: Mapping[str, Mapping[Any, Any]] | None = None,
        descriptions: Mapping[str, tuple[str, str]] | None = None,
        time_unit: str | None = None,
        population: bool | None = None,
    ) -> None:
        system = read_system(equations)
        given = by_name({} if parameters is None else parameters, "parameters")
        self.parameter_names = check_parameters(system, given)
        rates, definitions = system.expand()

        self.states = tuple(rates)
        self.state_symbols = tuple(map(sp.Symbol, self.states))
        self.parameter_symbols = tuple(map(sp.Symbol, self.parameter_names))
        symbols = self.state_symbols + self.parameter_symbols
        self.symbols = ReadOnly({x.name: x for x in symbols})
        self.rhs = sp.ImmutableMatrix(list(rates.values()))
        self.time_symbol = TIME if TIME not in symbols and self.rhs.has(TIME) else None
        self.definitions = ReadOnly(definitions)
        self.as_written = ReadOnly(system.rates)
        self.system = system
        self._cache: dict[Hashable, Any] = {}

        self._values: dict[str, Value] = {}
        self._values = self._changed(system.constants | given)
        self._scenarios = self._read_scenarios(scenarios)
        self._altered: frozenset[str] = frozenset()  # by with_parameters

        self.infected = read_infected(infected, self.states)
        self.new_infections = self._read_new_infections(new_infections)
        self.descriptions = read_descriptions(descriptions, self.symbols)
        self.time_unit, self.population = time_unit, population

    def _changed(self, changes: Mapping[str, Any]) -> dict[str, Value]:
        """Return the model's values with some changed, in the parameters' order."""
        values = dict(self._values)
        for name, value in changes.items():
            known_name(name, self.parameter_names, "a parameter")
            if value is None:
                values.pop(name, None)
            else:
                with located(f"The value of {name}"):
                    values[name] = read_value(value)
        parts = self.cached("fragile", lambda: fragile_parts(self.states, self.rhs))
        check_values(values, changes, parts)
        return {name: values[name] for name in self.parameter_names if name in values}

    def _read_scenarios(self, scenarios: Any) -> dict[str, dict[str, Value]]:
        if not isinstance(scenarios, Mapping | None):
            raise EpilibError("Give scenarios as {name: {parameter: value}}.")
        return {
            str(name): self._changed(by_name(changes, f"the scenario {name!r}"))
            for name, changes in (scenarios or {}).items()
        }

    def _read_new_infections(
        self, rates: Mapping[Any, Any] | None
    ) -> dict[str, sp.Expr] | None:
        if rates is None:
            return None
        if not self.infected:
            raise EpilibError("new_infections needs infected=[...] as well.")
        result = {}
        for name, rate in by_name(rates, "new_infections").items():
            with located(f"In new_infections for {name}"):
                known_name(name, self.infected, "an infected state")
                result[name] = self.expression(rate)
        return result

    @property
    def parameters(self) -> dict[str, float]:
        return as_floats(self._values)

    @property
    def scenarios(self) -> dict[str, dict[str, float]]:
        """The values of all parameters in each named scenario."""
        return ReadOnly({name: as_floats(x) for name, x in self._scenarios.items()})

    @property
    def has_values(self) -> bool:
        """Whether every parameter has a value."""
        return len(self._values) == len(self.parameter_names)

    @property
    def jacobian(self) -> sp.ImmutableMatrix:
        def differentiate() -> sp.ImmutableMatrix:
            slopes = derivatives(self.rhs, self.state_symbols)
            # On either side of its jump, heaviside has no slope.
            return slopes.xreplace(dict.fromkeys(slopes.atoms(sp.DiracDelta), 0))

        return self.cached("jacobian", differentiate)

    def exact_values(self) -> dict[sp.Symbol, sp.Rational]:
        """Return each parameter's value as a fraction, ready for SymPy's ``subs``."""
        return {self.symbols[n]: x.fraction for n, x in self._all_values().items()}

    def true_values(self) -> dict[sp.Symbol, sp.Expr]:
        """Return the same as `exact_values`, but with ``sqrt(3)`` left unrounded."""
        return {self.symbols[n]: x.true for n, x in self._all_values().items()}

    def values(self) -> list[float]:
        """Return the parameters' values in the order of `parameter_names`."""
        return [x.decimal for x in self._all_values().values()]

    def _all_values(self) -> dict[str, Value]:
        if not self.has_values:
            missing = [n for n in self.parameter_names if n not in self._values]
            raise EpilibError(
                f"This needs numbers, and there is no value for {few(missing)}. "
                "Give values with parameters={...} or model.with_parameters(...)."
            )
        return self._values

    def with_parameters(
        self, changes: Mapping[Any, Any] | None = None, /, **more: Any
    ) -> "Model":
        """Return this model with other values. It reuses the symbolic work."""
        changes = by_name({} if changes is None else changes, "parameters")
        changes |= by_name(more, "parameters")
        model = copy.copy(self)
        model._values = self._changed(changes)
        model._altered = self._altered.union(changes)
        return model

    def with_scenario(self, name: str) -> "Model":
        """Return this model with all the values of one of its named scenarios.

        They replace any that `with_parameters` has set, with a warning.
        """
        if name not in list(self._scenarios):
            raise EpilibError(
                f"There is no scenario {name!r}.{suggest(name, self._scenarios)} "
                f"The scenarios are: {few(list(map(repr, self._scenarios))) or 'none'}."
            )
        values = self._scenarios[name]
        lost = sorted(x for x in self._altered if self._values.get(x) != values.get(x))
        if lost:
            warnings.warn(
                f"The scenario {name!r} sets every parameter, so it undoes your change "
                f"to {few(lost)}. Call with_scenario first, and with_parameters after.",
                EpilibWarning,
                stacklevel=2,
            )
        model = copy.copy(self)
        model._values, model._altered = values, frozenset()
        return model

    def expression(self, source: Any, extra: Collection[str] = ()) -> sp.Expr:
        """Read text or SymPy in the model's names, or in the `extra` ones."""
        known = [*self.symbols, *self.definitions, *map(str, extra)]
        if self.time_symbol is not None:
            known.append(self.time_symbol.name)
        expression = read_expression(source, known, "a name in the model")
        definitions = {sp.Symbol(name): x for name, x in self.definitions.items()}
        return substitute(expression, definitions)

    def state_vector(self, initial: Any) -> list[float]:
        """Return a state, given by name or in order, as a list of floats."""
        return read_state(initial, self.states)

    def cached(self, key: Hashable, build: Callable[[], T]) -> T:
        """Remember work that does not depend on the parameters' values."""
        if key not in self._cache:
            self._cache[key] = build()
        return self._cache[key]

    def __setattr__(self, name: str, value: Any) -> None:
        built = "population" in self.__dict__
        if built and (name in _DERIVED or name in self.symbols):
            raise EpilibError(f"Cannot assign to {name}. {UNCHANGING}")
        if built and name in ("infected", "new_infections"):
            self._cache = {}  # what was derived from them does not hold
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_cache": {}}  # compiled functions do not pickle

    def __copy__(self) -> "Model":
        model = object.__new__(type(self))
        model.__dict__.update(self.__dict__)
        return model

    def parameter_table(self) -> Displayed:
        """Return a table of the parameters, with any meanings and units."""
        rows = []
        for name in self.parameter_names:
            meaning, unit = self.descriptions.get(name, ("", ""))
            value = self.parameters.get(name, "")
            rows.append([self.symbols[name], value, unit, meaning])
        headers = ["parameter", "value", "unit", "meaning"]
        width = 4 if self.descriptions else 2
        return table([row[:width] for row in rows], headers[:width], digits=9)

    def blocks(self) -> list[Block]:
        rows = [(name, True, rate) for name, rate in self.as_written.items()]
        rows += [(name, False, x) for name, x in self.system.definitions.items()]
        return [Aligned(tuple(rows))]

    def _repr_latex_(self) -> str:
        return self._repr_markdown_()


def check_model(model: Any, caller: str, autonomous: bool = True) -> None:
    """Refuse anything but a model, on behalf of the function `caller`.

    An analysis also needs equations that are `autonomous`, and have no jumps.
    """
    if not isinstance(model, Model):
        raise EpilibError(f"{caller} needs a model: make one with ep.Model(...).")
    if not autonomous:
        return
    jumps = model.cached("jumps", lambda: model.rhs.has(sp.Heaviside))
    if model.time_symbol is not None:
        remedy = "give t a value in parameters, which holds the rates at that time"
        if jumps:
            remedy = "replace each part that uses t by a parameter, such as 0 or 1"
        raise EpilibError(
            f"{caller} needs an autonomous model, and this one depends on the time t. "
            f"You can simulate or explore it. To analyse it, {remedy}."
        )
    if jumps:
        raise EpilibError(
            f"{caller} needs equations with no jump, and these use heaviside. You can "
            "simulate or explore them. To analyse one side of the jump, replace "
            "heaviside(...) by 0 or 1."
        )
