"""Is an equilibrium globally stable? Prove it, refute it, or say that we cannot tell.

Find every equilibrium, and discard those that a witness rules out. For one that is
left, search for a Lyapunov function, or in the plane for a Dulac function. The search
may use floating point, since a separate checker confirms its result exactly.
"""

from itertools import product

from epilib import limits
from epilib.budget import attempt
from epilib.equilibria.counters import counters
from epilib.model.model import Model, check_model
from epilib.proofs import results
from epilib.proofs.bounds import find_faces, stays_positive
from epilib.proofs.certificates import Rates, States, Unproved
from epilib.proofs.check import check_poles, check_positivity
from epilib.proofs.facts import Facts
from epilib.proofs.points import equilibria, keepers, possible
from epilib.proofs.results import GlobalStability
from epilib.proofs.search import lyapunov_proof, planar_proof
from epilib.proofs.system import System, read_system, reductions, steady_totals


def global_stability(model: Model) -> GlobalStability:
    r"""Prove or refute that one equilibrium attracts every positive start.

    With :math:`G(u) = u - 1 - \ln u`, it looks for a Lyapunov function made of terms
    :math:`c\,x^* G(x/x^*)`, of terms :math:`c\,x` for the states that die out, and of
    squares. A linear programme chooses the weights, so that :math:`L'` is a sum of
    terms of evident sign. For two states it also tries Dulac's criterion. A separate
    checker confirms each step from the equations, in exact arithmetic.

    The verdict is for the model's values, which also select the equilibrium. To get
    the theorem for the disease-free state, give values with :math:`\mathcal{R}_0 < 1`.
    If the time ``epilib.limits.SYMBOLIC_SECONDS`` runs out, it is ``"undecided"``.
    So it is for a model with a counter, such as total deaths, which has no single value
    to settle at. Then ``.without_counters`` is the verdict for the other classes.

    Parameters
    ----------
    model
        A model with a value for every parameter.

    Returns
    -------
    GlobalStability
        It displays as the proof, the witness, or what was tried.

    Raises
    ------
    EpilibError
        If a parameter has no value, or the model is not autonomous.

    Examples
    --------
    >>> sir = ep.Model(
    ...     ["S' = Lambda - beta*S*I - mu*S", "I' = beta*S*I - (gamma + mu)*I"],
    ...     {"Lambda": 10, "beta": 0.01, "mu": 0.1, "gamma": 0.4},
    ... )
    >>> result = ep.global_stability(sir)
    >>> result.verdict, result.equilibrium, result.for_all_values
    ('proved', {'S': 50.0, 'I': 10.0}, True)
    >>> result.conditions
    (Lambda*beta > mu*(gamma + mu),)
    """
    check_model(model, "global_stability")
    values = model.true_values()
    counting = counters(model)
    result = _verdict(model, values, counting)
    return results.with_counters(counting, result) if counting else result


def _verdict(model: Model, values: Rates, without: States) -> GlobalStability:
    try:
        result = attempt(lambda: _decide(read_system(model, values, without)))
    except Unproved as obstacle:
        return results.undecided(f"No proof was tried, because {obstacle}.")
    return result or results.undecided(
        f"The search took more than {limits.SYMBOLIC_SECONDS:g} seconds. To wait "
        "longer, raise epilib.limits.SYMBOLIC_SECONDS."
    )


def _decide(system: System) -> GlobalStability:
    rates, facts = system.rates, Facts(system.values)
    faces, totals = find_faces(rates, system.groups, facts), steady_totals(system)

    points = equilibria(rates, system.values, faces, totals)
    if not (hopeful := possible(points)):
        if not keepers(points) and (pole := _pole(system)):
            return results.undecided(
                f"No equilibrium is stable, but {pole}. Solutions may tend to a point "
                "where the equations have no value, as when a population dies out. To "
                "study that, write the model in proportions."
            )
        return results.refuted(system, faces, totals, points)

    needed = () if stays_positive(rates, (), facts) else faces
    check_positivity(rates, needed, facts)
    for point in hopeful:
        cases = list(
            product(dict.fromkeys([needed, faces]), reductions(system, totals))
        )
        for region, reduction in cases:
            again = region != needed
            if proof := lyapunov_proof(system, point, region, reduction, again):
                return results.proved(system, point, proof)
        for region, reduction in cases:
            if planar := planar_proof(system, point, region, reduction):
                return results.proved_in_plane(system, point, *planar)
    return results.not_found(hopeful)


def _pole(system: System) -> str:
    """Name a denominator that may be zero where no state is negative."""
    try:
        check_poles(list(system.rates.values()), system.rates, (), Facts(system.values))
    except Unproved as obstacle:
        return str(obstacle)
    return ""
