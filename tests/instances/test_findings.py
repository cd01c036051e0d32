"""Each finding in reports/standard/README.md, read against the stored runs. One that fails is a sentence to rewrite."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from outside import ROOT

FOLDER = ROOT / "reports" / "standard"
MAX_MIN = ["piecewise", "two-phase", "leximin", "sakawa", "augmented-max-min"]
INTEGER = ["network-design", "supplier-selection"]


@pytest.fixture(scope="module")
def study():
    return json.loads((FOLDER / "study.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def runs():
    return pd.read_csv(FOLDER / "results.csv").set_index(["method", "family", "instance"]).sort_index()


def says(*phrases):
    page = " ".join((FOLDER / "README.md").read_text(encoding="utf-8").split())
    return all(phrase in page for phrase in phrases)


def differing(study, first, second):
    """The family of each instance on which two methods give different objective values."""
    families = []
    for case in study["cases"]:
        values = {row["method"]: np.array(list(row["objectives"].values())) for row in case["results"]}
        ranges = np.array([abs(objective["worst"] - objective["ideal"]) for objective in case["objectives"]])
        if (abs(values[first] - values[second]) > 1e-6 * ranges).any():
            families.append(case["instance"]["name"].split("-small")[0])
    return families


def mean(runs, method, metric="satisfaction", digits=3):
    return f"{runs.loc[method, metric].mean():.{digits}f}"


def test_the_runs_are_those_of_todays_instances_and_all_are_efficient(study, runs):
    checksums = json.loads(Path(__file__).with_name("checksums.json").read_text())
    expected = {checksum for sizes in checksums.values() for checksum in sizes["small"]}
    assert {case["instance"]["sha256"] for case in study["cases"]} == expected
    assert set(runs["status"]) == {"optimal"} and runs["efficient"].all()


def test_1_the_max_min_methods(study, runs):
    others = [differing(study, "piecewise", method) for method in MAX_MIN[1:]]
    two_phase, leximin, sakawa, augmented = (30 - len(families) for families in others)
    assert two_phase == leximin and set(others[0] + others[1]) <= set(INTEGER)
    assert says(f"on {leximin} of the 30 instances, `sakawa` on {sakawa}, and `augmented-max-min` on {augmented}.")
    assert all(says(f"mean satisfaction of {mean(runs, method, digits=4)}.") for method in MAX_MIN)


def test_2_weights(study):
    assert study["statistics"]["coincide"] == []
    for pair in (("werners", "torabi-hassini"), ("weighted-max-min", "piecewise")):
        assert set(differing(study, *pair)) == {"supplier-selection"}


def test_3_satisfaction_against_mean_membership(study, runs):
    ranking = next(item for item in study["statistics"]["rankings"] if item["metric"] == "mean_membership")
    top, base, blend = (mean(runs, method, "mean_membership") for method in ("additive", "piecewise", "torabi-hassini"))
    assert ranking["standings"][0]["method"] == "additive"
    assert 0.45 < (float(blend) - float(base)) / (float(top) - float(base)) < 0.55
    assert says(f"with {top} against {base}", f"satisfaction is {mean(runs, 'additive')}.")
    assert says(f"({blend}) for little satisfaction ({mean(runs, 'torabi-hassini')})")


def test_4_stated_tables(study, runs):
    assert sorted(differing(study, "zimmermann", "piecewise")) == sorted(
        ["lpg", "project-crashing", "transportation"] * 5
    )
    assert says(f"its mean satisfaction is {mean(runs, 'zimmermann')}.")


def test_5_goal_programming(runs):
    goal = runs.loc["goal", "satisfaction"]
    assert (goal < runs.loc["piecewise", "satisfaction"] - 1e-6).sum() == 30
    assert says(f"with a mean of {mean(runs, 'goal')},") and all(goal[family].mean() < 0.1 for family in INTEGER)


def test_6_dominated_plans(runs):
    assert runs["accepts_dominated"].notna().all() and says("settled in every run")
    accepting = runs[runs["accepts_dominated"]].reset_index()
    counts = accepting["method"].value_counts()
    (family,) = accepting.query("method == 'piecewise'")["family"]
    assert family in INTEGER and not set(MAX_MIN[1:]) & set(counts.index)
    first = accepting[accepting["method"] == "single[objective=" + accepting["objective_1"] + "]"]
    assert says(f"`goal-minmax` does so on {counts['goal-minmax']}, and the first objective alone on {len(first)}.")


def test_7_the_distance_methods(runs):
    reference, extended, metric = (mean(runs, method) for method in ("reference-point", "extended-goal", "lp-metric"))
    assert says(f"has a mean of {reference}.", f"`extended-goal` has {extended},", f"and has {metric}.")
    assert not {"stem", "chen-tsai"} & set(runs.index.get_level_values("method"))
