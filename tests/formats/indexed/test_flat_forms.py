"""A random indexed model is the same as its flat form, which plain Python loops write out here."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmolp
from fmolp.model.settings import Settings
from fmolp.plugins.registry import defuzzifiers
from fmolp.plugins.rules import defuzzify


def times(number, factor):
    corners = [number] * 4 if isinstance(number, int) else [number[0], number[1], number[-2], number[-1]]
    return np.sort(factor * np.array(corners, float))


def merged(terms):
    """Flat text in which each variable, and the constant, comes once, as a digest needs."""
    totals = {"": np.zeros(4)}
    for name, corners in terms:
        totals[name] = totals.get(name, 0) + corners
    return " + ".join(f"{tuple(corners.tolist())}" + (f" `{name}`" if name else "") for name, corners in totals.items())


class Random:
    """Each clause and condition is also Python, so `eval` on the test's own text says what it must mean."""

    def __init__(self, seed):
        self.choose = choose = random.Random(seed)
        self.I = choose.sample("abcde", choose.randint(2, 4))
        self.T = sorted(choose.sample(range(1, 9), choose.randint(1, 4)))
        self.P = choose.sample([(i, j) for i in self.I for j in self.I], choose.randint(1, 4))
        self.k = {i: choose.randint(-2, 3) for i in self.I}
        self.c = {(i, t): self.number() for i in self.I for t in self.T}
        self.d = {pair: self.number() for pair in self.P}

    def number(self):
        corners = sorted(self.choose.sample(range(-4, 9), self.choose.choice([1, 3, 4])))
        return corners[0] if len(corners) == 1 else tuple(corners)

    def text(self):
        def spell(value):
            return f'"{value}"'

        return f"""
[sets]
I = {self.I}
T = {self.T}
P = {[list(pair) for pair in self.P]}
[parameters]
k = {{ over = "I", values = {list(self.k.values())} }}
c = {{ over = "I, T", values = [{", ".join("[" + ", ".join(spell(self.c[i, t]) for t in self.T) + "]" for i in self.I)}] }}
d = {{ over = "P", values = [{", ".join(map(spell, self.d.values()))}] }}
[variables]
x = {{ over = "I, T" }}
f = {{ over = "P" }}
"""

    def term(self):
        """As the model writes it, for the index i; and a function that gives its flat terms for one i."""
        indexed, python, number, variable = self.choose.choice(
            [
                ("c[i, t] * x[i, t] for t in T", "for t in T", "c[i, t]", "x[{i},{t}]"),
                (
                    "c[j, t] * x[i, t] for j in I, t in T if j != i",
                    "for j in I for t in T if j != i",
                    "c[j, t]",
                    "x[{i},{t}]",
                ),
                ("d[i, j] * f[i, j] for (i, j) in P", "for (a, j) in P if a == i", "d[i, j]", "f[{i},{j}]"),
                ("k[j] * f[j, i] for j in I if (j, i) in P", "for j in I if (j, i) in P", "k[j]", "f[{j},{i}]"),
                (
                    "d[a, j] * f[a, j] for (a, j) in P if k[j] == k[i]",
                    "for (a, j) in P if k[j] == k[i]",
                    "d[a, j]",
                    "f[{a},{j}]",
                ),
                (
                    "c[i, t] * x[i, t-1] for t in T if t > first(T)",
                    "for s, t in zip(T, T[1:])",
                    "c[i, t]",
                    "x[{i},{s}]",
                ),
                (
                    "(c[i, t] if k[i] > 0 or t >= 4 else 2) * x[i, t] for t in T",
                    "for t in T",
                    "c[i, t] if k[i] > 0 or t >= 4 else 2",
                    "x[{i},{t}]",
                ),
                ("c[j, t] for j in I for t in T if k[j] < k[i]", "for j in I for t in T if k[j] < k[i]", "c[j, t]", ""),
            ]
        )
        factor = self.choose.choice(["1", "-1", "2", "-0.5", "k[i]"])

        def flat(i):
            terms = eval(f"[({number}, f'{variable}') {python}]", {**vars(self), "i": i})
            scale = eval(factor, {"k": self.k, "i": i})
            return [(name, times(value, scale)) for value, name in terms]

        return f" + {factor} * sum({indexed})", flat

    def side(self):
        terms = [self.term() for _ in range(self.choose.randint(1, 3))]
        return "0" + "".join(text for text, _ in terms), lambda i: [term for _, flat in terms for term in flat(i)]

    def both_forms(self):
        names = [f"x[{i},{t}]" for i in self.I for t in self.T] + [f"f[{i},{j}]" for i, j in self.P]
        indexed, flat = self.text(), "[variables]\n" + "".join(f'"{name}" = {{}}\n' for name in names)
        for sense in ("minimize", "maximize"):
            text, written_out = self.side()
            indexed += f'[objectives.{sense[:3]}]\n{sense} = "sum({text} for i in I)"\n'
            flat += f'[objectives.{sense[:3]}]\n{sense} = "{merged(term for i in self.I for term in written_out(i))}"\n'
        indexed, flat = indexed + "[constraints]\n", flat + "[constraints]\n"
        for name, relation in (("le", "<="), ("ge", ">="), ("eq", "=")):
            (left, flat_left), (right, flat_right) = self.side(), self.side()
            indexed += f'{name} = "1000 x[i, last(T)] + {left} {relation} {right} for i in I"\n'
            for i in self.I:
                moved = [(variable, -corners[::-1]) for variable, corners in flat_right(i)]
                terms = [(f"x[{i},{self.T[-1]}]", times(1000, 1)), *flat_left(i), *moved]
                flat += f'"{name}[{i}]" = "{merged(terms)} {relation} 0"\n'
        return indexed, flat


def arrays(model):
    return [
        model.matrix.toarray(),
        model.row_lower,
        model.row_upper,
        model.costs.toarray(),
        [item.constant for item in model.objectives],
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fmolp.InputWarning")
@settings(max_examples=40)
@given(seed=st.integers(0, 2**32), alpha=st.sampled_from([0.1, 0.5, 0.8]))
def test_an_indexed_model_equals_its_flat_form_under_each_rule(tmp_path_factory, seed, alpha):
    folder = tmp_path_factory.mktemp("forms")
    for name, text in zip(("indexed.toml", "flat.toml"), Random(seed).both_forms(), strict=True):
        (folder / name).write_text(text)
    indexed, flat = fmolp.load(folder / "indexed.toml"), fmolp.load(folder / "flat.toml")
    assert list(indexed.variables.names) == list(flat.variables.names)
    assert list(indexed.rows.names) == list(flat.rows.names)
    assert indexed.sha256 == flat.sha256
    for rule in defuzzifiers():
        ours, theirs = (defuzzify(instance, Settings(alpha, rule)) for instance in (indexed, flat))
        for one, other in zip(arrays(ours), arrays(theirs), strict=True):
            np.testing.assert_allclose(one, other, atol=1e-9, err_msg=rule)
