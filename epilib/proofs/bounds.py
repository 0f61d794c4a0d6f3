"""Search for sums of states that cannot grow beyond a level."""

from collections.abc import Sequence

import sympy as sp

from epilib.algebra.calculus import expand
from epilib.proofs.certificates import Bound, Groups, Rates, States, Term, Unproved
from epilib.proofs.check import check_positivity
from epilib.proofs.facts import Facts
from epilib.proofs.polynomials import along, shapes


def ceiling(
    shape: sp.Expr, caps: Rates, states: States, facts: Facts
) -> sp.Expr | None:
    """Return a constant that a product of states over positive sums cannot exceed."""
    top, bottom = sp.fraction(shape)
    for factor in sp.Mul.make_args(bottom):
        base, power = factor.as_base_exp()
        for _ in range(power):  # a sum is at least each of its terms
            parts = {m: c for m, c in shapes(base, states).items() if facts.peek(c)}
            fits = [m for m in parts if not sp.denom(top / m).has(*states)]
            if not fits:
                return None
            best = max(fits, key=lambda m: len(m.free_symbols))
            top /= best * parts[best]
    top = top.xreplace(caps)
    return None if top.has(*states) else top


def find_faces(rates: Rates, groups: Groups, facts: Facts) -> tuple[Bound, ...]:
    """Return the brackets in the equations, such as 1 - x, that stay non-negative.

    If those do not keep the states positive, try the bounds on the totals.
    """
    found = []
    for bracket in sorted(sp.Tuple(*rates.values()).atoms(sp.Add), key=str):
        parts = shapes(bracket, rates)
        level = parts.pop(sp.S.One, sp.S.Zero)
        if bracket in rates.values() or not parts or not parts.keys() <= rates.keys():
            continue
        if facts.peek(level) > 0 and all(facts.peek(c) < 0 for c in parts.values()):
            unit = next(iter(parts.values()))
            total = sp.Add(*(x * c / unit for x, c in parts.items()))
            found.append(Bound(total, -level / unit))
    faces: list[Bound] = []
    for face in sorted(found, key=lambda f: -f.level.xreplace(facts.values)):
        taken = sp.Tuple(*(other.total for other in faces)).free_symbols
        if not taken & face.total.free_symbols & rates.keys():
            faces.append(face)
    for choice in [faces] + [[f for f in faces if f is not out] for out in faces]:
        if stays_positive(rates, choice, facts):
            return tuple(choice)
    bounds, _ = find_bounds(rates, (), groups, Facts(facts.values))
    totals = tuple(Bound(b.total, b.level) for b in bounds if b.rate != 0)
    return totals if stays_positive(rates, totals, facts) else ()


def stays_positive(rates: Rates, faces: Sequence[Bound], facts: Facts) -> bool:
    try:
        check_positivity(rates, faces, facts)
    except Unproved:
        return False
    return True


def find_bounds(
    rates: Rates, faces: Sequence[Bound], groups: Groups, facts: Facts
) -> tuple[tuple[Bound, ...], Rates]:
    """Return bounds, each resting on those before it, and each state's greatest value.

    A sum that never increases has rate 0, and a new symbol for its level.
    """
    bounds: list[Bound] = []
    starts = [tuple(x for x in A if x in rates) for A in groups]
    starts += [(x,) for x in rates]
    while True:
        caps: Rates = {}
        for total, level, _, _ in (*faces, *bounds):
            caps = {x: level / total.diff(x) for x in rates if total.has(x)} | caps
        tries = (
            _bound(dict.fromkeys(A, sp.S.One), rates, caps, facts, grow)
            for grow in (False, True)
            for A in starts
            if not caps.keys() >= set(A)
        )
        if (bound := next(filter(None, tries), None)) is None:
            return tuple(bounds), caps
        if bound.rate == 0:
            bound = bound._replace(level=sp.Symbol(f"M_{len(bounds) + 1}"))
            taken = {str(x) for x in sp.Tuple(*rates, *rates.values()).free_symbols}
            while str(bound.level) in taken:
                bound = bound._replace(level=sp.Symbol(f"{bound.level}_0"))
            facts.values[bound.level] = sp.S.One
        bounds.append(bound)


def _bound(
    weights: Rates, rates: Rates, caps: Rates, facts: Facts, grow: bool
) -> Bound | None:
    """Estimate total' by a - rate*total. To `grow` is to add the source of a gain."""
    total = sp.Add(*(q * x for x, q in weights.items()))
    parts = shapes(along(total, rates), rates)
    if all(facts.peek(c) <= 0 for c in parts.values()):
        losses = tuple(Term(-c, shape) for shape, c in parts.items())
        return Bound(total, sp.S.One, sp.S.Zero, losses)
    if len(weights) > 1 and (bound := _logistic(weights, rates, facts)):
        return bound
    exits = [sp.expand(-parts.get(x, 0) / q) for x, q in weights.items()]
    exits = [k for k in exits if facts.peek(k) > 0] or [
        -k for k in exits if facts.peek(k)
    ]
    least = [k for k in exits if not any(facts.evident(k - other) for other in exits)]
    rate = sp.Min(*least) if least else sp.S.One
    for x, q in weights.items():
        parts[x] = sp.expand(parts.get(x, 0) + rate * q)
    inflow, terms = sp.S.Zero, []
    if facts.peek(parts.get(sp.S.One, sp.S.Zero)) > 0:
        inflow = parts.pop(sp.S.One)
    for shape in [m for m, c in parts.items() if facts.peek(c) > 0]:
        c, crowding = parts.pop(shape), -parts.get(shape**2, sp.S.Zero)
        if facts.peek(crowding) > 0:  # complete the square
            del parts[shape**2]
            peak = sp.factor(c / (2 * crowding))
            inflow += crowding * peak**2
            terms.append(Term(crowding, sp.S.One, "square", shape - peak))
        elif (most := ceiling(shape, caps, rates, facts)) is not None:
            inflow += c * most
            terms.append(Term(sp.factor(c), most - shape))
        else:
            for x in rates if grow else ():
                loss = -shapes(rates[x], rates).get(shape, sp.S.Zero)
                if x not in weights and facts.peek(loss) > 0:
                    more = weights | {x: sp.factor(c / loss)}
                    return _bound(more, rates, caps, facts, grow)
            return None
    terms += [Term(-c, shape) for shape, c in parts.items() if c != 0]
    return Bound(total, inflow / rate, rate, tuple(terms)) if inflow != 0 else None


def _logistic(weights: Rates, rates: Rates, facts: Facts) -> Bound | None:
    """Complete the square in total' = inflow + growth*total - c*total^2 - losses."""
    total = sp.Add(*(q * x for x, q in weights.items()))
    change = along(total, rates)
    parts, (x, q) = shapes(change, rates), next(iter(weights.items()))
    c = -parts.get(x**2, sp.S.Zero) / q**2
    gains = (parts.get(x, sp.S.Zero) / q for x, q in weights.items())
    growth = max(gains, key=lambda gain: gain.xreplace(facts.values))
    if facts.peek(c) <= 0 or facts.peek(growth) <= 0:
        return None
    rest = shapes(change - growth * total + c * expand(total**2), rates)
    inflow = rest.pop(sp.S.One, sp.S.Zero)
    if facts.peek(inflow) < 0 or any(facts.peek(k) > 0 for k in rest.values()):
        return None
    square = Term(c, sp.S.One, "square", total - growth / c)
    losses = (Term(-k, shape) for shape, k in rest.items())
    return Bound(total, inflow / growth + growth / c, growth, (square, *losses))


def find_floors(rates: Rates, caps: Rates, facts: Facts) -> tuple[Bound, ...]:
    """Return x' >= a - rate*x, which keeps x from 0, for each state with an inflow."""
    floors = []
    for x, f in rates.items():
        parts = shapes(f, rates)
        inflow = parts.pop(sp.S.One, sp.S.Zero)
        most = {m: ceiling(m / x, caps, rates, facts) for m in parts}
        losses = [m for m, c in parts.items() if facts.peek(c) < 0]
        if facts.peek(inflow) > 0 and losses and None not in map(most.get, losses):
            rate = sp.Add(*(-parts[m] * most[m] for m in losses))
            terms = [
                Term(-c, most[m] * x - m) if m in losses else Term(c, m)
                for m, c in parts.items()
            ]
            floors.append(Bound(-x, -inflow / rate, rate, tuple(terms)))
    return tuple(floors)
