"""Random tables in random layouts give the values that were written, or a message, and never other values."""

import csv
import random
import warnings
from collections import Counter
from itertools import product

import pytest
import xlsxwriter

import fmolp

MEMBERS = {
    "suppliers": [["Acar", "Bora", "Ceyhan", "Doğan"], ["A", "B", "C"], [1, 2, 3], ["S1", "S2", "S3", "S4", "S5"]],
    "months": [
        ["Nov", "Dec", "Jan"],
        [1, 2, 3],
        [2025, 2030],
        ["2026-01-01", "2026-02-01", "2026-03-01", "2026-04-01"],
    ],
}
CORNERS = [["low", "likely", "high"], ["l", "m", "u"], ["min", "mode", "max"], ["a", "b", "c"], ["", "", ""]]
FALLING = ["pessimistic", "most likely", "optimistic"]
IN_A_CELL = ["({}; {}; {})", "[{} {} {}]", "{};{};{}", "({}, {}, {})"]


class Layout:
    def __init__(self, seed):
        self.choose = choose = random.Random(seed)
        self.sets = {name: choose.choice(MEMBERS[name]) for name in list(MEMBERS)[: choose.choice([1, 2, 2])]}
        self.is_book, self.delimiter = choose.random() < 0.4, choose.choice(",;\t")
        self.fuzzy = choose.choice([None, None, "cell", "columns", "columns", "suffix"])
        self.words = choose.choice([*CORNERS, FALLING] if self.fuzzy == "columns" else CORNERS[:3])
        self.form, scale = choose.choice(IN_A_CELL), choose.choice([1, 1, 4, 100])
        self.values = {}
        for key in product(*self.sets.values()):
            corners = sorted(value / scale for value in choose.sample(range(4, 3000), 3))
            self.values[key] = corners if self.fuzzy else corners[:1] * 3
        self.shape = choose.choice(["long", "matrix", "turned"] if len(self.sets) > 1 else ["long", "long", "matrix"])
        self.merges, self.margins = [], []
        self.rows = self._with_margins(*self._table())

    def _figure(self, value):
        text = f"{value:g}"
        return value if self.is_book else text.replace(".", ",") if self.delimiter == ";" else text

    def _cells(self, corners):
        if self.fuzzy == "cell":
            return [self.form.format(*(f"{value:g}" if self.is_book else self._figure(value) for value in corners))]
        figures = list(map(self._figure, corners[:: -1 if self.words is FALLING else 1]))
        return figures if self.fuzzy else figures[:1]

    def _table(self):
        names = list(self.sets)[:: -1 if self.shape == "turned" else 1]
        across = None if self.shape == "long" else names.pop()
        if self.shape == "long":
            self.choose.shuffle(names)
        self.keys, heads = (
            names,
            self.sets[across] if across else ["Price (EUR)" if self.fuzzy != "suffix" else "price"],
        )
        upper, lower = [self.choose.choice([name, name[:-1], name[:-1].title()]) for name in names], [""] * len(names)
        for head in heads:
            if self.fuzzy == "columns":
                self.merges.append(len(upper))
                upper, lower = [*upper, head, "", ""], [*lower, *self.words]
            else:
                upper += [f"{head} ({word})" for word in self.words] if self.fuzzy == "suffix" else [head]
        header = [upper, lower] if self.fuzzy == "columns" and self.words[0] else [upper]
        if across and not self.fuzzy and names and self.choose.random() < 0.3:
            header = [[upper[0], across[:-1].title(), *[""] * (len(heads) - 1)], ["", *heads]]
        body, self.sums = [], [[0, 0, 0] for _ in heads]
        for key in product(*(self.sets[name] for name in names)):
            body.append(list(key))
            for head, total in zip(heads, self.sums, strict=True):
                members = dict(zip(names, key, strict=True)) | {across: head}
                corners = self.values[tuple(members[name] for name in self.sets)]
                body[-1] += self._cells(corners)
                total[:] = [round(a + b, 2) for a, b in zip(total, corners, strict=True)]
        return header, body

    def _with_margins(self, header, body):
        choose, above, below = self.choose, [], []
        if choose.random() < 0.3:
            above = [["Prices of our suppliers"], *[[]] * choose.randint(0, 1)]
        if self.keys and choose.random() < 0.3:
            name = choose.choice(["Total", "TOTAL:", "Total cost", "Toplam", "All", ""])
            below.append(
                [name, *[""] * (len(self.keys) - 1), *(cell for sums in self.sums for cell in self._cells(sums))]
            )
        if choose.random() < 0.3:
            below += [
                *[[]] * choose.randint(0, 1),
                [choose.choice(["Source: our records", "* estimated", "Prices are net"])],
            ]
        self.top, self.left, self.is_clean = len(above), choose.choice([0, 0, 2]), not below
        return [[""] * self.left + row for row in [*above, *header, *body, *below]]

    def write(self, folder):
        if self.is_book:
            with xlsxwriter.Workbook(folder / "t.xlsx") as book:
                sheet = book.add_worksheet("t")
                for column in self.merges if self.choose.random() < 0.7 else ():
                    sheet.merge_range(self.top, self.left + column, self.top, self.left + column + 2, "")
                for number, row in enumerate(self.rows):
                    for column, cell in ((column, cell) for column, cell in enumerate(row) if cell != ""):
                        sheet.write(number, column, cell)
        else:
            width = max(map(len, self.rows))
            with (folder / "t.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file, delimiter=self.delimiter).writerows([*row, *[""] * width][:width] for row in self.rows)
        read = [name for name in self.keys if self.choose.random() < 0.4]
        sets = [
            f'{name} = {{ table = "t", column = "{name}" }}' if name in read else f"{name} = {own}"
            for name, own in self.sets.items()
        ]
        over, indices = ", ".join(self.sets), ", ".join(name[0] for name in self.sets)
        clauses = ", ".join(f"{name[0]} in {name}" for name in self.sets)
        lines = [f'data = "{"t.xlsx" if self.is_book else "."}"', "[sets]", *sets, "[parameters]"]
        lines += [
            f'price = {{ over = "{over}", table = "t", default = 0 }}',
            "[variables]",
            f'x = {{ over = "{over}" }}',
        ]
        lines += ["[objectives.z]", f'minimize = "sum(price[{indices}] * x[{indices}] for {clauses})"']
        (folder / "model.toml").write_text("\n".join(lines), encoding="utf-8")
        return folder


def outcome(seed, folder):
    layout = Layout(seed)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        try:
            instance = fmolp.load(layout.write(folder))
        except fmolp.InputError as error:
            return layout, "refused", str(error)
    crisp = instance.costs.toarray()[0]
    found = {name: [cost] * 3 for name, cost in zip(instance.variables.names, crisp, strict=True)}
    for column, corners in instance.fuzzy_costs.by_row().get(0, []):
        found[instance.variables.names[column]] = [corners[0], corners[1], corners[3]]
    is_same = found == {f"x[{','.join(map(str, key))}]": corners for key, corners in layout.values.items()}
    said = " ".join(str(warning.message) for warning in raised if warning.category is fmolp.InputWarning)
    return layout, ("same" if is_same else "other") + " with a warning" * bool(said), said


@pytest.mark.parametrize("seeds", [range(300), pytest.param(range(300, 3000), marks=pytest.mark.slow)])
def test_the_same_values_or_a_message(tmp_path_factory, seeds):
    seen = Counter()
    for seed in seeds:
        layout, kind, said = outcome(seed, tmp_path_factory.mktemp("layout"))
        assert kind == "same" if layout.is_clean else kind not in ("same", "other"), (seed, kind, said, layout.rows)
        seen.update([kind, layout.shape, layout.fuzzy])
    assert seen["same"] + seen["same with a warning"] > 0.85 * len(seeds)
    assert all(seen[key] for key in ("long", "matrix", "turned", "cell", "columns", "suffix"))
