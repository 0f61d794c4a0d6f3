"""The result of `next_generation`: its formulae, and the working that it shows."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epilib.algebra.pointwise import State, floats, matrix_at, value_at
from epilib.budget import attempt, cached_property
from epilib.errors import EpilibError
from epilib.model.model import Model
from epilib.notation.display import Block, Displayed, Formula, Text, listed
from epilib.notation.groups import Groups, name_groups
from epilib.notation.numbers import rounded
from epilib.notation.typesetting import latex
from epilib.reproduction import radius
from epilib.reproduction.effective import effective_formula
from epilib.reproduction.hypotheses import Hypothesis, assess, check_hypotheses
from epilib.reproduction.split import Matrices, Split, defined, substituted
from epilib.reproduction.state import DiseaseFree
from epilib.reproduction.state_formulae import state_formulae

_LARGEST = 8  # rows of a displayed matrix
_LONGEST = 300  # operations in a displayed formula
_PLAIN = 15  # operations in an R0 that needs no names for its parts
_SHORT = 6  # operations in a state's formula that is written out wherever it occurs
_R0 = r"$\mathcal{R}_0$"
_ROUTES = (  # by the number of commas in the route's name
    r"$\mathcal{R}_X$ counts the new infections that a case causes through $X$",
    r"$\mathcal{R}_{X,Y}$ counts the new cases in $X$ from one new case in $Y$",
)


class Linearised(NamedTuple):
    """What is found at the disease-free state."""

    state: DiseaseFree
    matrices: Matrices  # F, V and J: fractions if there are values, else formulae
    weak: bool  # whether the uninfected states are only neutrally stable
    radius: float | None


@dataclass(frozen=True, repr=False, eq=False)
class NextGeneration(Displayed):
    r"""The result of `next_generation`. Formulae are worked out when first used.

    Attributes
    ----------
    value : float or None
        :math:`\mathcal{R}_0` at the model's values; None if it has none.
    r0 : sympy.Expr
        :math:`\mathcal{R}_0` as a formula, right for any values of the parameters at
        which the hypotheses hold. With no closed form it is just the number.
    effective : sympy.Expr
        The reproduction number as an expression in the uninfected states, for
        ``run[...]``. It is `r0` at the disease-free state. The infected appear only
        where they are counted, in a total such as S + I + R or a rest such as N - I.
        Incidence that saturates is taken at its slope for few infected.
    closed_form : bool
        Whether `r0` is a formula.
    F, V, K : sympy.Matrix
        New infections, transitions and :math:`K = FV^{-1}`, in the order of the
        model's infected states. They hold numbers if they have no closed form.
    at : dict
        The disease-free state by name, as formulae where there are any. A counter,
        such as the dead, plays no part, and is 0 unless `at` gave it.
    new_infections : dict
        The rates that were counted as new infections, by state.
    inferred : bool
        Whether those were inferred, because the model names none.
    hypotheses : tuple
        A1 to A5, each with a `label`, a `statement` and a `status`: ``"proved"`` for
        all positive parameters, ``"checked numerically"`` at the model's values,
        ``"holds only weakly"`` or ``"inconclusive"``.
    """

    model: Model
    _split: Split
    _values: State
    _steps: Linearised | Callable[[], Linearised]
    _radius: float | None

    @cached_property
    def value(self) -> float | None:
        if self._radius is not None:
            return self._radius
        F, V, J = self._exact.matrices
        if (F.free_symbols | V.free_symbols) - self._values.keys():
            return None
        # R0 needs none of the values that are missing.
        F, V = defined(matrix_at(F, self._values), matrix_at(V, self._values))
        check_hypotheses(self._split, F, V, J)
        return radius.spectral_radius(F, V)

    @property
    def r0(self) -> sp.Expr:
        if self._formula is not None:
            return self._formula
        if self.value is None:
            raise _needs_values("R0")
        return sp.Float(self.value)

    @property
    def closed_form(self) -> bool:
        return self._formula is not None

    @cached_property
    def effective(self) -> sp.Expr:
        totals = set(self.model.definitions.values())
        found = attempt(lambda: effective_formula(self._split, totals, self._near))
        if found is None:
            raise EpilibError(
                "The effective reproduction number has no closed form that could be "
                "found. Build F and V at each state, and use numpy.linalg.eigvals."
            )
        return found

    @property
    def F(self) -> sp.ImmutableMatrix:
        return self._matrix(0)

    @property
    def V(self) -> sp.ImmutableMatrix:
        return self._matrix(1)

    @cached_property
    def K(self) -> sp.ImmutableMatrix:
        times = attempt(lambda: radius.inverse(self.V)) if self._matrices else None
        if times is not None:
            return sp.ImmutableMatrix(self.F * times)
        if not self.model.has_values:
            raise _needs_values("The inverse of V")
        F, V = map(floats, self._exact.matrices[:2])
        return sp.ImmutableMatrix(np.maximum(F @ np.linalg.inv(V), 0))

    @property
    def at(self) -> dict[str, sp.Expr]:
        found = self._exact.state
        numbers = {y: x.evalf() for y, x in found.point.items()}
        state = found.given | numbers | self._state
        return {x.name: state.get(x, sp.S.Zero) for x in self.model.state_symbols}

    @property
    def new_infections(self) -> dict[str, sp.Expr]:
        return {x.name: rate for x, rate in self._split.new.items() if rate != 0}

    @property
    def inferred(self) -> bool:
        return self.model.new_infections is None

    @cached_property
    def hypotheses(self) -> tuple[Hypothesis, ...]:
        numerical = self.model.has_values
        return assess(self._split, self._matrices, numerical, self._exact.weak)

    @cached_property
    def _exact(self) -> Linearised:
        return self._steps() if callable(self._steps) else self._steps

    @property
    def _near(self) -> State:
        """Values near which signs and zeros are sampled."""
        return self._values | (self._exact.state.point if self.model.has_values else {})

    @cached_property
    def _state(self) -> State:
        """Formulae for the uninfected states that have one."""
        point, given, *_ = self._exact.state
        if not self.model.has_values:
            return point
        split, values = self._split, self._values
        return attempt(lambda: state_formulae(split, values, given, point)) or {}

    @cached_property
    def _matrices(self) -> Matrices | None:
        """F, V and J in the parameters, if F and V have a closed form."""
        split, state = self._split, self._state
        if not self.model.has_values:
            return self._exact.matrices
        found = attempt(lambda: substituted(split, self._values, state))
        if found is None or any(M.has(*split.healthy) for M in found[:2]):
            return None
        return found

    def _matrix(self, k: int) -> sp.ImmutableMatrix:
        if self._matrices:
            return sp.ImmutableMatrix(self._matrices[k])
        return sp.ImmutableMatrix(floats(self._exact.matrices[k]))

    @cached_property
    def _formula(self) -> sp.Expr | None:
        """R0 in the parameters, if it has a closed form."""
        if not self._matrices:
            return None
        F, V, _ = self._matrices
        found = attempt(lambda: radius.radius_formula(F, V, self._values))
        if found is None or not self.model.has_values:
            return found
        # A formula for generic parameters can be 0/0 at special ones.
        value = float(value_at(found, self._values))
        return found if math.isclose(value, self.value or 0, rel_tol=1e-8) else None

    def blocks(self) -> list[Block]:
        """Describe the split, the state, the matrices, R0 and the hypotheses."""
        return [
            *self._show_split(),
            *self._show_state(),
            *self._show_formulae(),
            *self._show_value(),
            Text("The theorem's hypotheses:"),
            *(block for item in self.hypotheses for block in item.blocks()),
        ]

    def _show_split(self) -> Iterator[Block]:
        model, split = self.model, self._split
        yield Text("Infected states: ", listed(split.clear), ".")
        if aside := [x for x in model.state_symbols if x not in split.rates]:
            reason = "Counters, which no equation reads, are left out: "
            yield Text(reason, listed(aside), ".")
        if len(split.clear) > _LARGEST and not self.inferred:
            return
        source = "inferred from the equations" if self.inferred else "as given"
        yield Text(f"New infections, {source}:")
        sums = {x: sp.Symbol(name) for name, x in model.definitions.items() if x.is_Add}
        for name, rate in self.new_infections.items():
            label = rf"\mathcal{{F}}_{{{latex(sp.Symbol(name))}}}"
            brief = min(rate, sp.factor_terms(rate), key=sp.count_ops)
            yield Formula(label, rounded(brief.xreplace(sums)))

    def _show_state(self) -> Iterator[Block]:
        state = self._exact.state
        if state.unstable:
            yield Text(
                f"There are {state.unstable + 1} disease-free states. {_R0} is taken "
                "at the only one that is not unstable in the absence of disease."
            )
        present = {y: x for y, x in state.point.items() if x != 0}
        ending = " except" if present else "."
        yield Text("At the disease-free state every state is 0", ending)
        rest = []
        for y, x in present.items():
            form = self._state.get(y, y)
            if form != y and sp.count_ops(form) <= _LONGEST / 5:
                yield Formula(latex(y), rounded(form))
            elif x.is_number:
                rest.append(Text(y, " = ", float(x)))
            else:
                rest.append(Text(y, " (no short closed form)"))
        if rest:
            yield Text(listed(rest), ".")
        if not state.complete:
            yield Text("The search for this state was incomplete: there may be others.")

    def _show_formulae(self) -> Iterator[Block]:
        """Give F, V and R0, with names for the sums and routes of a long formula."""
        F, V, r0 = self._shortest()
        groups, states = Groups({}), list(self._split.clear)
        routes: State = {}
        if r0 is not None and sp.count_ops(r0) > _PLAIN:
            groups = _groups(self.model, V, r0)
            found = attempt(lambda: radius.radius_by_routes(F, V, self._near, states))
            r0, routes = found or (r0, {})

        def brief(formula: Any) -> Any:
            return rounded(groups.shorten(formula))

        F, V, explained = brief(F), brief(V), set()
        if F.rows <= _LARGEST and sp.count_ops(F) + sp.count_ops(V) <= _LONGEST:
            yield from (Text("There the matrix of new infections is"), Formula("F", F))
            yield from (Text("and that of transitions is"), Formula("V", V))
            yield from groups.where(F, V)
            explained = F.free_symbols | V.free_symbols
        if r0 is None:
            remedy = "" if self.model.has_values else " Give the parameters values."
            yield Text(f"No closed form was found for {_R0}.{remedy}")
            return
        r0, routes = brief(r0), {name: brief(x) for name, x in routes.items()}
        if sum(map(sp.count_ops, [r0, *routes.values()])) > _LONGEST:
            yield Text(f"The formula for {_R0} is too long to show: see .r0.")
            return
        yield Text("The spectral radius of $FV^{-1}$ is")
        yield Formula(r"\mathcal{R}_0", r0)
        if kinds := sorted({name.name.count(",") for name in routes}):
            yield Text(f"Here {', and '.join(_ROUTES[k] for k in kinds)}:")
            yield from (Formula(name, route) for name, route in routes.items())
        used = sp.Tuple(r0, *routes.values()).free_symbols
        yield from groups.where(*used - explained)
        if named := [y for y in self._split.healthy if y in used]:
            yield Text("Here take ", listed(named), " at the disease-free state.")

    def _shortest(self) -> tuple[Any, Any, sp.Expr | None]:
        """Return F, V and R0. If a state's formula is long, the states keep names."""
        r0, state = self._formula, self._state
        if r0 is not None and any(sp.count_ops(x) > _SHORT for x in state.values()):
            numbers = {y: x for y, x in state.items() if x.is_number}
            F, V, _ = substituted(self._split, self._values, numbers)
            brief = attempt(lambda: radius.radius_formula(F, V, self._near))
            if brief is not None and sp.count_ops(brief) < sp.count_ops(r0):
                return F, V, brief
        return self.F, self.V, r0

    def _show_value(self) -> Iterator[Block]:
        if self.value is not None:
            yield Text(f"At these parameter values {_R0} = ", self.value, ".")
        if self.value == 0 or self._formula == 0:
            yield Text(
                "To first order no infection leads to another here. If that is a "
                "surprise, check the disease-free state and the new infections."
            )
        for p, x in self._split.fixed.items():
            yield Text("This holds only for ", p, " = ", float(x), ".")


def _groups(model: Model, V: sp.Matrix, r0: sp.Expr) -> Groups:
    """Name exit rates as every display does, and other sums with a second letter."""
    taken = [*model.symbols, *model.definitions]
    exits = name_groups([], taken, model.state_symbols, model.rhs)
    others = name_groups(map(exits.shorten, (V, r0)), [*taken, *exits.names])
    written_out = {k: x.xreplace(exits.names) for k, x in others.names.items()}
    return Groups(exits.names | written_out)


def _needs_values(what: str) -> EpilibError:
    return EpilibError(
        f"{what} has no closed form that could be found. Give the parameters values "
        "with model.with_parameters(...) to get numbers."
    )
