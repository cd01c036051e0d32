"""The ways to make a table narrower: leave out a column, shorten its figures, fold its text, or turn it."""

import math
import re
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import replace

from fmolp.report.tables.grid import Cell, Column, Formula, Grid, figure_style, raised, spelled, with_unit

# The significant digits of a shortened column's largest figure, and the share by which any figure may then be off.
_SIGNIFICANT, _MOST_LOST = 5, 0.005
_LONG_LINE, _LONGEST_PART = 60, 22
_JOINT = re.compile(r"(?<=.)[,\-–=_/(]|(?<=\w)\.(?!\d)|(?<=[a-z])(?=[A-Z])")
# Sets the further lines of a folded cell apart from the next row.
_INDENT = "  "


def each_column(grid: Grid, change: Callable[[Column], Column]) -> Grid:
    return replace(grid, columns=[change(column) for column in grid.columns])


def without(grid: Grid, columns: Iterable[Column]) -> Grid:
    gone = {id(column): column for column in columns}
    kept = [column for column in grid.columns if id(column) not in gone]
    keys = {None, *(column.key for column in kept)}
    notes = [note for note in grid.notes if note.column in keys]
    return replace(grid, columns=kept, notes=notes, left_out=[*grid.left_out, *gone.values()])


def for_reading(grid: Grid) -> Grid:
    """Figures before spare words, no column of blanks, and nothing said again that the row above has said."""

    def once(column: Column) -> Column:
        return replace(column, cells=[Cell(hidden=cell.text) if cell.repeats else cell for cell in column.cells])

    filled = [column for column in grid.columns if not column.only_if_filled or any(cell.text for cell in column.cells)]
    return each_column(replace(grid, columns=sorted(filled, key=lambda column: column.spare > 0)), once)


def for_paper(grid: Grid) -> Grid:
    """With the marks in its cells, and without the columns that those stand for."""

    def marked(column: Column) -> Column:
        cells = [replace(cell, text=cell.text + cell.mark) if cell.mark else cell for cell in column.cells]
        return replace(column, cells=cells)

    return each_column(replace(grid, columns=[column for column in grid.columns if not column.as_marks]), marked)


def turned(grid: Grid) -> Grid:
    """The first column becomes the headings, and the headings the first column."""
    first, *rest = grid.columns
    numeric = any(column.numeric for column in rest)
    columns = [Column(first.key, first.title, [Cell(column.title) for column in rest])]
    columns += [Column(name.text, name.text, cells, numeric, starts_panel=True) for name, *cells in grid.rows()]
    return replace(grid, columns=columns, turn=False, turned=not grid.turned)


def oriented(grid: Grid) -> Grid:
    """Turned if the user has asked for that."""
    return turned(grid) if grid.turn else grid


def abbreviated(column: Column) -> Column:
    return replace(column, title=column.short or column.title)


def shortened(grid: Grid) -> Grid:
    """Fewer digits, with any power of a thousand in the heading: 168,990,400 becomes 168.99, under `cost (10⁶)`."""
    groups: dict[str | int, list[int]] = {}
    for position, column in enumerate(grid.columns):
        groups.setdefault(column.quantity or position, []).append(position)
    shorter: dict[int, Column] = {}
    for positions in groups.values():
        columns = _shortened_together([grid.columns[position] for position in positions], grid.digits)
        shorter.update(zip(positions, columns, strict=True))
    return replace(grid, columns=[shorter[position] for position in range(len(grid.columns))])


def _shortened_together(columns: list[Column], digits: int | None) -> list[Column]:
    """By the highest power that saves digits and spoils no figure, unless its headings take the room saved."""
    values = [cell.value for column in columns for cell in column.cells if cell.value is not None]
    largest = max(map(abs, values), default=0)
    for power in (power for power in (12, 9, 6, 3, 0) if largest >= 10 * 10**power):
        style = figure_style([value / 10**power for value in values], digits, _SIGNIFICANT)
        shorter = [_divided(column, power, style) for column in columns]
        pairs = zip(_cells(columns), _cells(shorter), strict=True)
        faithful = all(_is_faithful(old, new, power) for old, new in pairs)
        if faithful and _most_digits(shorter) < _most_digits(columns) and _room(shorter) <= _room(columns):
            return shorter
    return columns


def _divided(column: Column, power: int, style: str) -> Column:
    cells = [
        cell if cell.value is None else replace(cell, text=spelled(cell.value / 10**power, style))
        for cell in column.cells
    ]
    name = column.title.removesuffix(f" ({column.unit})")
    title = with_unit(name, f"10{raised(power)} {column.unit}".strip()) if power else column.title
    return replace(column, title=title, cells=cells)


def _cells(columns: list[Column]) -> list[Cell]:
    return [cell for column in columns for cell in column.cells]


def _most_digits(columns: list[Column]) -> int:
    return max(sum(map(str.isdigit, cell.text)) for cell in _cells(columns) if cell.value is not None)


def _room(columns: list[Column]) -> int:
    return sum(folded(column, _LONG_LINE).width for column in columns)


def _is_faithful(old: Cell, new: Cell, power: int) -> bool:
    """A figure written as text, such as a range, cannot be divided with the rest."""
    if old.value is None:
        return not (power and re.search(r"\d", old.text))
    printed_as_zero = not re.search("[1-9]", old.text)
    shown = float(new.text.replace(",", "")) * 10**power
    return printed_as_zero or math.isclose(shown, old.value, rel_tol=_MOST_LOST)


def folded(column: Column, most: int) -> Column:
    """Words in lines of about `most` characters, and a heading in lines as narrow as the cells, its unit below."""
    cells = column.cells
    if not column.numeric or any(cell.value is not None for cell in cells):
        indent = "" if column.numeric else _INDENT
        cells = [_folded_cell(cell, most, indent) if cell.value is None else cell for cell in cells]
    room = replace(column, title="", cells=cells).width
    if len(column.title) <= room or isinstance(column.title, Formula):
        return replace(column, cells=cells)
    name, space, unit = column.title.partition(" (")
    longest_word = max(map(len, name.split()), default=1)
    room = max(room, min(most, max(min(len(name), most) // 2, longest_word)), 1)
    lines = [folded_text(name, room), *([folded_text(f"({unit}", max(room, min(most, 12)))] if space else [])]
    return replace(column, title="\n".join(lines), cells=cells)


def _folded_cell(cell: Cell, most: int, indent: str) -> Cell:
    if "\n" not in (text := folded_text(cell.text, most)):
        return cell
    return replace(cell, text=text.replace("\n", f"\n{indent}"))


def folded_text(text: str, most: int) -> str:
    """Text breaks at spaces, and a method's parameters go below its name where they can stay together."""
    if len(text) <= most or isinstance(text, Formula):
        return text
    stem, bracket, rest = text.partition("[")
    title, space, details = text.partition(" (")
    parts = [text]
    if stem and rest and len(text.split()[0]) > most:
        parts = [stem, bracket + rest]
    elif space and details.endswith(")") and len(details) < most:
        parts = [title, f"({details}"]
    return "\n".join(
        piece
        for part in parts
        for line in textwrap.wrap(part, most, break_long_words=False, break_on_hyphens=False)
        for piece in _pieces(line, most + 4)
    )


def _pieces(line: str, most: int) -> list[str]:
    """A long name breaks between its parts. One part is cut only if it is longer than words are."""
    pieces, are_words = [], max(map(len, _JOINT.split(line))) <= _LONGEST_PART
    while len(line) > most:
        joints = [*(joint.end() for joint in _JOINT.finditer(line)), len(line)]
        end = max((joint for joint in joints if joint <= most), default=joints[0] if are_words else most)
        if end == len(line):
            break
        pieces.append(line[:end])
        line = line[end:]
    return [*pieces, line]
