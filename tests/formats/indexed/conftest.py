import pytest

import fmolp

HEAD = """
[sets]
I = ["a", "b", "c"]
T = "1..3"
months = ["Nov", "Dec", "Jan", "Feb"]
years = [2025, 2030, 2040]
pairs = [["a", "b"], ["c", "b"], ["a", "c"]]
{sets}
[parameters]
n = 2
wage = "(1, 2, 4)"
cost = {{ over = "I", values = [3, 5, 7] }}
{parameters}
[variables]
x = {{ over = "I" }}
y = {{ over = "months" }}
f = {{ over = "pairs" }}
w = {{ over = "years" }}
s = {{}}
{variables}
[objectives.z]
minimize = "{objective}"
[constraints]
{constraints}
"""


@pytest.fixture
def model(write):
    """Loads a small model, with these lines added to its sections."""

    def load(constraints="", sets="", parameters="", variables="", objective="s", top="", **inputs):
        sections = {"sets": sets, "parameters": parameters, "variables": variables, "constraints": constraints}
        return fmolp.load(write("m.toml", top + HEAD.format(**sections, objective=objective)), **inputs)

    return load


@pytest.fixture
def rules():
    """An instance's rows as text, by name."""
    from fmolp.formats.algebra.instance_writer import instance_document

    def spell(instance):
        entries = instance_document(instance)["constraints"].items()
        return {name: (entry if isinstance(entry, str) else entry["rule"]).replace("`", "") for name, entry in entries}

    return spell
