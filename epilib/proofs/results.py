"""What `global_stability` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from epilib import limits
from epilib.budget import attempt
from epilib.notation.display import Block, Displayed, Text, listed
from epilib.proofs import wording
from epilib.proofs.certificates import Bound, Names, Rates
from epilib.proofs.check import Checked
from epilib.proofs.facts import Facts
from epilib.proofs.plane import Planar
from epilib.proofs.points import Point, exact_numbers, formulae
from epilib.proofs.polynomials import factored
from epilib.proofs.system import System


@dataclass(frozen=True, repr=False, eq=False)
class GlobalStability(Displayed):
    """A verdict on global stability. It displays as the proof.

    Attributes
    ----------
    verdict : str
        At the model's values. ``"proved"``: the equilibrium is stable, and attracts
        every positive start in the region. ``"refuted"``: no equilibrium does both.
        Otherwise ``"undecided"``.
    equilibrium : dict or None
        The value of each state, by name. If the verdict is ``"undecided"``, it is
        the equilibrium that was tried, if there was one.
    region : tuple of sympy relations
        The starts that the verdict is about.
    lyapunov : sympy.Expr or None
        :math:`L`, in the states and parameters. Where the equilibrium has no rational
        formula, it holds the exact coordinates for the model's values. In a proof in
        two stages it is the first function, a sum of the states that die out.
    for_all_values : bool
        Whether the proof holds for all positive parameters that meet `conditions`.
    conditions : tuple of sympy relations
        They include that the equilibrium exists. A coordinate with no rational formula
        appears as a symbol, such as ``I_star``.
    witnesses : tuple of dict
        The equilibria that refute the claim.
    without_counters : GlobalStability or None
        If some states only count, the verdict for the other classes.
    """

    verdict: str
    equilibrium: dict[str, float] | None = None
    region: tuple[Any, ...] = ()
    lyapunov: sp.Expr | None = None
    for_all_values: bool = False
    conditions: tuple[Any, ...] = ()
    witnesses: tuple[dict[str, float], ...] = ()
    _statement: tuple[Block, ...] = ()
    _proof: tuple[Block, ...] = ()
    _names: Names = field(default_factory=dict)
    without_counters: "GlobalStability | None" = None

    def blocks(self, proof: bool = True) -> list[Block]:
        own = [*self._statement, *(self._proof if proof else ())]
        others = self.without_counters.blocks(proof) if self.without_counters else []
        return wording.named(own, self._names) + others


def _region(
    rates: Rates, bounds: Sequence[Bound], totals: Sequence[Bound]
) -> tuple[tuple[Any, ...], Text]:
    """Return the positive starts in Omega, and Omega in words."""
    extra = [*map(wording.limit, bounds), *(sp.Eq(b.total, b.level) for b in totals)]
    words = Text(
        r"Let $\Omega$ be the set where no state is negative",
        Text(", and ", wording.relations(extra)) if extra else "",
        ".",
    )
    return (*(sp.Gt(x, 0) for x in rates), *extra), words


def _theorem(omega: Text, point: Point) -> list[Block]:
    claim = (
        " At the model's values, this equilibrium is stable, and attracts every "
        r"positive start in $\Omega$."
    )
    return [Text("Proved. ", omega, claim), wording.table([point])]


def proved(system: System, point: Point, proof: Checked) -> GlobalStability:
    c, general = proof.certificate, proof.facts.general
    upper = [b for b in c.bounds if -b.total not in system.rates]
    region, omega = _region(system.rates, [*c.faces, *upper], c.reduction.totals)
    retained = c.reduction.retained
    seconds = limits.SYMBOLIC_SECONDS / 8
    stars = attempt(lambda: formulae(retained, point), seconds) or {}
    L = (c.first or c.last).function(c.centre).xreplace(exact_numbers(point) | stars)
    statement = _theorem(omega, point)
    conditions: tuple[Any, ...] = ()
    if general:
        present = [c.centre[x] for x in retained if c.centre[x] != 0]
        assumed = [*wording.fixed(system.fixed), *proof.facts.conditions]
        exists = [sp.Gt(star, 0, evaluate=False) for star in present]
        conditions = (*exists, *assumed)
        plain = attempt(lambda: _in_parameters(system, conditions, stars), seconds)
        conditions = conditions if plain is None else plain
        statement.append(wording.generality(conditions))
    else:
        statement.append(Text("The proof is for these values only."))
    proof_blocks = wording.lyapunov(system, proof)
    return GlobalStability(
        "proved",
        point.coordinates(),
        region,
        L,
        general,
        conditions,
        _statement=tuple(statement),
        _proof=tuple(proof_blocks),
        _names=system.names,
    )


def _in_parameters(system: System, conditions: Any, stars: Rates) -> Any:
    """Put the formulae for the equilibrium into conditions, and drop the evident."""
    if not stars:
        return tuple(conditions)
    facts, kept = system.facts(Facts(system.values)), []
    for condition in conditions:
        if isinstance(condition, sp.StrictGreaterThan):
            facts.sign(factored((condition.lhs - condition.rhs).xreplace(stars)))
        else:
            kept.append(condition.func(*(x.xreplace(stars) for x in condition.args)))
    return (*kept, *facts.conditions)


def proved_in_plane(
    system: System, point: Point, claim: Planar, others: list[Point]
) -> GlobalStability:
    region, omega = _region(system.rates, claim.faces, claim.reduction.totals)
    return GlobalStability(
        "proved",
        point.coordinates(),
        region,
        _statement=(
            *_theorem(omega, point),
            Text("The proof is for these values only."),
        ),
        _proof=tuple(wording.planar(system, claim, others)),
        _names=system.names,
    )


def refuted(
    system: System,
    faces: Sequence[Bound],
    totals: Sequence[Bound],
    points: Sequence[Point],
) -> GlobalStability:
    region, omega = _region(system.rates, faces, [b for b in totals if b.rate == 0])
    claim = r" At the model's values, no equilibrium is globally stable in $\Omega$."
    return GlobalStability(
        "refuted",
        region=region,
        witnesses=tuple(p.coordinates() for p in points),
        _statement=(Text("Refuted. ", omega, claim), *wording.refutation(points)),
        _names=system.names,
    )


def undecided(reason: str) -> GlobalStability:
    return GlobalStability("undecided", _statement=(Text("Undecided. ", reason),))


def with_counters(
    counting: Sequence[sp.Symbol], others: GlobalStability
) -> GlobalStability:
    reason = Text(
        "The whole model gets no verdict, because no equation reads ",
        listed(counting),
        ". A state that only counts has no single value to settle at. So we leave it "
        "out, and what follows is about the other classes.",
    )
    return GlobalStability("undecided", _statement=(reason,), without_counters=others)


def not_found(points: Sequence[Point]) -> GlobalStability:
    tried = (
        "We tried Lyapunov functions made of Volterra terms, linear terms and squares; "
        "a linear comparison for the states that die out; and, for two states, Dulac's "
        "criterion. None gave a proof. That does not show that the claim is false."
    )
    noun, verb = ("candidates", "are") if len(points) > 1 else ("candidate", "is")
    start = Text(f"Undecided. The only {noun} for global stability {verb}:")
    return GlobalStability(
        "undecided",
        points[0].coordinates(),
        _statement=(start, wording.table(points, stability=True), Text(tried)),
    )
