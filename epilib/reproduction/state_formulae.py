"""Formulae in the parameters for the disease-free state."""

import sympy as sp

from epilib import limits
from epilib.algebra.calculus import derivatives
from epilib.algebra.pointwise import State, Values, tidy, value_at, vanishes
from epilib.budget import attempt
from epilib.model.conservation import conservation_laws
from epilib.reproduction.split import Split

_MOST_COUPLED = 5  # unknowns solved for together; more fill pages
_LONGEST = 2000  # operations in a formula


def state_formulae(split: Split, values: Values, given: State, point: State) -> State:
    """Return a formula for each coordinate of `point` that has one.

    Numbers in `at` only pick the state out. Its formula is what keeps R0 right at
    other parameter values.
    """

    def agrees(form: sp.Expr, number: sp.Expr) -> bool:
        if not form.free_symbols <= values.keys():
            return False
        value = value_at(form, values)
        return value is not sp.nan and bool(abs(value - number) <= number / 10**12)

    states, absent = list(split.healthy), split.absent(point)
    forms: State = {}
    for indices in split.J.strongly_connected_components() if states else []:
        block = [states[i] for i in indices]  # it depends only on those before it
        rates = {y: split.healthy[y].xreplace(forms) for y in block}
        start = {y: given.get(y, point[y]) for y in block}
        if all(vanishes(rate.xreplace(start), values) for rate in rates.values()):
            forms |= start
            continue
        zeros = {y: absent[y] for y in block if y in absent}
        unknowns = [y for y in block if y not in zeros]
        equations = [rates[y].xreplace(zeros) for y in unknowns]
        if sp.Tuple(*equations).has(*set(states) - set(block)):
            continue  # it depends on a state that has no formula
        if 0 < len(unknowns) <= _MOST_COUPLED:  # a total such as S + V does not change
            laws = conservation_laws(equations, unknowns)
            equations += [law - law.xreplace(start) for law in laws]
        for found in solve_for(equations, unknowns) or []:
            if all(agrees(found.get(y, y), point[y]) for y in unknowns):
                forms |= zeros | found
                break
    return forms


def solve_for(
    equations: list[sp.Expr], unknowns: list[sp.Symbol]
) -> list[State] | None:
    """Return the solutions in closed form, or None if they are out of reach."""
    equations = [equation for equation in equations if equation.has(*unknowns)]
    if not equations:
        return [{}]
    return attempt(lambda: _solve(equations, unknowns), limits.SYMBOLIC_SECONDS / 2)


def _solve(equations: list[sp.Expr], unknowns: list[sp.Symbol]) -> list[State] | None:
    A = derivatives(sp.Matrix(equations), unknowns)
    links = A.applyfunc(lambda slope: int(slope != 0))
    if max(map(len, (links.T * links).connected_components())) > 2 * _MOST_COUPLED:
        return None
    if A.has(*unknowns):
        plainly = {"cubics": False, "quartics": False, "simplify": False}
        try:
            found = sp.solve(equations, unknowns, dict=True, **plainly)
        except (NotImplementedError, TypeError, sp.PolynomialError):
            return None
    elif (
        A.is_square and max(map(len, A.strongly_connected_components())) > _MOST_COUPLED
    ):
        return None
    else:
        answers = sp.linsolve(equations, unknowns)
        found = [dict(zip(unknowns, answer, strict=True)) for answer in answers]
    forms = sp.Tuple(*(x for state in found for x in state.values()))
    if not found or forms.has(sp.I, sp.Piecewise, sp.RootOf):
        return None
    if any(sp.count_ops(x) > _LONGEST for x in forms):
        return None
    return [{y: tidy(x) for y, x in state.items() if x != y} for state in found]
