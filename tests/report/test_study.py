"""What a study's report says, on synthetic results whose findings are known by construction."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fmolp
from fmolp import Comparison, Result, Study
from fmolp.model.settings import Settings
from fmolp.report.save import render
from fmolp.report.study.figures import cliques
from fmolp.report.tables.grid import Options
from fmolp.results.comparison import InstanceSummary, ObjectiveSummary
from fmolp.results.statistics import statistics_of

from examples import contents_of
from outside import ROOT

RELEASED = ROOT / "tests" / "tasks" / "format-1" / "study.json"


def case(family, seed, levels, names=("a", "b")):
    """Each method has its first membership at its level, and the others at 1. `weak` accepts a dominated plan at odd seeds."""
    results = [
        Result(
            method=method,
            status="optimal",
            objectives=dict.fromkeys(names, 0) | {names[0]: 10 - 10 * level},
            memberships=dict.fromkeys(names, 1) | {names[0]: level},
            satisfaction=level,
            efficient=True,
            accepts_dominated=method == "weak" and seed % 2 == 1,
        )
        for method, level in levels.items()
    ]
    source = f"generate[family={family}, size=small, seed={seed}]"
    return Comparison(
        instance=InstanceSummary(name=f"{family}-{seed}", source=source, synthetic=True, variables=seed),
        settings=Settings(),
        objectives=[ObjectiveSummary(name=name, sense="min", ideal=0, worst=10) for name in names],
        results=results,
    )


def study_of(cases, added=()):
    return Study(name="s", isolated=True, swept=[], added=list(added), statistics=statistics_of(cases), cases=cases)


def made(seeds=6, added=("mine",)):
    """`mine` is `twin`, beats `weak` everywhere, and loses to `strong` by 0.1 in one family and 0.3 in the other."""
    cases = [
        case(family, seed, {"strong": 0.9, "mine": level, "twin": level, "weak": 0.1 + seed / 100})
        for family, level in (("near", 0.8), ("far", 0.6))
        for seed in range(1, seeds + 1)
    ]
    return study_of(cases, added)


def words(study, **options):
    return " ".join(render(study, ".txt", Options(**options)).split())


def rows(study, table):
    return contents_of(study, Options()).tables[table]().values()


def test_an_added_method_is_told_whom_it_equals_beats_and_loses_to():
    text = words(made())
    for sentence in (
        "The study runs 4 methods on 12 synthetic instances (near and far), with 1 to 6 variables and 2 objectives.",
        "The method mine coincides with twin: it gives the same objective values on all 12 instances.",
        "By satisfaction it ranks joint 2nd of 4: it beats weak, and loses to strong.",
        "significant at 0.05",
        "It accepts a dominated plan in none of 12 runs.",
        "comes nearest to the highest on near, and falls furthest short on far, by 0.3.",
        "Of the 4 methods, 1 accepts a dominated plan as optimal in some runs: weak in 6 of 12.",
    ):
        assert sentence in text
    assert "The method" not in words(made(added=())).replace("The methods", "")
    assert "coincide" not in words(made(), table="summary")


def test_too_few_instances_claim_no_significance():
    text = words(made(seeds=2, added=["strong"]))
    assert "ranks 1st of 4: it beats 3 rivals, led by mine, and loses to none" in text
    assert "too few for any to be significant" in text and "significant at" not in text and "(+)" not in text
    assert "No method has a higher mean satisfaction on near or far." in text


def test_the_tables_by_hand():
    study = made()
    assert [row[-1] for row in rows(study, "summary")] == ["Dominated", 0, 0, 0, 6]
    assert rows(study, "families")[:3] == [
        ["Method", "near", "far"],
        ["strong", approx(0.9), approx(0.9)],
        ["mine", approx(0.8), approx(0.6)],
    ]
    assert [row[:2] for row in rows(study, "rivals")[1:]] == [
        ["strong", "0 / 0 / 12 (−)"],
        ["twin", "0 / 12 / 0 (=)"],
        ["weak", "12 / 0 / 0 (+)"],
    ]
    assert rows(study, "coincide")[1:] == [[1, "mine"], [1, "twin"]]
    assert rows(study, "instances")[1][:3] == ["near", 6, "1 to 6"]


def test_rows_for_an_objective_that_few_instances_have_are_kept_but_not_shown():
    cases = [
        case("f", seed, {"goal": 0.5} | {f"single[objective={name}]": 0.1 for name in names}, names)
        for seed, names in enumerate(["ab", "cde"])
    ]
    study = study_of(cases)
    assert [row[0] for row in rows(study, "summary")[1:]] == ["goal", "single[1]", "single[2]"]
    assert "single[3]" not in words(study, table="all") and "single[objective=3]" in render(study, ".json", Options())


def test_a_stored_study_that_lacks_its_coincidences_gains_them(tmp_path):
    document = json.loads(render(made(), ".json", Options()))
    del document["statistics"]["coincide"], document["added"]
    (tmp_path / "s.json").write_text(json.dumps(document))
    assert fmolp.read_result(tmp_path / "s.json").statistics.coincide == [["mine", "twin"]]
    assert "1 method on 2 synthetic instances" in words(fmolp.read_result(RELEASED))


def test_pairs_that_could_never_differ_are_withheld():
    """6 pairs need a p below 0.05 / 6, and the least on n instances is 2 / 2^n."""
    study = made()
    for count, withheld in ((7, True), (8, False)):
        fewer = study_of(study.cases[:count])
        assert ("on fewer than 8 instances" in words(fewer, table="significance")) == withheld


def test_a_damaged_list_of_swept_names_is_refused(tmp_path):
    fmolp.save(made(), tmp_path / "s.json")
    path = Path(tmp_path, "s.json")
    path.write_text(path.read_text().replace('"swept": []', '"swept": ["data.budget"]'))
    with pytest.raises(fmolp.InputError, match=r"swept names data\.budget"):
        fmolp.read_result(path)


def test_bars_join_the_longest_runs_within_the_critical_difference():
    assert cliques([1, 2, 2.5, 3.4, 6], 1.6) == [(0, 2), (1, 3)]
    assert cliques([1, 3], 1) == []


def test_the_diagram_shows_each_rank_and_the_difference():
    drawing = next(iter(contents_of(made(), Options()).figures().values()))
    *stems, bar, rule = drawing.draw().axes[0].lines
    assert drawing.key == "critical-difference" and [stem.get_xdata()[0] for stem in stems] == [1, 2.5, 2.5, 4]
    assert list(bar.get_xdata()) == [2.5, 2.5] and np.diff(rule.get_xdata()) == approx(
        2.569 * (20 / 72) ** 0.5, abs=1e-3
    )


def test_a_swept_setting_is_drawn_against_the_results():
    sweep = fmolp.sweep("jimenez", "single", vary={"alpha": [1, 0.4, 0.7]})
    study = replace(study_of(sweep.cases), swept=["alpha"])
    for result, key in ((study, "sweep"), (sweep, "lines")):
        (line,) = contents_of(result, Options()).figures()[key].draw().axes[0].lines
        assert line.get_xydata() == approx(np.array([(0.4, 1089.812076), (0.7, 1155.467674), (1, 1226.852368)]))


def test_a_heat_map_holds_the_values_and_crosses_out_what_is_infeasible(write):
    model = '[parameters]\nneed = 1\nprice = 1\n[variables]\nx = { upper = 2 }\n[objectives.z]\nminimize = "price * x"\n[constraints]\nmet = "x >= need"'
    sweep = fmolp.sweep(write("m.toml", model), "single", vary={"need": [3, 1, 2], "price": [5, 7]})
    drawing = next(iter(contents_of(sweep, Options()).figures().values()))
    axes = drawing.draw().axes[0]
    assert axes.collections[0].get_array().filled(-1).tolist() == [[5, 10, -1], [7, 14, -1]]
    assert axes.lines[0].get_xydata().tolist() == [[2, 0], [2, 1]]
