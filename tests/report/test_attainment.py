import csv
import io
from math import exp

import pytest

import fmolp

from examples import mixes


def rows(outcome):
    assert outcome.status == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


def figures(table, key):
    return [float(row[key]) for row in table]


def test_degrees_are_table_2_read_at_table_3(cli):
    table = rows(cli("compare", "table3", "--table", "degrees", "--format", "csv"))[:3]
    costs, distances = (168990400, 169001600, 169270800), (98236740, 97600640, 95471620)
    assert figures(table, "cost") == pytest.approx([1 - 0.2 * (z - 150e6) / 75e6 for z in costs])
    assert figures(table, "distance") == pytest.approx([1 - 0.1 * (z - 90e6) / 30e6 for z in distances])


def test_deviations_of_a_textbook_goal_program(cli):
    """Hillier and Lieberman's Dewright example: the optimum is 16 2/3, at x = (25/3, 0, 5/3)."""
    table = rows(cli("compare", "dewright", "-m", "goal", "--table", "deviations", "--format", "csv"))
    assert figures(table, "Target") == [125, 40, 55] and [row["Weight"] for row in table] == ["5", "4 / 2", "3"]
    assert figures(table, "Under") == pytest.approx([0, 0, 0], abs=1e-9)
    assert figures(table, "Over") == pytest.approx([0, 25 / 3, 0], abs=1e-9)
    assert figures(table, "Achievement") == pytest.approx([50 / 3] * 3)
    text = cli("compare", "dewright", "-m", "goal[weights=[1, 2, 7]]", "--table", "deviations").out
    assert text.count("goal[weights") == 1 and [line.split()[-1] for line in text.splitlines()[4:7]] == ["1", "2", "7"]


def test_deviations_of_the_papers_goal_program_sum_to_its_achievement(cli):
    table = rows(cli("compare", "table3", "-m", "goal", "--table", "deviations", "--format", "csv"))
    assert figures(table, "Over") == pytest.approx([169270800 - 150e6, 95471620 - 90e6])
    assert figures(table, "Achievement")[0] == pytest.approx(sum(figures(table, "Over")))


def test_relative_to_the_ideal_and_to_a_method(cli):
    """The ideal of Zimmermann's example is (14, 21), and its payoff rows are (14, 7) and (−3, 21)."""
    command = ["compare", "zimmermann-1978", "-m", "single", "--table", "relative", "--format", "csv"]
    table = rows(cli(*command))
    method, first, second = table[0]
    assert figures(table, first) + figures(table, second) == pytest.approx([0, -1700 / 14, -200 / 3, 0], abs=1e-7)
    from_last = rows(cli(*command, "--base", table[1][method]))
    assert figures(from_last, first) == pytest.approx([1700 / 3, 0])  # a rise from a negative base is a rise
    outcome = cli(*command, "--base", "goal")
    assert outcome.status == 2 and "base method" in outcome.err


def test_there_is_no_percentage_of_nothing(tmp_path):
    fmolp.save(fmolp.compare(mixes([(0, 4), (3, 2)]), "single"), tmp_path / "t.txt", table="relative")
    text = (tmp_path / "t.txt").read_text()
    assert [line.split()[1:] for line in text.splitlines()[4:6]] == [["0.00", "100.00"], ["n/a", "0.00"]]
    assert "the base of z1 is 0" in text


@pytest.mark.parametrize("command", ["compare", "solve"])
def test_the_payoff_table_is_solved_for_where_memberships_are_stated(cli, command):
    table = rows(cli(command, "table3", "-m", "zimmermann", "--table", "payoff", "--format", "csv"))
    assert figures(table, "cost")[:2] == pytest.approx([168990400, 169270800])


def test_the_best_of_a_two_sided_goal_is_the_nearest(cli, write):
    write(
        "n.toml",
        'format = 1\n[variables]\nx = { upper = 10 }\n[objectives.up]\nmaximize = "x"\n[objectives.down]\nminimize = "x"\n[objectives.mid]\nnear = "x"\ngoal = 4\n',
    )
    text = cli("compare", "n.toml", "-m", "single", "--format", "markdown", "--columns", "method,mid").out
    assert [line.split("|")[2].strip() for line in text.splitlines()[4:7]] == ["10", "0", "**4**"]
    assert "Two-sided goal: mid 4." in text
    assert "nearest mid" in cli("compare", "n.toml", "-m", "single", "--table", "payoff").out


def test_a_curve_is_tabulated_along_its_length_and_has_no_hannan_form(cli):
    command = ["compare", "aneja-nair", "-m", "piecewise", "--shape", "exponential[s=2]"]
    text = cli(*command, "--table", "memberships", "--format", "csv").out
    table = [[float(cell) for cell in line.split(",")] for line in text.splitlines()[1:]]
    distances = [0, 0.25, 0.5, 0.75, 1]
    assert [row[1] for row in table] == pytest.approx([143 + 65 * d for d in distances])
    assert [row[2] for row in table] == pytest.approx([(exp(-2 * d) - exp(-2)) / (1 - exp(-2)) for d in distances])
    outcome = cli(*command, "--table", "hannan")
    assert outcome.status == 2 and "piecewise linear" in outcome.err
