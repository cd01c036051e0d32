"""The suite can fail."""

import itertools

import pytest

import fmolp

pytestmark = pytest.mark.slow


def outcomes(function, **options):
    fmolp.method("own", **options)(function)
    return {verdict.check: (verdict.outcome, verdict.detail) for verdict in fmolp.conform("own").checks}


def failed(verdicts):
    return [check for check, (outcome, _) in verdicts.items() if outcome == "fail"]


def test_a_false_claim_of_invariance():
    verdicts = outcomes(
        lambda program: program.minimize(sum(o.sign * o.value for o in program.objectives)), invariant=True
    )
    assert failed(verdicts) == ["scaled by 1e9", "scaled by 1e-9"]


def test_a_forgotten_sense():
    assert "sign flipped" in failed(
        outcomes(lambda program: program.minimize(program.objectives[0].value), invariant=True)
    )


def test_state_between_calls():
    turn = itertools.count()
    assert "second run" in failed(
        outcomes(lambda program: program.maximize(program.memberships()[next(turn) // 9 % 2]))
    )


def test_assuming_two_objectives():
    assert failed(outcomes(lambda program: program.maximize(program.memberships()[1]))) == ["one objective"]


def test_dominated_plans_are_reported(cli):
    details = {
        verdict["method"]: verdict["detail"]
        for verdict in cli("conform", "-m", "zimmermann", "-m", "weighted-sum", "--format", "json").json["checks"]
        if verdict["check"] == "dominated plans"
    }
    assert "five-objectives" in details["zimmermann"] and "accepts no dominated plan" in details["weighted-sum"]
