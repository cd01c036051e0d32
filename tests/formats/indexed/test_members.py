"""One identity for a member, and the names that stand for an objective."""

import pytest

import fmolp
from fmolp import InputError


@pytest.mark.parametrize(
    ("listed", "written"),
    [
        ("1", "01"),
        ("1", "1.0"),
        ('"Jan"', "January"),
        ('"2026-11-01"', "Nov-26"),
        ('"007"', "7"),
        ('"08:00"', "8:00:00"),
    ],
)
def test_a_member_is_the_same_in_every_place(model, write, rules, listed, written):
    write("t.csv", f"S,worth,twin\n{written},4,{written}\n")
    instance = model(
        f"""subscript = "s <= worth['{written}']"
        condition = "s <= sum(worth[k] for k in S if k == '{written}')"
        cell = "s <= sum(worth[twin[k]] for k in S)"
        tuple = "s <= sum(worth[k] for k in S if (k, 'a') in P)"
        difference = "s <= 4 + count(S - R)" """,
        f'S = [{listed}]\nR = ["{written}"]\nP = [["{written}", "a"]]',
        'worth = { over = "S", table = "t" }\ntwin = { over = "S", table = "t" }',
        top='data = "."',
    )
    assert list(rules(instance).values()) == ["s <= 4"] * 5


@pytest.mark.parametrize("pair", [("1.1", "1.10"), ("1", "01"), ("2026-01-05 06:00", "2026-01-05 14:00")])
def test_a_set_may_hold_both_spellings(model, write, rules, pair):
    write("t.csv", "S,worth\n{1},7\n{0},4\n".format(*pair))
    entries = f"S = {list(pair)}", 'worth = { over = "S", table = "t" }'
    instance = model('r = "s <= worth[k] for k in S"', *entries, top='data = "."')
    assert list(rules(instance).values()) == ["s <= 4", "s <= 7"]


def test_a_remainder_is_no_percentage(model, rules):
    assert rules(model('r = "s <= 7 % n"')) == {"r": "s <= 1"}
    with pytest.raises(InputError, match="write a percentage as a decimal"):
        model('r = "s <= 5% * n"')


@pytest.mark.parametrize("text", ["-n % 3", "-(n % 3)", "1 - n % 3", "-2 * n % 3", "5 * -n % 3"])
def test_a_remainder_has_pythons_sign_and_is_described_as_it_was_meant(model, rules, text):
    instance = model(f'r = "s <= {text}"')
    described = fmolp.describe(instance).constraints[0].rule
    assert rules(instance) == rules(model(f'r = "{described}"')) == {"r": f"s <= {eval(text, {'n': 2})}"}


def test_beside_the_end_of_a_smaller_set_an_index_keeps_its_own_order(model, rules):
    assert list(rules(model('r = "s <= t for t in T if t >= first(U)"', "U = [3, 2]"))) == ["r[3]"]


def test_a_guard_that_is_no_step_is_seen_in_either_order(model):
    with pytest.warns(fmolp.InputWarning, match="1 [+] t is arithmetic here"):
        model('r = "w[t+1] >= w[t] for t in years if 1+t in years"')


FLAT = '[objectives]\ncost = { minimize = "2 x + 3 y + 1" }\nboth = { maximize = "x - 2 cost" }\n'
INDEXED = "[parameters]\n[variables]\nx = {}\ny = {}\n" + FLAT


@pytest.mark.parametrize("head", [FLAT, INDEXED])
@pytest.mark.parametrize("in_overlay", [False, True])
def test_an_objectives_name_stands_for_its_expression(write, rules, head, in_overlay):
    write("base.toml", head)
    text = ('model = "base.toml"\n' if in_overlay else head) + '[constraints]\ncap = "cost <= 36"'
    instance = fmolp.load(write("m.toml", text))
    assert rules(instance) == {"cap": "2 x + 3 y <= 35"}
    assert instance.costs.toarray().tolist() == [[2, 3], [-3, -6]]


@pytest.mark.parametrize("head", ["", "[parameters]\n[variables]\nx = {}\n"])
def test_objectives_in_a_circle(write, head):
    with pytest.raises(InputError, match="in a circle"):
        fmolp.load(write("m.toml", head + '[objectives]\na = { minimize = "b + x" }\nb = { minimize = "a + x" }'))


def test_a_variable_in_its_own_objective_wins(write):
    path = write("m.toml", '[objectives]\nz = { maximize = "z" }\n[constraints]\ncap = "z <= 4"')
    assert fmolp.solve(path, "single").variables == {"z": 4}


def test_a_remainder_and_an_objectives_name_are_described(model, cli):
    model('r = "z <= t % 2 for t in T"')
    assert "z <= t % 2 for t in T" in cli("describe", "m.toml").out
    assert r"\bmod" in cli("describe", "m.toml", "--format", "latex").out
