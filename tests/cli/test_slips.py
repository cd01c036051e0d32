"""Slips that a newcomer makes, each of which must be named and not passed over."""

import pytest

MODEL = """
data = "."
[sets]
S = { table = "s", column = "supplier" }
[parameters]
budget = 9
p = { over = "S", table = "s" }
[variables]
x = { over = "S", upper = 5 }
[objectives]
cost = { minimize = "sum(p[s] * x[s] for s in S)" }
amount = { maximize = "sum(x[s] for s in S)", shape = "hyperbolic", membership = [[0, 0], [4, 0.8], [10, 1]] }
[constraints]
spend = { rule = "sum(p[s] * x[s] for s in S) <= budget", tolerance = 2 }
"""
PLAIN = "supplier;p\nA;2\nB;3\n"


@pytest.mark.parametrize(
    ("table", "options", "status", "said"),
    [
        ("supplier;p;low;high\nA;2;1;4\nB;3;2;5\n", [], 0, "the column p is read, and low and high passed over"),
        ("supplier;p;p_min;p_max\nA;2;1;4\nB;3;2;5\n", [], 0, "and p_min and p_max passed over"),
        ("supplier;p\nA;(1;2;3)\nB;3\n", [], 2, "a fuzzy number in one cell needs quotes"),
        (PLAIN, ["--set", "budget=16,000"], 2, "--set budget=16,000: write a number with a decimal point"),
        (PLAIN, ["--set", "budget=16.000"], 0, "so this is 16"),
        (PLAIN, ["-m", "additive[weights=[0.8, 0.2]]"], 0, "have 50% of the total; give 3 weights"),
        (PLAIN, ["-m", "piecewise"], 0, "the shape of amount bends nothing"),
        (PLAIN, ["-m", "piecewise,goal"], 2, "as in -m A -m B"),
        (PLAIN, ["-m", "mine"], 2, "pass --plugin FILE.py"),
        (PLAIN, ["--shape", "exponential(s=2)"], 2, "square brackets"),
    ],
)
def test_it_is_named(cli, write, table, options, status, said):
    write("s.csv", table)
    outcome = cli("compare", write("model.toml", MODEL), *options, "-m", "single[cost]")
    assert outcome.status == status and said in " ".join((outcome.out + outcome.err).split())
