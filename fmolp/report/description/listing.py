"""A description as plain tables, and as text in the notation of the instance format."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict

from fmolp.report.description import wording
from fmolp.report.description.problems import sizes_table
from fmolp.report.tables.columns import SYNTHETIC, said_once
from fmolp.report.tables.grid import Column, Grid, Note, number_column, printable, text_column
from fmolp.report.writers.plain_text import to_text
from fmolp.results.description import VERBS, ConstraintEntry, Description

# In characters: a line of prose where no terminal sets a width, and a set's members.
_LINE, _MEMBERS = 100, 48


def _grid(key: str, description: Description, sizes: Sequence[int], **texts: Sequence[str | None]) -> Grid | None:
    """A column for each keyword that has anything to show, with the sizes after the names."""
    columns: list[Column] = [
        text_column(name, name.capitalize(), [cell or "" for cell in cells])
        for name, cells in texts.items()
        if any(cells)
    ]
    if not columns:
        return None
    if set(sizes) != {1}:
        columns.insert(1, number_column("size", "Size", sizes, ",.0f"))
    notes = [] if description.complete or key in ("sets", "parameters") else [Note(wording.SHORTENED)]
    notes += [SYNTHETIC] if description.instance.synthetic else []
    return Grid(key, f"{key.capitalize()} of {description.instance.name}", columns, notes)


def counts_table(description: Description) -> Grid:
    counts = asdict(description.counts)
    columns = [
        text_column("item", "Item", [key.replace("_", " ") for key in counts]),
        number_column("count", "Count", list(counts.values()), ",.0f"),
    ]
    return Grid("counts", f"Size of {description.instance.name}", columns)


def sets_table(description: Description) -> Grid | None:
    sets = description.sets
    return _grid(
        "sets",
        description,
        [entry.size for entry in sets],
        set=[entry.name for entry in sets],
        members=[wording.members(entry, _MEMBERS) for entry in sets],
        table=[entry.table for entry in sets],
        meaning=[entry.description for entry in sets],
    )


def parameters_table(description: Description) -> Grid | None:
    parameters = description.parameters
    return _grid(
        "parameters",
        description,
        [entry.size for entry in parameters],
        parameter=[entry.name for entry in parameters],
        over=[entry.over for entry in parameters],
        fuzzy=["yes" if entry.fuzzy else "" for entry in parameters],
        value=[entry.value or ("computed" if entry.definition else "") for entry in parameters],
        table=[entry.table for entry in parameters],
        meaning=[wording.meaning(entry.description, entry.unit) for entry in parameters],
    )


def variables_table(description: Description) -> Grid | None:
    variables = description.variables
    return _grid(
        "variables",
        description,
        [entry.size for entry in variables],
        variable=[f"{entry.name} … {entry.last}" if entry.last else entry.name for entry in variables],
        over=[entry.over for entry in variables],
        type=[entry.type for entry in variables],
        bounds=[wording.bounds(entry) for entry in variables],
        meaning=[wording.meaning(entry.description, entry.unit) for entry in variables],
    )


def expressions_table(description: Description) -> Grid | None:
    expressions = description.expressions
    return _grid(
        "expressions",
        description,
        [entry.size for entry in expressions],
        expression=[entry.name for entry in expressions],
        value=[entry.value for entry in expressions],
        over=[entry.over for entry in expressions],
        meaning=[wording.meaning(entry.description, entry.unit) for entry in expressions],
    )


def objectives_table(description: Description) -> Grid | None:
    objectives = description.objectives
    return _grid(
        "objectives",
        description,
        [entry.size for entry in objectives],
        objective=[entry.name for entry in objectives],
        sense=[entry.sense for entry in objectives],
        expression=[entry.expression for entry in objectives],
        over=[entry.over for entry in objectives],
        details=["; ".join(wording.about_objective(entry)) for entry in objectives],
    )


def constraints_table(description: Description) -> Grid | None:
    constraints = description.constraints
    return _grid(
        "constraints",
        description,
        [entry.size for entry in constraints],
        constraint=[entry.name for entry in constraints],
        rule=[entry.rule for entry in constraints],
        over=[entry.over for entry in constraints],
        details=["; ".join(_details(entry)) for entry in constraints],
    )


def crisp_table(description: Description) -> Grid | None:
    if not description.with_crisp:
        return None
    names, texts, overs = zip(*wording.crisp_equations(description) or [("", "", "")], strict=True)
    columns = [text_column("name", "Name", names), text_column("crisp", "Crisp", texts)]
    columns += [text_column("over", "Over", overs)] * any(overs)
    note = wording.about_crisp(description)
    return Grid("crisp", f"Equivalent crisp model of {description.instance.name}", columns, [Note(note, brief=note)])


def programs_table(description: Description) -> Grid | None:
    lines = [(entry, text) for entry in description.programs for text in (*entry.stages, *entry.rows, *entry.notes)]
    firsts = [number == 0 or entry is not lines[number - 1][0] for number, (entry, _) in enumerate(lines)]
    methods = said_once(text_column("method", "Method", [entry.method for entry, _ in lines]), firsts)
    columns = [methods, text_column("program", "Program", [text for _, text in lines])]
    return Grid("programs", f"Programs of the methods on {description.instance.name}", columns) if lines else None


def _details(entry: ConstraintEntry) -> list[str]:
    soft = " ".join([wording.softness(entry), *([wording.tolerance(entry.tolerance)] if entry.tolerance else [])])
    penalty = f"penalty {entry.penalty}" if entry.penalty else ""
    unlisted = f"{wording.counted(entry.unlisted, 'more row')} not shown" if entry.unlisted else ""
    return [text for text in (entry.description, *wording.own_rule(entry), soft, penalty, unlisted) if text]


def to_listing(description: Description, width: int | None) -> str:
    """The text for a terminal. Only lines of prose and equations are folded where there is no `width`."""

    def folded(text: str, first: str = "", later: str = "") -> str:
        wrapper = textwrap.TextWrapper(width or _LINE, first, later, break_long_words=False, break_on_hyphens=False)
        return wrapper.fill(printable(text))

    def equation(name: str, text: str, over: str = "", details: Sequence[str] = ()) -> str:
        lines = [folded(f"{name} {text}" + (f" for {over}" if over else ""), "  ", " " * 6)]
        return "\n".join([*lines, folded("; ".join(details), "      # ", "      # ")] if details else lines)

    instance = description.instance
    heading = f"{instance.name}: {instance.description}" if instance.description else instance.name
    tables = (table(description) for table in (sets_table, parameters_table, variables_table, sizes_table))
    grids = [Grid(grid.key, grid.key.capitalize(), grid.columns) for grid in tables if grid]
    sections = {
        "Expressions": [
            equation(
                f"{item.name} =",
                item.value,
                item.over,
                list(filter(None, [wording.meaning(item.description, item.unit)])),
            )
            for item in description.expressions
        ],
        "Objectives": [
            equation(
                f"{item.name}:", f"{VERBS[item.sense]} {item.expression}", item.over, wording.about_objective(item)
            )
            for item in description.objectives
        ],
        "Constraints": [
            equation(
                f"{item.name} ({wording.counted(item.size, 'row')}):" if item.over else f"{item.name}:",
                item.rule,
                item.over,
                _details(item),
            )
            for item in description.constraints
        ],
        "Definitions": [
            *(equation(f"{item.name} =", item.definition) for item in description.sets if item.definition),
            *(
                equation(f"{item.name} =", item.definition, item.over)
                for item in description.parameters
                if item.definition
            ),
        ],
    }
    if description.with_crisp:
        lines = [equation(f"{name}:", text, over) for name, text, over in wording.crisp_equations(description)]
        sections["The equivalent crisp model"] = [
            folded(wording.about_crisp(description), "  ", "  "),
            *[""] * bool(lines),
            *lines,
        ]
    for program in description.programs:
        lines = [folded(text, "  ", " " * 6) for text in (*program.stages, *program.rows)]
        sections[f"The program of {printable(program.method)}"] = lines + [
            folded(note, "  # ", "  # ") for note in program.notes
        ]
    blocks = [folded(heading), folded(wording.size_of_model(description)), to_text(grids, width).rstrip("\n")]
    blocks += ["\n".join([title, "", *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join(blocks if description.complete else [*blocks, wording.SHORTENED]) + "\n"
