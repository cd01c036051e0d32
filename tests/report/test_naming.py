"""Names and captions of the user's own, and tables and figures for a notebook."""

import pytest

import fmolp


@pytest.fixture(scope="module")
def result():
    return fmolp.compare("table3", payoff=True)


def saved(result, path, **options):
    fmolp.save(result, path, **options)
    return path.read_text()


def test_objectives_and_columns_take_other_names(result, tmp_path):
    first = result.objectives[0].name
    text = saved(
        result, tmp_path / "t.md", table="comparison,payoff", labels={first: "Outlay", "satisfaction": "Least"}
    )
    assert "| Outlay" in text.replace("  ", "") or "Outlay |" in text
    assert "Least" in text and "Satisfaction |" not in text
    assert f"{first} |" not in text
    with pytest.raises(fmolp.InputError, match="unknown column, objective or method to label 'nothing'"):
        saved(result, tmp_path / "t.md", labels={"nothing": "x"})


def test_latex_of_the_users_own_is_kept_there_and_read_elsewhere(result, tmp_path):
    options = {"labels": {result.objectives[0].name: "tex:CO$_2$", "goal": "a_b"}, "caption": r"tex:At $\alpha=1$"}
    latex = saved(result, tmp_path / "t.tex", **options)
    assert "CO$_2$" in latex and r"\caption{At $\alpha=1$}" in latex and r"a\_b" in latex
    plain = saved(result, tmp_path / "t.txt", **options)
    assert "CO₂" in plain and "At α=1" in plain and "tex:" not in plain


def test_an_instance_cannot_bring_latex(write, tmp_path):
    model = r"""
        description = 'tex:\evil'
        sets.J = "1..2"
        variables.x = { description = 'tex:\evil' }
        objectives.z = { minimize = "x", unit = 'tex:\evil' }
        constraints.c = { rule = "x >= 1", description = 'tex:\evil' }
    """
    for result in (fmolp.compare(path := write("m.toml", model), "single"), fmolp.describe(path)):
        assert "\\evil" not in saved(result, tmp_path / "t.tex")


def test_a_table_is_a_frame_of_numbers(result):
    frame = fmolp.table(result, "comparison", labels={"goal": "GP"})
    name = result.objectives[0].name
    column = next(title for title in frame if title.startswith(name))
    assert frame[column].tolist() == [row.objectives[name] for row in result]
    assert "GP" in frame["Method"].tolist()
    with pytest.raises(fmolp.InputError, match="unknown table 'payof'; did you mean 'payoff'"):
        fmolp.table(result, "payof")


@pytest.mark.parametrize(("width", "inches"), [(None, 3.4), ("5in", 5), ("elsarticle", 345 / 72.27)])
def test_a_figure_takes_the_width_given(result, width, inches):
    assert fmolp.figure(result, "degrees", width=width).get_figwidth() == pytest.approx(inches)
