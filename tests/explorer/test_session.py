"""The server's side of the page, through the requests that the page makes."""

import copy
import io
import random
import shlex
import shutil
import threading
import tomllib
from pathlib import Path
from typing import Annotated, Literal

import docx
import pytest
from annotated_types import Interval

import fmolp
from fmolp.explorer.routes import application
from fmolp.explorer.session import Session
from fmolp.solvers.budget import Budget

HOST, TOKEN = "127.0.0.1:8123", "secret"


class Page:
    def __init__(self, instance, methods=None, **settings):
        self.session = Session(instance, methods, settings)
        self.app = application(self.session, HOST, TOKEN)
        opened = self.ask("GET", "session").json
        self.form, self.state = opened["form"], opened["state"]

    def ask(self, method, name, **keywords):
        return self.app.test_client().open(f"/{TOKEN}/{name}", f"http://{HOST}", method=method, **keywords)

    def change(self, changes=()):
        """Each change is a path into the state, such as `objectives.0.goal`, and its new entry."""
        for path, entry in dict(changes).items():
            *parents, key = [int(part) if part.isdigit() else part for part in path.split(".")]
            holder = self.state
            for parent in parents:
                holder = holder[parent]
            holder[key] = entry
        return self.ask("POST", "answer", json=self.state).json

    def front(self):
        return self.ask("POST", f"front/{self.session.answer.id}").json["front"]

    def keep(self):
        return self.ask("PUT", f"iterations/{self.session.answer.id}").json["iterations"]

    def file(self, name):
        answers = self.session.kept if name.startswith("iterations") else [self.session.answer]
        return self.ask("GET", f"files/{name}", query_string={"answer": [answer.id for answer in answers]})

    def notes(self, *changes):
        """Those of the iterations, when the answer is kept after each change."""
        for change in changes:
            assert "answer" in self.change(change)
            kept = self.keep()["kept"]
        return [item["note"].partition(": ")[2] for item in kept]

    @property
    def comparison(self):
        return self.session.answer.comparison


def table(*points):
    return [[str(value), str(level)] for value, level in points]


def plugin(name, **arguments):
    return {"name": name, "arguments": arguments}


def column(grid, key):
    index = [item["key"] for item in grid["columns"]].index(key)
    return [row[index]["text"] for row in grid["rows"]]


def assert_the_overlay_repeats(page, cli):
    """Runs the command in the saved file's first line, in a folder that holds nothing else of the model."""
    response = page.file("overlay.toml")
    _, *words = shlex.split(response.text.splitlines()[0].removeprefix("# "))
    assert words[1] in response.headers["Content-Disposition"]
    Path(words[1]).write_bytes(response.data)
    repeated = cli(*words, "--format", "json").json
    assert repeated["settings"] == vars(page.comparison.settings)
    assert len(repeated["results"]) == len(page.comparison)
    for again, shown in zip(repeated["results"], page.comparison, strict=True):
        assert (again["method"], again["status"]) == (shown.method, "optimal")
        assert again["level"] == pytest.approx(shown.level, abs=1e-6)
        assert again["objectives"] == pytest.approx(shown.objectives, rel=1e-6)
    return tomllib.loads(response.text)


def test_a_moved_membership_gets_the_level_that_the_front_gives():
    # From (143, 265) to (156, 200) on the published front, (180 - z1) / 37 = (265 - z2) / 98 at L = 185 / 283.
    page = Page("aneja-nair", "piecewise")
    assert column(page.change()["answer"]["table"], "level") == ["0.7252"]
    answer = page.change({"objectives.0.membership": table((143, 1), (180, 0))})["answer"]
    assert page.comparison[0].level == pytest.approx(185 / 283)
    assert answer["plans"][0]["levels"] == pytest.approx([185 / 283] * 2)
    assert page.front()["points"] == [
        pytest.approx(p) for p in ([143, 265], [156, 200], [176, 175], [186, 171], [208, 167])
    ]


@pytest.mark.parametrize(
    ("instance", "methods", "changes"),
    [
        ("aneja-nair", None, {}),
        ("aneja-nair", ["goal", "torabi-hassini[gamma=0.2]", "single[z2]"], {"objectives.0.goal": "150", "objectives.1.weight": "3", "methods.0.arguments": {"normalize": "range"}, "methods.1.arguments.weights": "1, 2"}),
        ("aneja-nair", ["stem[relax=[{z2=10}]]", "lp-metric[p=inf]"], {"methods.0.arguments.relax": "[{z1=4}, {z2=1}]", "objectives.0.weight": "2"}),
        ("aneja-nair", ["lexicographic"], {"objectives.1.priority": "1", "objectives.0.priority": "2"}),
        ("aneja-nair", ["additive"], {"settings.shape": plugin("exponential", s="-2"), "objectives.1.shape": plugin("hyperbolic")}),
        ("five-objectives", ["piecewise"], {"settings.bounds": "stated", "objectives.0.membership": table((100, 0), (300, 0.2), (700, 1))}),
        ("jimenez", ["single"], {"settings.alpha": "0.8", "settings.defuzzify": plugin("weighted-mean", weights="1, 2, 1")}),
        ("lai-hwang", ["piecewise"], {"settings.alpha": "0.2"}),
        ("soft-constraints", ["werners"], {"objectives.0.membership": table((8, 0), (12, 1))}),
    ],
)  # fmt: skip
def test_compare_on_the_overlay_gives_the_figures_on_the_screen(cli, instance, methods, changes):
    page = Page(instance, methods)
    before = page.change()["answer"]["table"]
    assert (page.change(changes)["answer"]["table"] != before) == bool(changes)
    assert assert_the_overlay_repeats(page, cli)["model"] == instance


def test_the_overlay_holds_only_the_changes_and_the_flags(cli):
    page = Page("jimenez", "single", alpha=0.9, engine="direct")
    page.change({"objectives.0.goal": "1000", "objectives.0.membership": None})
    overlay = assert_the_overlay_repeats(page, cli)
    assert overlay["objectives"] == {"cost": {"goal": 1000}}
    assert overlay["settings"] == {"alpha": 0.9, "engine": "direct"}


def test_an_instance_made_in_python_is_saved_whole(cli):
    instance = fmolp.Instance.from_arrays([[1, 0], [0, 1]], [[1, 2]], row_upper=[10], senses="max")
    page = Page(instance, "piecewise")
    page.change({"objectives.0.membership": table((0, 0), (5, 1))})
    assert page.comparison[0].level == pytest.approx(2 / 3)  # x = y = 5 L, and x + 2 y = 10
    assert "model" not in assert_the_overlay_repeats(page, cli)


NEAR = """format = 1
[objectives.staff]
near = "x + y"
goal = 6
membership = [[2, 0], [6, 1], [10, 0]]
[objectives.profit]
maximize = "2 x + y"
membership = [[0, 0], [24, 1]]
[constraints]
room = "x + y <= 12"
"""


def test_a_two_sided_goal_moves_with_its_peak(cli, write):
    page = Page(write("models/near.toml", NEAR), ["piecewise", "goal"])
    changes = {"objectives.0.membership": table((2, 0), (8, 1), (12, 0)), "objectives.0.weight": "4, 3"}
    answer = page.change(changes)["answer"]
    assert page.comparison[0].level == pytest.approx(0.75)  # (12 - x) / 4 = 2 x / 24 at x = 9
    assert page.comparison[1].objectives == pytest.approx({"staff": 8, "profit": 16})
    assert answer["objectives"][0]["points"] == [[2, 0], [8, 1], [12, 0]]
    assert assert_the_overlay_repeats(page, cli)["objectives"]["staff"]["goal"] == 8


@pytest.mark.slow
@pytest.mark.parametrize(
    "instance", ["near", "lai-hwang", "soft-constraints", pytest.param("lpg", marks=pytest.mark.slow)]
)
def test_no_answer_depends_on_the_changes_before_it(write, instance):
    methods, chance = ["piecewise", "additive", "goal"], random.Random(1)
    page = Page(write("near.toml", NEAR) if instance == "near" else instance, methods)
    first = [item for item in page.change()["answer"]["objectives"] if item["position"] is not None]
    for _ in range(6):
        objective = chance.choice(first)
        points = objective["points"]
        shift = chance.uniform(-0.2, 0.2) * (points[-1][0] - points[0][0])
        changes = {f"objectives.{objective['position']}.membership": table(*((z + shift, mu) for z, mu in points))}
        changes |= chance.choice([{}, {"settings.alpha": f"{chance.random():.2f}"}, {"settings.shape": plugin("exponential")}])  # fmt: skip
        assert "answer" in page.change(changes)
        revision = page.session.answer.revision
        afresh = Page(revision.instance, methods, **vars(revision.settings))
        afresh.change()
        assert page.front()["points"][0] == pytest.approx(afresh.front()["points"][0])
        for shown, due in zip(page.comparison, afresh.comparison, strict=True):
            assert (shown.status, shown.stages) == (due.status, pytest.approx(due.stages, rel=1e-5, abs=1e-5))


INDEXED = """format = 1
data = "usual"
[sets]
crops = { table = "crops", column = "crop" }
[parameters]
land = 10
profit = { over = "crops", table = "crops" }
water = { over = "crops", table = "crops" }
[variables]
area = { over = "crops" }
[objectives.income]
maximize = "sum(profit[c] * area[c] for c in crops)"
[objectives.thirst]
minimize = "sum(water[c] * area[c] for c in crops)"
[constraints]
farm = "sum(area[c] for c in crops) = land"
"""


def test_the_overlay_of_an_indexed_model_keeps_its_data_and_parameters(cli, write):
    write("models/usual/crops.csv", "crop,profit,water\nrye,1,1\nrice,2,3\n")
    other = write("dry/crops.csv", "crop,profit,water\nrye,1,2\nrice,5,7\n").parent
    page = Page(write("models/farm.toml", INDEXED), data=other, parameters={"land": "20"})
    page.change({"objectives.0.membership": table((20, 0), (60, 1))})
    assert page.comparison["single[income]"].objectives == pytest.approx({"income": 100, "thirst": 140})
    assert_the_overlay_repeats(page, cli)


@pytest.mark.parametrize(
    ("path", "entry", "control", "words"),
    [
        ("objectives.0.membership", table((143, 1), (160, 0.2), (170, 0.6), (208, 0)), None, "not monotone"),
        ("objectives.0.membership", table((143, 0), (208, 1)), None, "runs against its objective"),
        ("objectives.1.membership", table(("", 1), (208, 0)), None, "a figure is missing"),
        ("objectives.1.goal", "1,5", None, "a decimal takes a point"),
        ("objectives.1.goal", "nan", None, "must be finite"),
        ("objectives.1.weight", "-1", None, "0 or more"),
        ("objectives.1.weight", "0,5", None, "a decimal takes a point"),
        ("objectives.1.weight", "1, 2", None, "is for a near objective"),
        ("objectives.1.priority", "1.5", None, "whole number"),
        ("objectives.1.shape", plugin("exponential", s="steep"), None, "should be a valid number"),
        ("settings.alpha", "2", None, "between 0 and 1"),
        ("settings.defuzzify", plugin("jimenes"), None, "did you mean 'jimenez'"),
        ("methods.1.arguments.gamma", "3", "methods.1", "less than or equal to 1"),
        ("methods.1.arguments.weights", "1, 2, 3", "methods.1", "weights"),
        ("methods.1.arguments.weights", "1], gamma=[0", "methods.1", "is not a number"),
        ("methods.1", plugin("epsilon-constraint"), None, "limits is needed"),
    ],
)
def test_an_impossible_entry_names_its_control_and_the_last_answer_stays(path, entry, control, words):
    page = Page("aneja-nair", ["piecewise", "torabi-hassini"])
    good = page.change()["answer"]
    errors = page.change({path: entry})["errors"]
    assert list(errors) == [control or path] and words in errors[control or path]
    reloaded = page.ask("GET", "session").json
    assert (reloaded["answer"], reloaded["state"]) == (good, page.state)


def test_controls_come_from_a_signature():
    @fmolp.method("mine")
    def mine(
        program,
        share: Annotated[float, Interval(ge=0, le=2)] = 0.5,
        end: Literal["first", "last"] = "first",
        strict: bool = False,
        remark: str = "none",
        scale=3,
        objective: str | None = None,
    ):
        """Mine alone."""
        program.minimize(program.objectives[0 if end == "first" else -1].value)

    page = Page("aneja-nair", "mine[share=1.5]")
    (offer,) = [item for item in page.form["methods"] if item["name"] == "mine"]
    assert offer["summary"] == "Mine alone."
    assert offer["parameters"][-1]["lists_objectives"]
    assert [(item["key"], item["blank"], item["range"], item["choices"]) for item in offer["parameters"]] == [
        ("share", "0.5", [0, 2], None),
        ("end", "first", None, [["first", "first"], ["last", "last"]]),
        ("strict", "false", None, [["true", "true"], ["false", "false"]]),
        ("remark", "none", None, None),
        ("scale", "3", None, None),
        ("objective", "", None, [["", "automatic"]]),
    ]
    page.change({"methods.0.arguments.end": "last", "methods.0.arguments.strict": "true", "methods.0.arguments.remark": "a, b]"})  # fmt: skip
    assert page.comparison[0].objectives["z2"] == pytest.approx(167)
    assert page.comparison[0].parameters == {"share": 1.5, "end": "last", "strict": True, "remark": "a, b]", "scale": 3, "objective": None}  # fmt: skip


def test_the_payoff_table_and_the_front_are_kept_until_the_crisp_model_changes(monkeypatch, write):
    model = (
        'objectives = { a = { maximize = "x" }, b = { maximize = "y" } }\nconstraints = { c = "x + y <= (4, 5, 9)" }'
    )
    page, steps = Page(write("fuzzy.toml", model), "piecewise"), []
    monkeypatch.setattr(page.session, "_note_progress", lambda text, *_: steps.append(text))
    first = page.change()["answer"]
    front = page.session.front(first["id"])
    assert any(step.startswith("payoff table") for step in steps)
    steps.clear()
    assert page.change({"objectives.0.membership": table((1, 0), (4, 1))})["answer"]["model"] == first["model"]
    assert page.session.front(page.session.answer.id) is front and not any(
        step.startswith("payoff table") for step in steps
    )
    assert page.change({"settings.alpha": "0.9"})["answer"]["model"] != first["model"]
    assert page.front()["points"] != front.front.points


def test_a_newer_change_stops_the_solve_that_it_overtakes(monkeypatch):
    started, stopped, replies = threading.Event(), threading.Event(), []

    @fmolp.method("endless")
    def endless(program):
        started.set()
        assert stopped.wait(20)
        program.minimize(program.objectives[0].value)

    page, cancel = Page("aneja-nair", "endless"), Budget.cancel
    monkeypatch.setattr(Budget, "cancel", lambda budget: (cancel(budget), started.is_set() and stopped.set()))
    old = copy.deepcopy(page.state)
    slow = threading.Thread(target=lambda: replies.append(page.ask("POST", "answer", json=old)))
    slow.start()
    assert started.wait(20) and page.ask("GET", "progress").json["progress"]["text"]
    answer = page.change({"methods.0": plugin("piecewise")})["answer"]
    slow.join()
    assert replies[0].status_code == 409 and column(answer["table"], "level") == ["0.7252"]
    assert page.comparison[0].method == "piecewise"


def test_iterations_say_what_changed_and_are_saved_as_tables():
    page = Page("aneja-nair", ["piecewise", "single"])
    assert "no iteration" in page.file("iterations.tex").json["errors"][""]
    for changes in ({}, {"objectives.1.weight": "2"}, {"objectives.0.membership": table((143, 1), (180, 0))}):
        page.change(changes)
        page.keep()
    iterations = page.ask("DELETE", f"iterations/{page.session.kept[1].id}").json["iterations"]
    assert column(iterations["table"], "level") == ["0.7252", "0.6537"]
    assert [item["note"] for item in iterations["kept"]] == [
        "Iteration 1: the instance as stated.",
        "Iteration 2: membership of z1 (143, 1), (180, 0); weight of z2 2.",
    ]
    assert [item["state"] for item in iterations["kept"]] == [page.form["start"], page.state]
    for name in ("comparison", "iterations"):
        latex = page.file(f"{name}.tex").text
        word = docx.Document(io.BytesIO(page.file(f"{name}.docx").data))
        assert "0.6537" in latex and "0.6537" in word.element.xml
    assert "(143, 1), (180, 0)" in latex


def test_a_note_is_the_difference_from_the_iteration_before():
    assert Page("five-objectives", "torabi-hassini").notes(
        {},
        {"methods.0.arguments.gamma": "0.2"},
        {"methods": [plugin("torabi-hassini", gamma="0.2"), plugin("goal")]},
        {"objectives.2.membership": table((100, 0), (300, 1)), "objectives.2.under": "anti-ideal"},
        {"methods": [plugin("goal")], "objectives.2.membership": None},
    ) == [
        "the instance as stated.",
        "gamma of torabi-hassini 0.2.",
        "goal added.",
        "membership of z3 (100, 0), (300, 1).",
        "membership of z3 back to its default; torabi-hassini[gamma=0.2] removed.",
    ]


def test_a_note_counts_a_method_that_is_chosen_twice_and_marks_a_table_that_is_not_in_use():
    usual, other = plugin("werners"), plugin("werners", gamma="0.1")
    assert Page("aneja-nair", "werners", bounds="payoff").notes(
        {"methods": [usual]},
        {"methods": [usual, usual]},
        {"methods": [usual, other]},
        {"methods": [other, other]},
        {"objectives.0.membership": table((143, 1), (170, 0)), "objectives.0.under": "stated"},
    )[1:] == [
        "werners added.",
        *["gamma of werners 0.1."] * 2,
        "membership of z1 (143, 1), (170, 0), which is not in use.",
    ]


def test_an_overlay_that_is_carried_on_is_named_and_is_read_only_once(write):
    first = Page("aneja-nair", "piecewise")
    first.change({"objectives.0.membership": table((143, 1), (180, 0))})
    path = write("monday.toml", "# Monday\n" + first.file("overlay.toml").text)
    page = Page(path, "piecewise")
    path.unlink()
    assert page.notes({"objectives.1.goal": "170"}) == ["the changes saved in monday.toml; goal of z2 170."]
    document = tomllib.loads(page.file("overlay.toml").text)
    assert document["model"] == "aneja-nair"
    assert document["objectives"] == {"z1": {"membership": [[143, 1], [180, 0]]}, "z2": {"goal": 170}}


def test_a_list_of_one_table_needs_no_brackets():
    reply = Page("aneja-nair", "stem[relax=[{z2=10}]]").change({"methods.0.arguments.relax": "{z2=20}"})
    assert "stem[relax=[{z2=20}]]" in reply["answer"]["command"]


def test_the_first_note_names_other_data_parameters_and_flags(write):
    write("usual/crops.csv", "crop,profit,water\nrye,1,1\nrice,2,3\n")
    other = write("dry/crops.csv", "crop,profit,water\nrye,1,2\nrice,5,7\n").parent
    page = Page(write("farm.toml", INDEXED), data=other, parameters={"land": "20"}, shape="hyperbolic")
    assert page.notes({}) == ["data from dry; land 20; shape hyperbolic."]


def test_each_part_of_a_split_table_of_iterations_says_whose_rows_it_holds():
    names = [f"a_rather_long_objective_name_{letter}" for letter in "abcde"]
    costs = [[1000.5 * (row == column) for column in range(5)] for row in range(5)]
    instance = fmolp.Instance.from_arrays(costs, [[1] * 5], row_upper=[400], senses="max", objective_names=names)
    page = Page(instance, ["piecewise", "additive", "zimmermann"])
    page.notes(*({"objectives.0.weight": str(weight)} for weight in range(1, 22)))
    parts = page.file("iterations.tex").text.split(r"\toprule")[1:]
    assert len(parts) > 2
    for part in parts:
        heading, body = part.split(r"\midrule", 1)
        assert "Iteration" in heading and "Method" in heading and body.strip()[0].isdigit()


def test_an_answer_that_is_held_is_not_solved_again_and_is_kept_once():
    runs = []

    @fmolp.method("counted")
    def counted(program):
        runs.append(program)
        program.maximize(program.level_below(program.memberships()))

    page = Page("aneja-nair", "counted")
    first = page.change()["answer"]
    assert page.keep() == page.keep() and len(page.session.kept) == 1
    assert page.change({"objectives.0.membership": table((143, 1), (180, 0))})["answer"]["id"] != first["id"]
    runs.clear()
    assert page.change({"objectives.0.membership": None})["answer"] == first and not runs
    assert "no longer held" in page.ask("PUT", "iterations/unknown").json["errors"][""]


def test_an_overlay_names_its_model_from_the_folder_and_moves_with_it(cli, write, tmp_path, monkeypatch):
    page = Page(write("models/near.toml", NEAR), "piecewise")
    page.change({"objectives.1.weight": "2"})
    assert assert_the_overlay_repeats(page, cli)["model"] == "models/near.toml"
    shutil.copytree(tmp_path, sent := tmp_path.with_name(f"{tmp_path.name}-sent"))
    shutil.rmtree(tmp_path / "models")
    monkeypatch.chdir(sent)
    assert fmolp.load(next(sent.glob("*overlay*.toml"))).objectives[1].weight == 2


def test_a_table_that_counts_under_other_bounds_is_saved_so(cli):
    page = Page("aneja-nair", "piecewise", bounds="anti-ideal")
    others = page.change()["answer"]["objectives"][1]["points"]
    changes = {"objectives.0.membership": table((143, 1), (180, 0)), "objectives.0.under": "anti-ideal"}
    assert page.change(changes)["answer"]["objectives"][1]["points"] == others
    assert assert_the_overlay_repeats(page, cli)["objectives"]["z1"]["bounds"] == "stated"


@pytest.mark.parametrize("bounds", ["payoff", "anti-ideal"])
def test_an_objective_that_a_rule_adds_takes_a_table_of_its_own(cli, bounds):
    page = Page("jimenez", "additive", defuzzify="lai-hwang", bounds=bounds)
    points = table((0, 0), (90, 1))
    answer = page.change({"added": {"cost.below": {"membership": points, "under": bounds}}})["answer"]
    assert {item["name"]: item["points"] for item in answer["objectives"]}["cost.below"] == [[0, 0], [90, 1]]
    overlay = tomllib.loads(page.file("overlay.toml").text)
    assert overlay["objectives"]["cost"]["added_memberships"] == {"below": [[0, 0], [90, 1]]}
    if page.comparison[0].status == "optimal":
        assert_the_overlay_repeats(page, cli)


def test_a_typed_goal_moves_the_peak(write):
    page = Page(write("near.toml", NEAR), "piecewise")
    for goal, points in (("8", [[2, 0], [8, 1], [10, 0]]), ("11", [[7, 0], [11, 1], [15, 0]])):
        assert page.change({"objectives.0.goal": goal})["answer"]["objectives"][0]["points"] == points


def test_a_list_of_one_needs_no_brackets():
    page = Page("aneja-nair", "piecewise")
    page.change({"methods.0": plugin("epsilon-constraint", limits="200")})
    assert page.comparison[0].objectives == pytest.approx({"z1": 156, "z2": 200})  # a vertex of the published front
    page = Page("jimenez", "weighted-sum")
    assert "answer" in page.change({"methods.0.arguments.weights": "2"})


def test_every_impossible_entry_has_its_message():
    page = Page("aneja-nair", ["piecewise", "torabi-hassini"])
    wrong = {"objectives.0.goal": "x", "objectives.1.weight": "-1", "methods.1.arguments.gamma": "3"}
    assert set(page.change(wrong)["errors"]) == {"objectives.0.goal", "objectives.1.weight", "methods.1"}


def test_every_slider_reaches_its_default_and_no_refused_value():
    page = Page("aneja-nair", "additive")
    sliders = [(offer["name"], item) for offer in page.form["settings"][0]["plugins"] for item in offer["parameters"]]
    assert {"exponential", "hyperbolic"} <= {name for name, item in sliders if item["range"]}
    for name, item in sliders:
        if item["range"]:
            steps = (float(item["blank"]) - item["range"][0]) / item["step"]
            assert steps == pytest.approx(round(steps))
            for end in item["range"]:
                assert "answer" in page.change({"settings.shape": plugin(name, **{item["key"]: str(end)})})


def test_nothing_is_answered_without_the_token_and_the_host():
    page = Page("aneja-nair")
    client = page.app.test_client()
    for path in (f"/?token={TOKEN}", f"/{TOKEN}/main.js", f"/{TOKEN}/session"):
        assert client.get(path, f"http://{HOST}").status_code == 200
        assert client.get(path, "http://127.0.0.1:8124").status_code == 403
        for wrong in ("", "secre", "şecret"):
            refused = client.get(path.replace(TOKEN, wrong).replace("//", "/"), f"http://{HOST}")
            assert refused.status_code == 403 and TOKEN not in refused.text
    assert client.post("/answer", f"http://{HOST}", json=page.state).status_code == 403
    assert page.session.answer is None


def test_only_its_own_assets_and_well_formed_entries_are_served():
    page = Page("aneja-nair")
    for name in ("routes.py", "../routes.py", "index.html", "files/model.toml"):
        assert page.ask("GET", name).status_code == 404
    for state in ([], page.state | {"objectives": []}, page.state | {"methods": []}, page.state | {"plugin": "a.py"}):
        assert page.ask("POST", "answer", json=state).status_code == 422
    assert page.ask("GET", "session").json["state"] == page.form["start"]
