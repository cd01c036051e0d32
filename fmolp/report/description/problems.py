"""Random test problems as a paper states them: a table of distributions, and a table of sizes."""

from dataclasses import replace

from fmolp.formats.algebra import syntax
from fmolp.model.spec import spell
from fmolp.report.description import wording
from fmolp.report.description.notation import Notation
from fmolp.report.description.symbols import joined
from fmolp.report.tables.columns import SYNTHETIC
from fmolp.report.tables.grid import Cell, Column, Formula, Grid, Note, Options, number_column, printable, text_column
from fmolp.results.description import Description, tree_of


def distributions_table(description: Description, options: Options) -> Grid | None:
    drawn = [
        entry for entry in description.parameters if entry.definition and syntax.draws_in(tree_of(entry.definition))
    ]
    if not drawn:
        return None
    notation, names, laws = Notation(description, 40, markdown=False, options=options), [], []
    for entry in drawn:
        text = printable(entry.definition or "")
        names.append(Formula(printable(entry.name), notation.symbol(entry.name, entry.over).latex))
        laws.append(Formula(text, joined(notation.boxes(entry.definition or "", entry.over)).latex))
    columns = [
        text_column("parameter", "Parameter", names),
        replace(text_column("over", "Over", [entry.over for entry in drawn]), spare=2, only_if_filled=True),
        text_column("distribution", "Distribution", laws),
        replace(
            text_column("meaning", "Meaning", [wording.meaning(entry.description, entry.unit) for entry in drawn]),
            spare=1,
            only_if_filled=True,
        ),
    ]
    if options.suffix == ".tex":  # there the indices are subscripts
        del columns[1]
    notes = [Note("Each member has a draw of its own, which the parameter seed fixes.")]
    return Grid(
        "distributions",
        f"Random parameters of {description.instance.name}",
        columns,
        notes + [SYNTHETIC] * description.instance.synthetic,
    )


def sizes_table(description: Description) -> Grid | None:
    if not (sizes := description.sizes):
        return None
    columns = [text_column("size", "Size", [entry.name for entry in sizes])]
    for name in dict.fromkeys(name for entry in sizes for name in entry.parameters):
        columns.append(
            Column(
                f"parameter[{name}]",
                printable(name),
                [_cell(entry.parameters.get(name)) for entry in sizes],
                numeric=True,
            )
        )
    for key, title in (("variables", "Variables"), ("binary", "Binary"), ("integer", "Integer"), ("rows", "Rows")):
        counts = [getattr(entry.counts, key, None) for entry in sizes]
        if any(counts) or key in ("variables", "rows"):
            columns.append(replace(number_column(key, title, counts, ",.0f"), starts_panel=key == "variables"))
    notes = [Note(f"{entry.name} cannot be built: {entry.fault}.") for entry in sizes if entry.fault]
    if len({frozenset(entry.parameters) for entry in sizes}) > 1:
        notes.append(Note(text := "A blank stands for the model's own value.", brief=text))
    return Grid("sizes", f"Sizes of the test problems of {description.instance.name}", columns, notes)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return Cell(f"{value:,.15g}", int(value) if value % 1 == 0 else value)
    return Cell("" if value is None else printable(value if isinstance(value, str) else spell(value)))
