"""Text that was pasted from a paper, and files of an extreme shape."""

import pytest

import fmolp
from fmolp import InputError, InputWarning


@pytest.fixture
def load(write):
    def pasted(*rules, objective="3 x1 + 2 x2", head=""):
        rows = "".join(f"r{number} = '''{rule}'''\n" for number, rule in enumerate(rules))
        return fmolp.load(
            write("m.toml", f"{head}\n[objectives.z]\nmaximize = '''{objective}'''\n[constraints]\n{rows}")
        )

    return pasted


@pytest.mark.parametrize(
    ("rule", "label"),
    [
        ("2 x1 − x2 ≤ 10     (2)", "2"),
        ("x1 ≤ x2 (3.1).", "3.1"),
        ("x1 + x2 ≤ 8\t(4b)", "4b"),
        ("x1 (5)\n + x2 ≤ 8", "5"),
        ("(6)   x1 + x2 ≤ 8", "6"),
    ],
)
def test_equation_number(load, rule, label):
    with pytest.raises(InputError, match=rf"constraints.r0: .*\({label}\) looks like an equation number"):
        load(rule)


@pytest.mark.parametrize(
    "rule", ["x1 + x2 <= 10(2)", "x1 + x2 <= 10 * (2)", "x1 + x2 <= (20)", "(1) x1 + x2 <= 40 (0.5)"]
)
def test_a_factor_in_brackets_is_no_equation_number(load, rule):
    assert load(rule).rows.upper.tolist() == [20]


def test_mixed_case(load):
    with pytest.warns(InputWarning, match="'x1' and 'X1' are read as different variables"):
        load("2 X1 - x2 <= 10", "x1 + x2 <= 8", "X1 + x2 <= 7")
    assert len(load("X1 + x1 + x2 <= 7", head="[variables]\nx1 = {}\nX1 = {}").variables) == 3


@pytest.mark.parametrize("twin", ["x₁", "x_1", "𝑥1", "х1"])
def test_mixed_subscript(load, twin):
    with pytest.warns(InputWarning, match=f"'x1' and '{twin}' are read as different variables"):
        load(f"2{twin} − x2 ≤ 10", "x1 + x2 <= 8", f"{twin} + x2 ≤ 7")


def test_half_sign(load):
    instance = load("½x1 + x2 ≤ 4", "½x1 + 2x2 ≤ 5", "x1 + x2 <= 20")
    assert fmolp.solve(instance, "single").objectives["z"] == pytest.approx(24)
    assert load("2¾ x1 + 1⁄8 x2 ≤ ⅕").rows.matrix.data.tolist() == [2.75, 0.125]


def test_raised_dot(load):
    with pytest.warns(InputWarning, match="objectives.z: .*3·5 is read as 3 times 5; write 3.5 for a decimal"):
        load("x1 + x2 <= 8", objective="3·5 x1 + 2 x2")
    assert load("3·x1 + x2·5 <= 8").rows.matrix.data.tolist() == [3, 5]


@pytest.mark.parametrize("rule", ["2 x1 −\n− x2 <= 10", "2 x1 - - x2 <= 10"])
def test_repeated_minus(load, rule):
    with pytest.warns(InputWarning, match="constraints.r0: character 6 .* two minus signs in a row are read as a plus"):
        load(rule)
    assert load("x1 - -2 x2 <= 10").rows.matrix.data.tolist() == [1, 2]


def test_an_indexed_model_has_the_same_doubts(load):
    head = "[sets]\n[variables]\nx1 = {}\nx2 = {}"
    with pytest.warns(InputWarning, match="m.toml: constraints.r0: .*3·5"):
        assert load("½x1 + 3·5 x2 <= 8", head=head).rows.matrix.data.tolist() == [0.5, 15]


@pytest.mark.slow
def test_a_chain_of_1200_overlays(load, write):
    load("x1 + x2 <= 8")
    for link in range(1200):
        path = write(
            f"{link}.toml",
            f'model = "{link - 1 if link else "m"}.toml"\n'
            + f"[constraints]\nr0 = {{ rhs = {link} }}" * (link % 400 == 0),
        )
    assert fmolp.load(path).rows.upper.tolist() == [800]
    write("m.toml", 'model = "1199.toml"')
    with pytest.raises(InputError, match=r"^\S+1199.toml: model: \S+ is its own model$"):
        fmolp.load(path)


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "x = {{ {} = 1 }}", "{}"])
@pytest.mark.parametrize("part", ["a", ' "a.b" ', "'a'"])
def test_a_dotted_key_of_80_kb(write, form, part):
    with pytest.raises(InputError, match="line 2: a key has more than 32 dotted parts"):
        fmolp.load(write("m.toml", "format = 1\n" + form.format(".".join([part] * 40_000))))
