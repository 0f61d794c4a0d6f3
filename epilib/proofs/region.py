"""Show that solutions stay positive and bounded.

No state can become negative if x' >= 0 wherever x = 0. A sum T of states is bounded
if T' <= rate*(level - T), by the comparison lemma.
"""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from epilib.budget import time_allowed
from epilib.equilibria.counters import counters
from epilib.errors import few
from epilib.model.model import Model, check_model
from epilib.notation.display import Block, Displayed, Text, listed
from epilib.proofs import wording
from epilib.proofs.bounds import find_bounds, find_faces, stays_positive
from epilib.proofs.certificates import Bound, Rates, States, Unproved
from epilib.proofs.check import check_bounds, check_positivity
from epilib.proofs.facts import Facts
from epilib.proofs.polynomials import poles
from epilib.proofs.system import System, read_system


@dataclass(frozen=True, repr=False, eq=False)
class InvariantRegion(Displayed):
    """A set that solutions cannot leave. It displays as the proof.

    Attributes
    ----------
    positive, bounded : bool
        True if it is proved that solutions in the region stay positive, or bounded.
        False means only that it is not proved.
    region : tuple of sympy inequalities
        The set. It is empty if positivity is not proved.
    conditions : tuple of sympy relations
        What the proof needs of the parameters, besides that they are positive.
    note : str
        What stopped the proof. Empty if nothing did.
    """

    positive: bool
    bounded: bool
    region: tuple[Any, ...]
    conditions: tuple[Any, ...]
    note: str
    _proof: tuple[Block, ...] = field(default=())

    def blocks(self) -> list[Block]:
        return list(self._proof) or [Text(self.note)]


def invariant_region(model: Model) -> InvariantRegion:
    r"""Prove that solutions stay positive, and find a bounded set that they stay in.

    The proof holds for all positive values of the parameters that meet its
    ``.conditions``. It looks for sums :math:`T` of states with
    :math:`T' \le a - bT`, and for brackets in the equations, such as :math:`1 - x`,
    that cannot become negative. Every step is confirmed in exact arithmetic.

    Parameters
    ----------
    model
        A model whose rates are quotients of polynomials. It needs no values.

    Returns
    -------
    InvariantRegion

    Raises
    ------
    EpilibError
        If it takes more than ``epilib.limits.SYMBOLIC_SECONDS``.

    Examples
    --------
    >>> sir = ep.Model('''
    ...     S' = Lambda - beta*S*I - mu*S
    ...     I' = beta*S*I - (gamma + mu)*I
    ...     R' = gamma*I - mu*R''')
    >>> ep.invariant_region(sir).region
    (S >= 0, I >= 0, R >= 0, I + R + S <= Lambda/mu)
    """
    check_model(model, "invariant_region")
    with time_allowed("The search for an invariant region", "Try a smaller model."):
        try:
            return _region(read_system(model, _trial_values(model)), counters(model))
        except Unproved as obstacle:
            note = f"Positivity is not proved: {obstacle}."
            return InvariantRegion(False, False, (), (), note)


def _trial_values(model: Model) -> Rates:
    """Stand in for missing values. They only choose the conditions that are stated."""
    missing = [name for name in model.parameter_names if name not in model.parameters]
    trial = {name: sp.Rational(10, 71 + k) for k, name in enumerate(missing)}
    return model.with_parameters(trial).true_values()


def _region(system: System, counting: States) -> InvariantRegion:
    rates, search = system.rates, Facts(system.values)
    faces, bounds = _enclosure(system, search)

    facts = system.facts(search)
    check_positivity(rates, faces, facts)
    try:
        caps = check_bounds(rates, faces, bounds, facts)
    except Unproved:
        bounds, caps = (), check_bounds(rates, faces, (), facts)

    free = [x for x in rates if x not in caps]
    reason = (
        ". A state that only counts may grow for ever."
        if set(free) <= set(counting)
        else ": no sum of states cancels the gains, or there is no loss to balance "
        "them. The solutions may be unbounded."
    )
    region = (*(sp.Ge(x, 0) for x in rates), *map(wording.limit, (*faces, *bounds)))
    conditions = (*wording.fixed(system.fixed), *facts.conditions)
    proof = [
        Text("Let the parameters be positive", wording.provided(conditions), "."),
        *wording.positivity(rates, faces, system.names),
        *wording.boundedness(rates, bounds, system.names, attracting=not faces),
        Text(
            r"So the set $\Omega$ where ", listed(region), " is positively invariant."
        ),
    ]
    if free:
        proof.append(Text("No bound was found for ", listed(free), reason))
    elif not poles(rates):
        proof.append(Text("It is compact, so solutions in it exist for all time."))
    note = f"No bound was found for {few(free)}{reason}" if free else ""
    shown = tuple(wording.named(proof, system.names))
    return InvariantRegion(True, not free, region, conditions, note, shown)


def _enclosure(
    system: System, facts: Facts
) -> tuple[tuple[Bound, ...], tuple[Bound, ...]]:
    """Return faces and bounds. A bound also attracts, so it replaces an equal face."""
    rates, faces = system.rates, find_faces(system.rates, system.groups, facts)
    if faces and stays_positive(rates, (), facts):
        bounds, _ = find_bounds(rates, (), system.groups, facts)
        if {face[:2] for face in faces} <= {bound[:2] for bound in bounds}:
            return (), bounds
    return faces, find_bounds(rates, faces, system.groups, facts)[0]
