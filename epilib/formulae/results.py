"""What `symbolic_equilibria` returns: formulae, or a polynomial to solve."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from epilib.algebra.pointwise import State
from epilib.budget import cached_property
from epilib.formulae.descartes import Descartes
from epilib.formulae.layout import without_minus
from epilib.formulae.names import Names
from epilib.model.model import Model
from epilib.notation.display import Block, Displayed, Formula, Heading, Text, listed
from epilib.notation.typesetting import latex


@dataclass(frozen=True)
class Working:
    """Formulae as they are displayed, with the short `names` in them."""

    names: Names
    held: State  # the unknowns that are not states, with their definitions
    solved: State
    steps: State  # the other states, each in terms of earlier ones
    unknown: sp.Symbol | None = None
    curve: State = field(default_factory=dict)  # `solved`, in terms of the unknown
    coefficients: tuple[sp.Expr, ...] = ()  # of its polynomial, lowest power first

    def reduced(
        self, unknown: sp.Symbol, curve: State, coefficients: tuple[sp.Expr, ...]
    ) -> "Working":
        """Add the polynomial, and name any long bracket that states share."""
        factors = (x for y in curve.values() for x in sp.Mul.make_args(y))
        uses = Counter(x.as_base_exp()[0] for x in factors)
        shared = (x for x, times in uses.items() if x.is_Add and times > 1)
        short = {x: self.names.name(x) for x in shared if sp.count_ops(x) > 6}
        curve = {x: y.xreplace(short) for x, y in curve.items()}
        return replace(self, unknown=unknown, curve=curve, coefficients=coefficients)

    def descartes(self, model: Model) -> Descartes | None:
        """Study the polynomial, if there is one."""
        if self.unknown is None:
            return None
        values, own = dict(self.curve), self.names.written_out
        for x, step in self.steps.items():
            values[x] = step.xreplace(values)
        point = {x: own(value) for x, value in values.items() if x not in self.held}
        return Descartes(self.unknown, list(map(own, self.coefficients)), point, model)

    def definitions(self, model: Model) -> list[Block]:
        """Return the held quantities, written with the model's own totals."""
        short = {x: sp.Symbol(name) for name, x in model.definitions.items()}
        own = {f.name: without_minus(x.xreplace(short)) for f, x in self.held.items()}
        own |= model.system.definitions
        return [Formula(latex(f), own[f.name]) for f in self.held]


def _formulae(values: State) -> list[Block]:
    return [Formula(latex(x), value) for x, value in values.items() if x != value]


@dataclass(frozen=True, repr=False)
class SymbolicEquilibrium(Displayed):
    """One equilibrium as formulae, or several as the roots of one polynomial.

    Attributes
    ----------
    point : dict
        Each state by name, as a SymPy expression in the parameters and `unknown`.
    unknown : sympy.Symbol or None
        The state, or force of infection, that has no short formula, if there is one.
    polynomial : sympy.Poly or None
        An irreducible polynomial in `unknown`. Each root gives an equilibrium.
    negative : tuple of str
        States of which one is plainly negative (or not real) whenever the parameters
        are positive. A population model has no use for such an equilibrium.
    """

    point: dict[str, sp.Expr]
    unknown: sp.Symbol | None = None
    polynomial: sp.Poly | None = None
    negative: tuple[str, ...] = ()
    _working: Working | None = field(default=None, compare=False)
    _model: Model | None = field(default=None, compare=False)

    def blocks(self) -> list[Block]:
        assert self._working and self._model
        return self._working.names.displayed(
            self._lines, self._model, self._working.held
        )

    @cached_property
    def _lines(self) -> list[Block]:
        """The blocks, before their sums are named. R0 is not found until now."""
        assert self._working and self._model
        working, zero = self._working, [x for x, y in self.point.items() if y == 0]
        study = (
            None
            if self.negative and not self.unknown
            else working.descartes(self._model)
        )
        if study and not self.unknown and not (study.threshold and study.signs[1]):
            study = None  # the closed forms say as much
        values = working.solved | working.steps
        if study:  # a closed form such as S = k/beta is better, where it is short
            pairs = {x: (values[x], y) for x, y in working.curve.items()}
            values |= {x: min(pair, key=sp.count_ops) for x, pair in pairs.items()}
        hidden = {*map(sp.Symbol, zero), *([study.x] if study else working.held)}
        absent = dict.fromkeys(map(sp.Symbol, zero), sp.S.Zero)
        shown = _formulae(
            {x: y.xreplace(absent) for x, y in values.items() if x not in hidden}
        )
        if zero:
            shown.append(Formula(" = ".join(map(latex, absent)), sp.S.Zero))
        if study and working.held:
            opening = [Text("Write"), *working.definitions(self._model)]
            shown = [*opening, Text("In terms of ", study.x, ","), *shown]
        if study and self.unknown:
            shown += study.equation("where " if shown else "", working.coefficients)
            shown += [] if self.negative else study.rule()
        elif study:
            shown += [Text("where")] if shown else []
            shown += study.solution(working.coefficients[1])
        if self.negative:
            names = " and ".join(self.negative)
            shown.append(
                Text(f"No positive parameters make {names} non-negative here.")
            )
        return shown


@dataclass(frozen=True, repr=False)
class SymbolicEquilibria(Displayed, Sequence[SymbolicEquilibrium]):
    """A sequence of `SymbolicEquilibrium`, those with more zero states first.

    Those with a plainly negative state come last.

    Attributes
    ----------
    isolated : tuple of SymbolicEquilibrium
        The items.
    complete : bool
        True if they hold every equilibrium, for almost all parameter values.
    note : str
        What is missing, if anything, and which states are counters.
    continua : tuple of str
        The equations of each line, curve or surface of equilibria.
    """

    isolated: tuple[SymbolicEquilibrium, ...]
    complete: bool
    note: str = ""
    continua: tuple[str, ...] = ()
    _reduced: Working | None = field(default=None, compare=False)  # if some are missing
    # The same equilibria through another unknown, if that reads better.
    _shown: tuple[SymbolicEquilibrium, ...] = field(default=(), compare=False)

    def __len__(self) -> int:
        return len(self.isolated)

    def __getitem__(self, index: Any) -> Any:
        return self.isolated[index]

    def blocks(self) -> list[Block]:
        shown: list[Block] = []
        items: Sequence[Any] = self._shown or self.isolated
        for k, item in enumerate(items, start=1):
            shown += [Heading(f"Case {k}"), *item._lines]
        if not self.isolated:
            return [Text(self.note)]
        model, working = self[0]._model, self._reduced or items[0]._working
        if self._reduced:
            shown += [Heading("Reduced equations"), *_reduced(self._reduced, model)]
        shown = working.names.displayed(shown, model, working.held)
        return shown + ([Text(self.note)] if self.note else [])


def _reduced(working: Working, model: Model) -> list[Block]:
    return [
        Text("With ", listed(working.held), " held fixed, an equilibrium has"),
        *_formulae(working.steps),
        Text("Put these into the equations that are left:"),
        *working.definitions(model),
        *(Formula("0", rate) for rate in working.solved.values()),
    ]
