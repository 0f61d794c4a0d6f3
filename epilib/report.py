"""The whole analysis of a model, as one report.

It follows the routine of the model chapters: the equations, an invariant region, R0 and
its elasticities, the equilibria, their local stability, the direction of the
bifurcation at R0 = 1, and global stability.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from epilib import limits
from epilib.bifurcation.centre_manifold import centre_manifold
from epilib.bifurcation.centre_working import CentreManifold
from epilib.budget import attempt
from epilib.equilibria.find import find_equilibria
from epilib.equilibria.results import Equilibria, Equilibrium
from epilib.errors import EpilibError
from epilib.formulae.results import SymbolicEquilibria
from epilib.formulae.symbolic import equilibria_as_formulae
from epilib.model.model import Model, check_model
from epilib.notation.display import (
    Block,
    Displayed,
    Formula,
    Heading,
    Table,
    Text,
    document,
    listed,
)
from epilib.notation.groups import Groups, name_groups
from epilib.notation.names import with_distinct_names
from epilib.proofs.region import InvariantRegion, invariant_region
from epilib.proofs.results import GlobalStability, undecided
from epilib.proofs.stability import global_stability
from epilib.reproduction.elasticities import Elasticities, sensitivity
from epilib.reproduction.next_generation import next_generation
from epilib.reproduction.results import NextGeneration
from epilib.stability.hurwitz import routh_hurwitz
from epilib.stability.results import RouthHurwitz

T = TypeVar("T")

_LARGEST = 8  # states, for Hurwitz determinants to be worth reading
_WIDEST = 12  # states, for a Jacobian to fit across a page
_LONGEST = 250  # operations in a formula that is worth reading
_OUT_OF_TIME = "The algebra ran out of time; {} has longer."
_VERDICTS = {
    "stable": "is locally asymptotically stable.",
    "unstable": "is unstable.",
    "nonhyperbolic": "is nonhyperbolic: linearisation is inconclusive.",
}


def analyse(model: Model, at: Any = None) -> "Report":
    r"""Run every analysis that needs only the model, and report on them together.

    The report holds an invariant region, :math:`\mathcal{R}_0` with its hypotheses and
    elasticities, the equilibria as formulae and as numbers, the eigenvalues and
    Routh-Hurwitz test of each, the direction of the bifurcation at
    :math:`\mathcal{R}_0 = 1`, and a verdict on global stability. Where a part does not
    apply or cannot be done, it says why and goes on. The formulae, the region and
    the direction each get a quarter of the time for symbolic work, the verdict half.
    For the direction it varies the rate of transmission with the largest elasticity or,
    if that has no threshold, the parameter with the largest.
    Simulations and bifurcation diagrams need choices from you, and are not included.

    Parameters
    ----------
    model
        A model, with or without parameter values.
    at
        The disease-free state, as for `next_generation`.

    Returns
    -------
    Report
        It displays in a notebook or a terminal, and has ``.to_latex()``.

    Examples
    --------
    >>> report = ep.analyse(ep.models.seirs())
    >>> round(report.next_generation.value, 3)
    3.557
    >>> [equilibrium.stability for equilibrium in report.equilibria]
    ['unstable', 'stable']
    """
    check_model(model, "analyse")
    omitted: dict[str, str] = {}

    def run(name: str, analysis: Callable[[], T]) -> T | None:
        try:
            return analysis()
        except EpilibError as error:
            omitted[name] = str(error)
            return None

    def briefly(name: str, analysis: Callable[[], T]) -> T | None:
        result = run(name, lambda: attempt(analysis, limits.SYMBOLIC_SECONDS / 4))
        if result is None:
            omitted.setdefault(name, _OUT_OF_TIME.format(name))
        return result

    generation = run("next_generation", lambda: next_generation(model, at))
    if generation is None and at is not None:  # a mistake in `at` must not be buried
        raise EpilibError(omitted["next_generation"])
    elasticities = direction = None
    if generation is None:
        omitted["sensitivity"] = omitted["centre_manifold"] = omitted["next_generation"]
    else:
        elasticities = run("sensitivity", lambda: sensitivity(model, at))
        direction = briefly(
            "centre_manifold",
            lambda: _direction(generation, elasticities, at),
        )
    formulae = briefly("symbolic_equilibria", lambda: equilibria_as_formulae(model))
    found = run("equilibria", lambda: find_equilibria(model))
    tests = () if found is None else tuple(map(_test_jacobian, found.isolated))
    region = briefly("invariant_region", lambda: invariant_region(model))
    verdict = run("global_stability", lambda: _global_verdict(model))
    return Report(
        model,
        found,
        formulae,
        generation,
        elasticities,
        tests,
        omitted,
        region,
        direction,
        verdict,
    )


def _global_verdict(model: Model) -> GlobalStability:
    found = attempt(lambda: global_stability(model), limits.SYMBOLIC_SECONDS / 2)
    return found or undecided(_OUT_OF_TIME.format("global_stability"))


def _direction(
    generation: NextGeneration, elasticities: Elasticities | None, at: Any
) -> CentreManifold:
    """Vary a rate of transmission or, if that cannot make R0 = 1, another parameter."""
    model = generation.model
    sizes = {} if generation.value is None else dict(elasticities or {})
    names = sorted(model.parameter_names, key=lambda p: -round(sizes.get(p, 0), 6))
    if not names:
        raise EpilibError("The model has no parameter to vary.")
    elsewhere = sp.Tuple(generation.V, *generation.at.values()).free_symbols
    F = generation.F  # if it is linear in a rate, that rate has a short threshold
    rates = {p.name for p in F.free_symbols - elsewhere if not F.diff(p).has(p)}
    first = next((name for name in names if name in rates), names[0])
    if first != names[0]:
        with suppress(EpilibError):
            return centre_manifold(model, first, at)
    return centre_manifold(model, names[0], at)


def _test_jacobian(equilibrium: Equilibrium) -> RouthHurwitz | None:
    """Test det(lambda*Id - J), expanded from the entries of J, not from its roots."""
    J, z = equilibrium.jacobian, equilibrium.eigenvalues
    if not 0 < len(z) <= _LARGEST or not z.real.all() or not np.isfinite(J).all():
        return None
    test = routh_hurwitz(J)
    rounding_decides = abs(z.real).min() < 1e-12 * abs(J).max()
    return None if rounding_decides and not _agree(test, equilibrium) else test


def _agree(test: RouthHurwitz, equilibrium: Equilibrium) -> bool:
    growing = (equilibrium.eigenvalues.real > 0).sum()
    return (test.right_half_plane, test.on_axis) == (growing, 0)


@dataclass(frozen=True, repr=False, eq=False)
class Report(Displayed):
    """The result of `analyse`. A part that does not apply is None.

    Attributes
    ----------
    model, equilibria, symbolic_equilibria, next_generation, sensitivity
        The model, and what `find_equilibria` and the functions of those names return.
    invariant_region, centre_manifold, global_stability
        What the functions of those names return.
    routh_hurwitz : tuple
        The test of each equilibrium's Jacobian, in the same order. It does not use the
        eigenvalues, so it is a check on them. The entries are rounded, so it is None
        if an eigenvalue is on or too near the imaginary axis, and above eight states.
    omitted : dict
        Why each missing part is missing, by the name of its attribute.
    """

    model: Model
    equilibria: Equilibria | None
    symbolic_equilibria: SymbolicEquilibria | None
    next_generation: NextGeneration | None
    sensitivity: Elasticities | None
    routh_hurwitz: tuple[RouthHurwitz | None, ...]
    omitted: dict[str, str]
    invariant_region: InvariantRegion | None = None
    centre_manifold: CentreManifold | None = None
    global_stability: GlobalStability | None = None

    def blocks(self) -> list[Block]:
        shown: list[Block] = [Heading("Model"), *self.model.blocks()]
        if self.model.parameters:
            shown += [Text("Its parameters:"), *self.model.parameter_table().blocks()]
        shown += [Heading("Invariant region"), *self._part("invariant_region")]
        shown += [Heading("Basic reproduction number"), *self._part("next_generation")]
        if self.next_generation is not None:
            shown += [Heading("Sensitivity"), *self._part("sensitivity")]
        shown += [Heading("Equilibria as formulae"), *self._cases()]
        shown += [Heading("Equilibria at these values"), *self._part("equilibria")]
        shown += [Heading("Local stability"), *self._stability()]
        if self.next_generation is not None:
            shown += [Heading("Forward or backward"), *self._part("centre_manifold")]
        return [*shown, Heading("Global stability"), *self._part("global_stability")]

    def _part(self, name: str) -> list[Block]:
        if name in self.omitted:
            return [Text(f"Not given. {self.omitted[name]}")]
        return getattr(self, name).blocks()

    def _cases(self) -> list[Block]:
        shown: list[Block] = []
        for block in self._part("symbolic_equilibria"):
            if isinstance(block, Heading):  # one level down
                block = Text(block.text, ":")
            elif isinstance(block, Formula) and not _readable(block.expression):
                block = Text(f"${block.label}$ is too long to show.")
            shown.append(block)
        return shown

    def _stability(self) -> list[Block]:
        shown = _jacobian(self.model)
        found = () if self.equilibria is None else self.equilibria.isolated
        for k, (point, test) in enumerate(zip(found, self.routh_hurwitz, strict=True)):
            shown += _verdict(k + 1, point, test)
        caveat = (
            "Linearisation speaks only of solutions that start near an equilibrium. "
            "It does not prove global stability or rule out cycles."
        )
        return [*shown, Text(caveat)]

    def to_latex(self, standalone: bool = True) -> str:
        """Return the report as a LaTeX document.

        With ``standalone=False`` it is only the body, for a document of your own that
        loads ``amsmath`` and ``graphicx``.
        """
        return with_distinct_names(lambda: document(self.blocks(), standalone))


def _readable(formula: Any) -> bool:
    return bool(sp.count_ops(formula) <= _LONGEST)


def _jacobian(model: Model) -> list[Block]:
    """Show the Jacobian. A long one has names for the definitions and exit rates."""
    if len(model.states) > _WIDEST:
        return []
    J, groups = model.jacobian, Groups({})
    if sp.count_ops(J) > _LONGEST / 4:
        J = _with_definitions(J, model.definitions)
        taken = [*model.symbols, *model.definitions]
        groups = name_groups([], taken, model.state_symbols, model.rhs)
        J = groups.shorten(J)
    if sp.count_ops(J) > 4 * _LONGEST or not all(map(_readable, J)):
        return [Text("The Jacobian is too long to show: see model.jacobian.")]
    return [Text("The Jacobian is"), Formula("J", J), *groups.where(J)]


def _with_definitions(J: sp.Matrix, definitions: dict[str, sp.Expr]) -> sp.Matrix:
    """Put names such as N back, and then those such as f = beta*I/N."""
    sums = {x: sp.Symbol(name) for name, x in definitions.items() if x.is_Add}
    products = [
        (x.xreplace(sums), sp.Symbol(n)) for n, x in definitions.items() if x.is_Mul
    ]

    def shortest(term: sp.Expr) -> sp.Expr:
        return min([term, *(term.subs(*pair) for pair in products)], key=sp.count_ops)

    return J.xreplace(sums).applyfunc(
        lambda x: sp.Add(*map(shortest, sp.Add.make_args(x)))
    )


def _verdict(k: int, point: Equilibrium, test: RouthHurwitz | None) -> list[Block]:
    words: list[Any] = [f"Equilibrium {k} in the table {_VERDICTS[point.stability]}"]
    if size := len(point.eigenvalues):
        words.append(" Leading eigenvalues: " if size > _LARGEST else " Eigenvalues: ")
        words += [listed(point.eigenvalues[:_LARGEST]), "."]
    if test is None:
        return [Text(*words)]
    pairs = zip(test.coefficients[1:], test.minors, strict=True)
    rows = [[i, float(a), float(d)] for i, (a, d) in enumerate(pairs, start=1)]
    headers = ["$k$", "coefficient $a_k$", r"Hurwitz determinant $\Delta_k$"]
    outcome = "agrees" if _agree(test, point) else "disagrees, so trust neither"
    title = f"The Routh-Hurwitz test of its characteristic polynomial {outcome}:"
    return [Text(*words), Text(title), Table(headers, rows, digits=4)]
