"""Solve one problem case by case, and gather the formulae and whatever is missing."""

from dataclasses import dataclass, field

import sympy as sp

from epilib.algebra.elimination import Case, TooLong
from epilib.budget import OutOfTime, solving_seconds, time_limit
from epilib.formulae.names import Names
from epilib.formulae.results import SymbolicEquilibrium
from epilib.formulae.solver import FormulaSolver
from epilib.formulae.unknowns import Problem


@dataclass
class Cases:
    """Isolated equilibria, continua in words, and a sentence for each gap."""

    found: list[SymbolicEquilibrium] = field(default_factory=list)
    continua: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)


def solve(problem: Problem, names: Names) -> Cases:
    """Return the cases. Those that are finished are kept if it has to give up."""
    cases, share = Cases(), 0.2 if problem.brief else 0.8
    try:
        with time_limit(
            share * solving_seconds(len(problem.equations) - len(problem.held))
        ):
            for shorten in (True, False):
                cases = Cases()
                if _fill(cases, FormulaSolver(problem, names, shorten)):
                    break
            else:
                cases = Cases(
                    gaps=["Some irrational constants in the equations cancel."]
                )
    except TooLong:
        cases.gaps.append("Some formulae grow too long to be of use.")
    except OutOfTime:
        cases.gaps.append(
            "The algebra ran out of time (see epilib.limits.SYMBOLIC_SECONDS)."
        )
    cases.found.sort(key=_order)
    return cases


def _fill(cases: Cases, solver: FormulaSolver) -> bool:
    """Write out each case, or note why not. Return False if a name hid a zero."""
    finite: dict[Case, list[SymbolicEquilibrium]] = {}
    infinite = []
    for case, curve in solver.cases():
        if solver.dimension(case):
            infinite.append(case)
        elif len(case.equations) > 1:
            names = " and ".join(solver.unknowns[i].name for i in solver.unsolved(case))
            cases.gaps.append(f"Some equilibria need polynomials in {names} at once.")
        elif solver.hides_a_zero([case]):
            return False
        else:
            finite[case] = solver.equilibria(case, curve)
            cases.found += finite[case]
    alone = [c for c in finite if not (infinite and solver.lies_within(c, infinite))]
    cases.found = [item for case in alone for item in finite[case]]
    largest = [case for case in infinite if not solver.lies_within(case, infinite)]
    cases.continua = list(map(solver.describe, largest))
    return not solver.hides_a_zero([])


def _order(item: SymbolicEquilibrium) -> tuple[bool, int, list[bool], str]:
    """More zero states first, and negative ones last."""
    zero = [value == 0 for value in item.point.values()]
    text = sp.sstr(list(item.point.values()), order="none")
    return bool(item.negative), -sum(zero), zero, text
