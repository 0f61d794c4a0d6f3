"""Read the flows between compartments off a model's equations.

Each rate is cut into terms, and each term into a constant and a shape such as S*I.
A loss from one state is then paired with gains of the same shape in other states.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import sympy as sp

from epilib.algebra.calculus import expand, terms_of
from epilib.model.model import Model, check_model
from epilib.notation.display import Block, Displayed, Table

Term = tuple[str, sp.Expr]  # a state, and the constant of a term in its equation
_expand = lru_cache(maxsize=1024)(expand)  # each constant is compared many times
_ONE = sp.Dummy()  # a factor of every term, or SymPy would turn -(1 - u) into u - 1


class Flow(NamedTuple):
    """One arrow of a flow diagram.

    Attributes
    ----------
    source, target
        The name of a state, or None for the outside.
    rate
        A SymPy expression, in which the model's definitions keep their names.
    depletes
        False for shedding, which takes nothing from its source.
    """

    source: str | None
    target: str | None
    rate: sp.Expr
    depletes: bool = True


class Flows(Displayed, tuple[Flow, ...]):
    """A tuple of flows that shows itself as a table."""

    def blocks(self) -> list[Block]:
        rows = [
            [sp.Symbol(x) if x else "outside" for x in (flow.source, flow.target)]
            + [flow.rate, "yes" if flow.depletes else "no"]
            for flow in self
        ]
        width = 3 if all(flow.depletes for flow in self) else 4
        headers = ["from", "to", "rate", "depletes its source"]
        return [Table(headers[:width], [row[:width] for row in rows])]


def flows(model: Model) -> Flows:
    """List the flows between the states, and to and from the outside.

    A term lost by one state and gained by another is a flow between them. A loss may
    be split into shares, such as ``p`` and ``1 - p``. Any other gain that one other
    state produces is shedding, and what is left enters or leaves the system.

    For each state, the flows in minus the depleting flows out are exactly its rate
    of change. Equations can be read in more than one way, so read the result.

    Parameters
    ----------
    model
        The model. It needs no parameter values, and may use the time.

    Returns
    -------
    Flows
        A sequence. Each item has `source`, `target`, `rate` and `depletes`.

    Examples
    --------
    >>> ep.flows(ep.Model("S' = -(1 - u)*b*S*I; I' = (1 - u)*b*S*I - g*I"))
    from  to       rate
    S     I        I*S*b*(1 - u)
    I     outside  I*g
    """
    check_model(model, "flows", autonomous=False)
    rates = dict(model.as_written)
    found = _read(model, rates)
    # With k = sigma + mu, the loss k*E must be written out to meet the gain sigma*E.
    for name, value in [*model.system.definitions.items()] * 2:
        opened = {x: f.xreplace({sp.Symbol(name): value}) for x, f in rates.items()}
        trial = _read(model, opened) if opened != rates else found
        if _unpaired(trial) < _unpaired(found):
            rates, found = opened, trial
    totals = defaultdict(list)
    for source, target, rate, depletes in found:
        totals[source, target, depletes].append(rate)
    order = {name: i for i, name in enumerate([None, *model.states])}
    every = [Flow(a, b, _total(terms), kind) for (a, b, kind), terms in totals.items()]
    every.sort(key=lambda x: (order[x.source], not x.target, order[x.target]))
    return Flows(flow for flow in every if flow.rate != 0)


def _unpaired(found: list[Flow]) -> int:
    return sum(not (flow.source and flow.depletes) for flow in found)


def _read(model: Model, rates: dict[str, sp.Expr]) -> list[Flow]:
    """Return a flow for each term, or for each pair of terms."""
    states = set(model.state_symbols)
    defined = {sp.Symbol(name): x for name, x in model.definitions.items()}
    varying = states | {name for name, x in defined.items() if x.has(*states)}
    groups = defaultdict(list)
    for state, rate in rates.items():
        terms_of(rate)  # refuses an equation with too many terms
        for part in sp.Add.make_args(rate):
            for term in _terms(_ONE * part, sp.Symbol(state), varying):
                constant, shape = term.as_independent(*varying, as_Add=False)
                groups[shape].append((state, constant))
    shares = {  # p is a share if 1 - p occurs
        x
        for total in sp.Tuple(*rates.values(), *defined.values()).atoms(sp.Add)
        if _is_complement(total) and not total.has(*varying)
        for x in total.free_symbols
    }
    read, found = model.rhs.free_symbols, []
    for shape, terms in groups.items():
        terms = _with_complements(terms, shape)
        losses = [(x, -c) for x, c in terms if _is_loss(c)]
        gains = [(x, c) for x, c in terms if not _is_loss(c) and c != 0]
        # Where there is a choice, a host is infected, and a counter takes nobody.
        losses.sort(key=lambda term: term[0] in model.infected)
        gains.sort(key=lambda term: sp.Symbol(term[0]) not in read)
        moves = _pair(losses, gains, shares)
        found += [Flow(source, target, c * shape) for source, target, c in moves]
        found += [Flow(x, None, c * shape) for x, c in losses]
        producer = _producer(shape.xreplace(defined), states)
        for x, c in gains:
            source = None if producer == x else producer
            found.append(Flow(source, x, c * shape, depletes=source is None))
    return found


def _is_loss(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _is_complement(x: sp.Expr) -> bool:
    """Recognise 1 - p, 1 - p - q and 1 - S/K."""
    number, others = x.as_coeff_add()
    return bool(number == 1 and others and all(map(_is_loss, others)))


def _terms(
    term: sp.Expr, own: sp.Symbol, varying: Collection[sp.Symbol]
) -> Iterator[sp.Expr]:
    """Multiply out those brackets that hold several flows."""
    for bracket in (x for x in sp.Mul.make_args(term) if x.is_Add):
        rest = term / bracket
        if not _is_one_flow(bracket, rest, own, varying):
            for part in bracket.args:
                yield from _terms(rest * part, own, varying)
            return
    yield term


def _is_one_flow(
    bracket: sp.Expr, rest: sp.Expr, own: sp.Symbol, varying: Collection[sp.Symbol]
) -> bool:
    shape = rest.as_independent(*varying, as_Add=False)[1]
    number = bracket.as_coeff_add()[0]
    mixed = len(set(map(_is_loss, bracket.args))) == 2
    if not bracket.has(*varying):  # 1 - u, but neither gamma + mu nor (b - d)*I
        return bool(number > 0 or (number == 0 and mixed and shape != own))
    if shape == 1:  # the births b*(S + I), but not mu*(K - S)
        return bracket.has(own) and not any(map(_is_loss, (rest, *bracket.args)))
    # (N - I)*beta*I and r*S*(1 - S/K), but not I*(beta*S - gamma)
    room = len(bracket.args) == 2 and _is_loss(bracket.coeff(own))
    constant = bracket.as_independent(*varying, as_Add=True)[0] != 0
    return mixed and bool(shape != own or number > 0 or (room and constant))


def _with_complements(terms: list[Term], shape: sp.Expr) -> list[Term]:
    """Write b*S*I - u*b*S*I as one term, with the factor 1 - u."""
    terms = list(terms)
    for i, j in permutations(range(len(terms)), 2):
        (x, whole), (y, part) = terms[i], terms[j]
        opposite = x == y != str(shape) and _is_loss(whole * part)
        if opposite and sp.denom(part / whole).is_number:
            terms[i], terms[j] = (x, whole * (1 + part / whole)), (x, sp.S.Zero)
    return terms


def _pair(
    losses: list[Term], gains: list[Term], shares: set[sp.Symbol]
) -> list[tuple[str, str, sp.Expr]]:
    """Return (source, target, constant) for each move, and take it off both lists."""
    moves: list[tuple[str, str, sp.Expr]] = []

    def move(spent: list[Term], received: list[Term]) -> None:
        source, whole = spent[0]
        losses[:] = [x for x in losses if not any(x is y for y in spent)]
        gains[:] = [x for x in gains if not any(x is y for y in received)]
        moves.extend((source, target, c) for target, c in received)
        if not balance(spent, received):
            rest = 1 - sum(c / whole for _, c in received)
            losses.append((source, whole * rest))

    def balance(spent: list[Term], received: list[Term]) -> bool:
        return sum(_expand(c) for _, c in spent) == sum(_expand(c) for _, c in received)

    def elsewhere(source: str) -> list[Term]:
        return [gain for gain in gains if gain[0] != source]

    for loss in list(losses):  # the same term
        if same := [x for x in elsewhere(loss[0]) if balance([loss], [x])]:
            move([loss], same[:1])
    for source in dict(losses):  # the same total, written in another way
        spent = [loss for loss in losses if loss[0] == source]
        if balance(spent, elsewhere(source)):
            move(spent, elsewhere(source))
    small = dict.fromkeys(shares, sp.Rational(1, 100))
    for loss in list(losses):  # shares of a term
        parts, left = [], sp.S.One
        for gain in elsewhere(loss[0]):
            share = (gain[1] / loss[1]).xreplace(small)
            if share.is_Rational and 0 < share <= left:
                parts.append(gain)
                left -= share
        if parts:
            move([loss], parts)
    return moves


def _producer(shape: sp.Expr, states: set[sp.Symbol]) -> str | None:
    """Return the one state in a term, if the term is zero without it."""
    present = shape.free_symbols & states
    if len(present) == 1 and shape.subs(*present, 0) == 0:
        return str(*present)
    return None


def _total(terms: list[sp.Expr]) -> sp.Expr:
    """Add terms and take out common factors, opening no bracket."""
    factors = {x for term in terms for x in sp.Mul.make_args(term)}
    masks = {x: sp.Dummy() for x in sp.ordered(factors) if not x.is_Atom}
    total = sp.Add(*(term.xreplace(masks | {_ONE: 1}) for term in terms))
    forms = [sp.factor_terms(total, clear=False)]
    if 3 < len(terms) < 13:  # (a + b)*(I + A)
        forms.append(sp.factor(total))
    return min(forms, key=sp.count_ops).xreplace({y: x for x, y in masks.items()})
