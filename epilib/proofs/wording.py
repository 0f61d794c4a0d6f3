"""Write a checked certificate as a proof that can be followed by hand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from epilib.algebra.calculus import expand
from epilib.notation.display import Block, Form, Formula, Table, Text, listed
from epilib.notation.typesetting import latex
from epilib.proofs.certificates import Bound, Lyapunov, Names, Rates, Reduction, Term
from epilib.proofs.check import Checked
from epilib.proofs.facts import Facts
from epilib.proofs.lasalle import Step
from epilib.proofs.plane import Planar, divergence, one_sign
from epilib.proofs.points import Point, Star, keepers
from epilib.proofs.polynomials import along, shapes
from epilib.proofs.system import System


@dataclass(frozen=True)
class Derivative(Formula):
    """The derivative of a state or a sum of states, equal to a formula."""

    of: sp.Expr = sp.S.Zero

    def write(self, form: Form) -> str:
        name = str(self.of) if form == "text" else latex(self.of)
        label = f"{{{name}}}'" if self.of.is_Symbol else f"({name})'"
        return Formula(label, self.expression).write(form)


def named(blocks: Sequence[Block], names: Names) -> list[Block]:
    """Write N for each sum that the model calls N, and say so at the start."""
    used: set[sp.Basic] = set()

    def shorten(part: Any) -> Any:
        if isinstance(part, Text):
            return Text(*map(shorten, part.parts))
        if isinstance(part, Table):
            head, *rows = ([*map(shorten, row)] for row in part.cells)
            return Table(head, rows)
        if isinstance(part, Derivative):
            part = replace(part, of=shorten(part.of))
        if isinstance(part, Formula):
            return replace(part, expression=shorten(part.expression))
        if isinstance(part, sp.Basic):
            for total in sorted(names, key=lambda x: -len(x.args)):
                sums = (x for x in part.atoms(sp.Add) if {*total.args} <= {*x.args})
                part = part.xreplace({x: x - total + names[total] for x in sums})
            used.update(part.free_symbols)
        return part

    first, *rest = map(shorten, blocks)
    if shown := [Text(N, " for ", total) for total, N in names.items() if N in used]:
        first = Text(first, " We write ", listed(shown[::-1]), ".")
    return [first, *rest]


def limit(bound: Bound) -> Any:
    if bound.total.could_extract_minus_sign():
        return sp.Ge(-bound.total, -bound.level, evaluate=False)
    return sp.Le(bound.total, bound.level, evaluate=False)


def _equal(left: sp.Expr, right: sp.Expr) -> Text:
    return Text(left, " = ", right)


def fixed(values: Rates) -> list[Any]:
    return [sp.Eq(p, value) for p, value in values.items()]


def relations(items: Sequence[Any]) -> Text:
    """List the relations, with a number on the right: e < 1, and not 1 > e."""
    turned = (x.reversed if x.lhs.is_number else x for x in items)
    return listed(_equal(*x.args) if isinstance(x, sp.Eq) else x for x in turned)


def provided(conditions: Sequence[Any]) -> Text:
    zero = [x for x in conditions if isinstance(x, sp.Eq)]
    rest = [x for x in conditions if x not in zero]
    return Text(
        Text(" (except that ", relations(zero), ")") if zero else "",
        Text(", with ", relations(rest)) if rest else "",
    )


def generality(conditions: Sequence[Any]) -> Text:
    start = "The proof holds for all positive values of the parameters"
    stars = " Stars mark a solution of the equilibrium equations below."
    starred = sp.Tuple(*conditions).has(Star)
    return Text(start, provided(conditions), ".", stars if starred else "")


def table(points: Sequence[Point], stability: bool = False) -> Table:
    headers: list[Any] = [*points[0].centre]
    rows: list[list[Any]] = [[*p.coordinates().values()] for p in points]
    if stability:
        headers.append("locally")
        for row, p in zip(rows, points, strict=True):
            row.append(p.stability or "not decided")
    return Table(headers, rows)


def positivity(rates: Rates, faces: Sequence[Bound], names: Names) -> list[Block]:
    rows = [
        [_equal(x, 0), x, f.xreplace(names | {x: sp.S.Zero})] for x, f in rates.items()
    ]
    within = Text(" and ", listed(map(limit, faces))) if faces else ""
    blocks: list[Block] = [
        Text("Positivity. Where a state is zero, its rate of change is as follows."),
        Table(["where", "the rate of", "is"], rows),
        Text(
            "None of these is negative while no state is negative",
            within,
            ". So a positive state stays positive, for as long as the solution exists.",
        ),
    ]
    for total, level, _, _ in faces:
        blocks += [
            Text("Where ", _equal(total, level), ", we have"),
            Derivative("", _on_face(total, level, rates), total),
            Text("This is not positive, so solutions cannot leave there."),
        ]
    return blocks


def _on_face(total: sp.Expr, level: sp.Expr, rates: Rates) -> sp.Expr:
    """Return total' where total = level, in a form that shows its sign."""
    x = next(x for x in reversed(rates) if total.has(x))
    face = {x: x + (level - total) / total.diff(x)}
    change = along(total, rates)
    brackets = (B for B in change.atoms(sp.Add) if expand(B.xreplace(face)) == 0)
    change = sp.expand_mul(change.xreplace(dict.fromkeys(brackets, sp.S.Zero)))
    parts = shapes(change, rates)
    if total != x and all(c.could_extract_minus_sign() for c in parts.values()):
        return change
    on_face = sp.factor(change.xreplace(face))
    if len(shapes(on_face, rates)) < 2 or not parts.keys() <= {1, *rates}:
        return on_face
    inflow = parts.pop(sp.S.One, 0) / level  # a constant a is a*total/level here
    losses = {y: -parts.get(y, 0) - inflow * total.diff(y) for y in rates}
    return sp.Add(*(sp.Mul(-1, y, c) for y, c in losses.items()))


def _through_total(change: sp.Expr, total: sp.Expr, names: Names) -> sp.Expr:
    """Gather -mu*S - mu*I into -mu*N, if the total has a name and that is shorter."""
    change, forms = change.xreplace(names), []
    if total in names:
        swaps = ({x: x + names[total] - total} for x in total.args)
        forms = [expand(change.xreplace(swap)) for swap in swaps]
    return min([change, *forms], key=sp.count_ops)


def boundedness(
    rates: Rates, bounds: Sequence[Bound], names: Names, attracting: bool
) -> list[Block]:
    blocks: list[Block] = []
    arbitrary: list[sp.Expr] = []  # levels that attract nothing from above
    for bound in bounds:
        total, level, rate, terms = bound
        sign = -1 if total.could_extract_minus_sign() else 1
        change = sp.expand_mul(along(sign * total, rates))
        change = _through_total(change, total, names)
        change = sp.Add(*(sp.factor(x) for x in sp.Add.make_args(change)))
        blocks += [
            Text("Bound. The equations give"),
            Derivative("", change, sign * total),
        ]
        if rate is None or rate == 0:
            end = Text(" never increases, and ", level, " can be any positive number.")
            arbitrary.append(level)
            blocks.append(Text("This is not positive. So ", total, end))
            continue
        loss = sp.Mul(rate, sign * total, evaluate=rate.is_Symbol or rate == 1)
        gain = sp.Add(*(sign * rate * x for x in sp.Add.make_args(level)))
        estimate = Text(min(sp.factor(gain), gain, key=sp.count_ops), " $-$ ", loss)
        if terms:
            gap = sp.Add(*(term.written() for term in terms))
            side = "at most " if sign > 0 else "at least "
            blocks += [
                Text("This is ", side, estimate, ". The difference is"),
                Formula("", gap),
            ]
        uses = any(t.factor.is_Add and t.kind == "plain" for t in terms)
        blocks.append(
            Text(
                "and no term of it is negative"
                if terms
                else Text("This is ", estimate),
                ", by the bounds above" if uses else "",
                ". By the comparison lemma, ",
                limit(bound),
                " stays true if it is true at the start.",
                " From any other start it holds in the limit."
                if (attracting and not level.has(*arbitrary)) or sign < 0
                else "",
            )
        )
    return blocks


def _reduction(rates: Rates, reduction: Reduction) -> list[Block]:
    blocks: list[Block] = []
    for total, level, rate, _ in reduction.totals:
        blocks += [
            Text("The total stays at ", level, " if it starts there, since"),
            Derivative("", rate * level - rate * total, total),
        ]
        if rate == 0:
            blocks.append(Text("Any other total only rescales the solution."))
    if reduction.totals:
        blocks.append(Text("So the equations become"))
        blocks += [Derivative("", f, x) for x, f in reduction.rates.items()]
    if aside := [x for block in reduction.aside for x in block]:
        reason = (
            ", which the other equations do not use. What is set aside obeys a stable "
            "linear equation, driven by the other states. So it converges if they do."
        )
        blocks.append(Text("Set aside ", listed(aside), reason))
    return blocks


def _oriented(constant: sp.Expr, facts: Facts) -> sp.Expr:
    """Write a positive constant so that each of its brackets is positive too."""
    pairs = (x.as_base_exp() for x in sp.Mul.make_args(constant))
    return sp.Mul(*((facts.peek(base) * base) ** power for base, power in pairs))


def _function(L: Lyapunov, centre: Rates, name: str, facts: Facts) -> list[Block]:
    L = Lyapunov(
        {x: _oriented(c, facts) for x, c in L.weights.items()},
        {A: _oriented(c, facts) for A, c in L.squares.items()},
        tuple(t._replace(coefficient=_oriented(t.coefficient, facts)) for t in L.terms),
    )
    stars = " and the equilibrium equations" if any(centre.values()) else ""
    blocks: list[Block] = [
        Formula(name, sp.Add(*L.parts(centre))),
        Text(f"By the chain rule{stars},"),
        Formula(f"-{name}'", sp.Add(*map(Term.written, L.terms))),
    ]
    kinds = {term.kind for term in L.terms}
    reasons = ["No coefficient is negative"]
    if not all(facts.evident(term.coefficient) for term in L.terms):
        why = f"the conditions{stars}" if facts.general else "the model's values"
        reasons[0] += f", by {why}"
    if "G" in kinds:
        reasons.append(r"$G(u)$ is not negative, since $\ln u$ is at most $u - 1$")
    if "square" in kinds:
        reasons.append("A square is not negative")
    if "plain" in kinds:
        reasons.append(r"In $\Omega$, no factor of the other terms is negative")
    if "G" in kinds:
        blocks.append(Text("To check this, write out each $G$: the logarithms cancel."))
    return [*blocks, Text(". ".join(reasons), f". So ${name}'$ is never positive.")]


def _lasalle(steps: Sequence[Step], name: str) -> list[Block]:
    rows = []
    for k, (reason, x, value) in enumerate(steps, start=1):
        if isinstance(reason, Term):
            shape = reason._replace(coefficient=sp.S.One).written()
            why = _equal(shape, 0)
        else:
            why = Text(f"the derivative of step {steps.index(reason) + 1}")
        rows.append([k, why, _equal(x, value)])
    return [
        Text(
            f"LaSalle's step. Suppose that ${name}' = 0$ along a whole solution. Then "
            "every term is zero at all times. Each step below uses those before it."
        ),
        Table(["step", "from", "we get"], rows),
    ]


def _balance(rates: Rates, centre: Rates) -> list[Block]:
    balances = [f.xreplace(centre) for f in rates.values()]
    if not any(balances):
        return []
    return [
        Text("Stars mark the equilibrium. There,"),
        *(Formula("0", f) for f in balances if f != 0),
    ]


def _letter(system: System) -> str:
    """Return a name for the Lyapunov function. L may be the latent class."""
    symbols = sp.Tuple(*system.rates.items(), *system.names.values()).free_symbols
    taken = set(map(str, symbols))
    names = (letter * n for n in range(1, len(taken) + 2) for letter in "LVWU")
    return next(x for x in names if not taken & {x, f"{x}2", f"{x}_2"})


def lyapunov(system: System, proof: Checked) -> list[Block]:
    c, rates, names = proof.certificate, system.rates, system.names
    retained, name = c.reduction.retained, _letter(system)
    blocks = positivity(rates, c.faces, names) + _reduction(rates, c.reduction)
    blocks += boundedness(retained, c.bounds, names, attracting=False)
    if c.first is not None:
        gone = dict.fromkeys(c.first.weights, sp.S.Zero)
        blocks += [
            Text(r"So solutions stay in a compact part of $\Omega$. Put"),
            *_function(c.first, gone, name, proof.facts),
            *_lasalle(proof.first_steps, name),
            Text(
                "So every limit set lies where ",
                listed(_equal(x, 0) for x in gone),
                ". Put this into the other equations. A limit set also avoids ",
                "each boundary at which solutions enter the region.",
            ),
        ]
        name += "_2"
    goal = {x: c.centre[x] for x in retained}
    blocks += _balance(retained, c.centre)
    logs = any(goal[x] != 0 for x in c.last.weights)
    blocks.append(Text(r"With $G(u) = u - 1 - \ln u$, put" if logs else "Put"))
    first, *rest = _function(c.last, goal, name, proof.facts)
    proper = (
        f"${name}$ is zero at the equilibrium and positive elsewhere, and its sublevel "
        "sets are compact."
    )
    blocks += [first, Text(proper), *rest, *_lasalle(proof.last_steps, name)]
    end = (
        f"So the equilibrium is the only solution with ${name}' = 0$. By LaSalle's "
        r"principle it is stable, and attracts every positive start in $\Omega$."
    )
    if c.first is not None:
        outer = _letter(system)
        end = (
            f"So the equilibrium is the only solution with ${name}' = 0$. Now take any "
            "solution that stays in the compact set for all time, past and future. Far "
            f"in the past it comes close to a solution with ${outer}' = 0$, where "
            f"${outer} = 0$. Since ${outer}$ never increases, it is zero at all times. "
            f"The same argument for ${name}$ shows that the solution is the "
            "equilibrium. The set of all such solutions is stable and attracts the "
            "compact set. So the equilibrium is stable, and attracts every positive "
            r"start in $\Omega$."
        )
    return [*blocks, Text(end)]


def planar(system: System, claim: Planar, others: list[Point]) -> list[Block]:
    rates, values, names = system.rates, system.values, system.names
    two = claim.reduction.retained
    blocks = positivity(rates, claim.faces, names) + _reduction(rates, claim.reduction)
    blocks += boundedness(two, claim.bounds, names, attracting=True)
    blocks.append(Text("So every solution is bounded."))
    if others:
        blocks += [
            Text("The other equilibria are"),
            table(others),
            Text(
                "The Jacobian shows that each is a source, or a saddle that attracts "
                "only along an axis. They form no cycle, so by the Butler-McGehee "
                "lemma none is in the limit set of a positive solution."
            ),
        ]
    if claim.psi is None:
        blocks.append(Text("No equilibrium is positive, so no orbit is periodic."))
    else:
        ratio = sp.factor(divergence(claim.psi, two).xreplace(values))
        sign = "positive" if one_sign(ratio, two, values) > 0 else "negative"
        blocks += [
            Text(r"Take the Dulac function $\psi$ = ", claim.psi, ". At these values,"),
            Formula(r"\operatorname{div}(\psi f)/\psi", ratio),
            Text(f"This is {sign} for positive states, so no orbit is periodic."),
        ]
    end = (
        "By the Poincaré-Bendixson theorem, each limit set holds the equilibrium. It "
        "is locally stable, by the trace and determinant, so the solution tends to it."
    )
    return [*blocks, Text(end)]


def refutation(points: Sequence[Point]) -> list[Block]:
    if not points:
        return [Text(r"There is no equilibrium in $\Omega$.")]
    if (count := len(keepers(points))) > 1:
        reason = (
            "A positive equilibrium stays where it is, and a stable one attracts the "
            f"positive starts near it. Here {count} equilibria are positive or stable, "
            "so none attracts every positive start."
        )
    elif count:
        reason = "The positive one is unstable, and no other can attract it."
    else:
        reason = "Each is unstable."
    start = "These are the equilibria, with stability by the exact Routh-Hurwitz test."
    return [Text(start), table(points, stability=True), Text(reason)]
