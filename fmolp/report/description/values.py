"""A parameter's values as they were read, with the cells that they came from."""

import re

from fmolp.errors import InputError
from fmolp.report.description import wording
from fmolp.report.tables.columns import SYNTHETIC
from fmolp.report.tables.grid import Cell, Column, Grid, Note, Options, text_column
from fmolp.results.description import Description, values_of

_CORNERS = ("low", "likely1", "likely2", "high")
_FIGURE = re.compile(r"-?(?:inf|[0-9.]+(?:e[-+][0-9]+)?)")


def values_table(description: Description, name: str, key: str, options: Options) -> Grid:
    if (read := values_of(description, name)) is None:
        raise InputError(f"this description does not hold the values of {name}; describe the model with --table {key}")
    texts = [row[-1] for row in read.rows]
    figures = list(map(_corners, texts))
    columns = [text_column(title, title, (row[at] for row in read.rows)) for at, title in enumerate(read.keys)]
    pairs = list(zip(texts, figures, strict=True))
    if options.suffix == ".csv":
        for at, corner in enumerate(_CORNERS):
            columns.append(Column(corner, corner, [_number(own[at] if own else "") for own in figures], numeric=True))
        words = text_column("text", "text", ("" if own else text for text, own in pairs))
        return Grid(key, name, columns + ([words] if None in figures else []))
    cells = [_number(text) if own and own[0] == own[3] else Cell(text) for text, own in pairs]
    columns.append(Column("value", name, cells, numeric=None not in figures))
    notes = [] if read.default is None else [Note(text := f"Any other value is {read.default}.", brief=text)]
    if read.source and options.suffix in (".txt", ".html"):
        columns += [text_column("cells", "Cells", read.cells)] if read.cells else []
        notes.append(Note(f"Read from {read.source}."))
    notes += [SYNTHETIC] if description.instance.synthetic else []
    entry = next(entry for entry in description.parameters if entry.name == name)
    caption = f"Values of {name} in {description.instance.name}"
    if options.in_paper and entry.description:
        caption = wording.meaning(entry.description, entry.unit)
    return Grid(key, caption, columns, notes)


def _corners(text: str) -> list[str] | None:
    """None for a word."""
    parts = text.strip("()").split(", ")
    if len(parts) not in (1, 3, 4) or not all(map(_FIGURE.fullmatch, parts)):
        return None
    return parts * 4 if len(parts) == 1 else [parts[0], parts[1], parts[-2], parts[-1]]


def _number(text: str) -> Cell:
    return Cell(text, float(text) if text and "inf" not in text else None)
