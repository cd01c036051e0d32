"""A user's metric in a study, and the spread of every metric."""

import statistics
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

STUDY = 'instances = ["aneja-nair", "table3", "zimmermann-1978"]\nmethods = ["piecewise", "goal"]'
PLUGIN = 'import fmolp\n@fmolp.metric("total", better="{}")\ndef total(result, objectives):\n    return {}'
TOTAL = "sum(result.memberships.values())"


@pytest.fixture
def study(cli, write):
    def run(body=TOTAL, better="higher"):
        write("s.toml", STUDY)
        return cli("study", "s.toml", "-o", "out", "--plugin", write(f"{better}.py", PLUGIN.format(better, body)))

    return run


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_a_metric_is_ranked_in_its_own_direction(study, cli, better):
    """With two objectives, the total is twice the mean membership."""
    assert study(better=better).status == 0
    runs = pd.read_csv("out/results.csv")
    assert list(runs["total"]) == approx(list(2 * runs["mean_membership"]))
    rankings = cli("report", "out", "--format", "json").json["statistics"]["rankings"]
    ranks = {item["metric"]: {own["method"]: own["mean_rank"] for own in item["standings"]} for item in rankings}
    mean = ranks["mean_membership"]
    assert mean["goal"] != 1.5 and ranks["total"] == {
        name: mean[name] if better == "higher" else 3 - mean[name] for name in mean
    }


def test_a_saved_study_needs_no_plugin(study, cli, monkeypatch):
    from fmolp.plugins import registry

    registered = dict(registry._registered)
    study()
    monkeypatch.setattr(registry, "_registered", registered)
    assert "total" not in cli("list", "metrics").out
    assert "Total" in cli("report", "out", "--table", "ranks").out and cli("check", "out").status == 0


@pytest.mark.parametrize(
    ("body", "words"), [("1 / 0", "ZeroDivisionError"), ("float('nan')", "it gives nan"), ("'high'", "it gives 'high'")]
)
def test_a_bad_metric_is_named_and_loses_no_run(study, body, words):
    outcome = study(body)
    assert outcome.status == 2 and "metric total, for piecewise on aneja-nair" in outcome.err and words in outcome.err
    assert len(list(Path("out/runs").rglob("*.json"))) == 6


def test_standard_deviations_and_the_box_plot(study, cli):
    study()
    runs = pd.read_csv("out/results.csv").query("method == 'goal'")
    table = cli("report", "out", "--table", "summary", "--columns", "satisfaction,sd[satisfaction],sd[total]").out
    assert all(f"{statistics.stdev(runs[name]):.4f}" in table for name in ("satisfaction", "total"))
    assert cli("report", "out", "-o", "box.svg", "--figure", "box-total").status == 0
    assert "Total" in Path("box.svg").read_text(encoding="utf-8")
