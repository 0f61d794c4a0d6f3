"""The checker accepts proofs written by hand, and rejects every damaged one."""

from dataclasses import replace

import pytest
import sympy as sp

from epilib.proofs.certificates import (
    Bound,
    Certificate,
    Lyapunov,
    Reduction,
    Term,
    Unproved,
)
from epilib.proofs.check import check, check_bounds
from epilib.proofs.facts import Facts
from epilib.proofs.plane import Planar, check_planar
from epilib.proofs.points import equilibria

S, I, R, s, i, r, a, beta, mu, k = sp.symbols("S I R s i r a beta mu k")
ONE, ZERO = sp.S.One, sp.S.Zero
SIR = {S: a - beta * S * I - mu * S, I: beta * S * I - k * I, R: I - mu * R}
VALUES = sp.sympify({a: 6, beta: 1, mu: 1, k: 2, s: 2, i: 2, r: 2})
TERMS = (Term(a, ONE, "G", s / S), Term(a, ONE, "G", S / s))
L = Lyapunov({S: ONE, I: ONE}, {}, TERMS)
PROOF = Certificate(
    {S: s, I: i, R: r}, (), Reduction(SIR, (), ((R,),)), ((S, a), (I, k)), L
)


def passes(certificate, rates=SIR, values=VALUES, general=False):
    return check(rates, certificate, Facts(dict(values), general=general))


def test_korobeinikov_s_proof_needs_no_condition():
    assert passes(PROOF, general=True).facts.conditions == []


def with_terms(*terms):
    return replace(PROOF, last=L._replace(terms=terms))


def with_rates(changes, aside=((R,),)):
    return replace(PROOF, reduction=Reduction(SIR | changes, (), aside))


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize(
    ("damaged", "reason"),
    [
        (with_terms(TERMS[0]), "do not add up"),
        (
            with_terms(TERMS[0], Term(a + ONE / 10**40, ONE, "G", S / s)),
            "do not add up",
        ),
        (with_terms(*TERMS, Term(ONE, I), Term(-ONE, I)), "coefficient is negative"),
        (with_terms(*TERMS, Term(ONE, I - S), Term(ONE, S - I)), "a term is < 0"),
        (with_terms(*TERMS, Term(I - i, ONE), Term(i - I, ONE)), "not constant"),
        (with_terms(*TERMS, Term(ZERO, ONE, "G", S - I)), "undefined"),
        (with_terms(*TERMS, Term(ZERO, 1 / (S - I) ** 2)), "may be zero"),
        (with_terms(*TERMS, Term(sp.Float(1e-30), ONE)), "no exact value"),
        (
            replace(PROOF, last=L._replace(weights={S: ONE, I: 2 * ONE})),
            "do not add up",
        ),
        (replace(PROOF, last=L._replace(weights={S: -ONE, I: -ONE})), "not positive"),
        (replace(PROOF, last=L._replace(weights={S: ONE})), "each state"),
        (replace(PROOF, last=Lyapunov({}, {(S, I): ONE}, ())), "positive definite"),
        (replace(PROOF, centre={S: s, I: ZERO, R: ZERO}), "is not 0"),
        (replace(PROOF, faces=(Bound(S, a / 2),)), "may pass"),
        (with_rates({I: -I}), "not the model's"),
        (with_rates({}, ((R,), (I,))), "is read"),
        (with_rates({}, ()), "each state"),
        (replace(PROOF, reduction=Reduction({S: SIR[S], I: SIR[I]})), "left out"),
        (
            replace(PROOF, reduction=Reduction(SIR, (Bound(S + I, a, mu),), ((R,),))),
            "does not stay",
        ),
    ],
)
def test_damage_is_rejected(damaged, reason, general):
    with pytest.raises(Unproved, match=reason):
        passes(damaged, general=general)


@pytest.mark.parametrize(
    ("rate", "reason"),
    [
        (I + R - 4, "may be negative"),
        (R * (I - 2), "may not converge"),
        (I * (I - 2) ** 2, "may be negative"),
        (I / (I - 1) - R, "may be zero"),
    ],
)
def test_a_state_set_aside_must_follow(rate, reason):
    with pytest.raises(Unproved, match=reason):
        passes(with_rates({R: rate}), SIR | {R: rate})


def test_the_equation_of_an_absent_state_is_not_assumed():
    rates, values = {I: a - k - I}, {a: ONE, k: ONE}
    linear = Lyapunov({I: ONE}, {}, (Term(ONE, I),))
    claim = Certificate({I: ZERO}, (), Reduction(rates), ((I, a),), linear)
    assert [step.value for step in passes(claim, rates, values).last_steps] == [0]
    with pytest.raises(Unproved, match="absent only at these values"):
        passes(claim, rates, values, general=True)


def test_a_centre_fails_at_lasalle_s_step():
    rates = {S: S * (i - I), I: I * (S - s)}
    claim = Certificate({S: s, I: i}, (), Reduction(rates), (), L._replace(terms=()))
    with pytest.raises(Unproved, match="does not determine"):
        passes(claim, rates)


def two_stages(inflow, rates):
    bound = Bound(S + I, 6 * ONE, ONE, (Term(ONE, inflow), Term(7 * ONE, I)))
    first = Lyapunov({I: ONE}, {}, (Term(2 * ONE, I), Term(ONE, I * (6 - S))))
    last = Lyapunov({S: ONE}, {}, (Term(ONE, 1 / S, "square", S - s),))
    return Certificate({S: s, I: ZERO}, (), Reduction(rates), (), last, first, (bound,))


def test_two_stages_need_their_bound():
    rates, values = {S: 6 - S * I - S, I: S * I - 8 * I}, {s: 6 * ONE}
    proof = two_stages(ZERO, rates)
    assert [x.state for x in passes(proof, rates, values).first_steps] == [I]
    with pytest.raises(Unproved, match="no bound"):
        passes(replace(proof, bounds=()), rates, values)
    lower = proof.bounds[0]._replace(level=5 * ONE)
    with pytest.raises(Unproved, match="do not add up"):
        passes(replace(proof, bounds=(lower,)), rates, values)


def test_a_bound_cannot_rest_on_itself():
    bound = Bound(S, ONE, ONE, (Term(2 * ONE, 1 - S),))  # S' = S - 1
    with pytest.raises(Unproved, match="a term is < 0"):
        check_bounds({S: S - 1}, (), [bound], Facts({}))


def test_a_bound_must_also_hold_from_outside():
    rates = {S: 1 - S, I: 1 - I - I**2 * (1 - S)}  # I can be infinite if S > 1
    bounds = [Bound(S, ONE, ONE), Bound(I, ONE, ONE, (Term(ONE, I**2 * (1 - S)),))]
    with pytest.raises(Unproved, match="outside the earlier"):
        check_bounds(rates, (), bounds, Facts({}))


def test_a_sign_that_is_not_evident_becomes_a_condition():
    facts = Facts(VALUES, general=True)
    assert facts.sign(a * (k - mu) ** 2 / (beta - k)) == -1
    assert set(facts.conditions) == {k > mu, k > beta}
    with pytest.raises(Unproved, match="only at these values"):
        facts.sign(beta - mu)


def test_signs_at_an_irrational_point_are_exact():
    (point,) = equilibria({S: 2 - S**2}, {})
    facts, s = point.facts, point.centre[S]
    below = sp.floor(sp.sqrt(2) * 10**50) / 10**50
    gaps = [s - below, s**4 - 4, s - below - ONE / 10**50]
    assert [facts.peek(gap) for gap in gaps] == [1, 0, -1]


@pytest.mark.parametrize(
    ("psi", "reason"),
    [(None, "no Dulac"), (ONE, "divergence"), (S - 1, "psi may be 0")],
)
def test_a_wrong_dulac_function_is_rejected(psi, reason):
    rates = {S: 6 - S * I - S, I: S * I - 2 * I}
    bounds = (Bound(S + I, 6 * ONE, ONE, (Term(ONE, I),)),)
    claim, target = (
        Planar((), Reduction(rates), bounds, 1 / I),
        equilibria(rates, {})[0],
    )
    assert [p.coordinates() for p in check_planar(rates, {}, claim, target)] == [
        {"S": 6, "I": 0}
    ]
    with pytest.raises(Unproved, match=reason):
        check_planar(rates, {}, claim._replace(psi=psi), target)
