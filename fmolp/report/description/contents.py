"""What a description has to show."""

from collections.abc import Callable
from functools import partial

from fmolp.report.contents import Contents
from fmolp.report.description import listing, paper, problems, wording
from fmolp.report.description.values import values_table
from fmolp.report.tables.grid import Grid, Options
from fmolp.report.tables.widths import parse_width
from fmolp.report.writers.plain_text import to_csv
from fmolp.results.description import Description

_TABLES: dict[str, Callable[[Description], Grid | None]] = {
    "counts": listing.counts_table,
    "sets": listing.sets_table,
    "parameters": listing.parameters_table,
    "variables": listing.variables_table,
    "objectives": listing.objectives_table,
    "constraints": listing.constraints_table,
}
_NEEDS = {
    "expressions": "the model has no [expressions]",
    "crisp": "describe the model with --crisp",
    "programs": "describe the model with -m METHOD",
    "distributions": "no parameter of the model is random",
    "sizes": "the model has no [sizes]",
}


def contents_of(description: Description, options: Options) -> Contents:
    instance, taken = description.instance, (*_TABLES, "data", "all")
    keys = {f"data-{entry.name}" if entry.name in taken else entry.name: entry.name for entry in description.parameters}
    values = {key: partial(values_table, description, name, key, options) for key, name in keys.items()}
    added = {
        "expressions": partial(listing.expressions_table, description),
        "crisp": partial(listing.crisp_table, description),
        "programs": partial(listing.programs_table, description),
        "distributions": partial(problems.distributions_table, description, options),
        "sizes": partial(problems.sizes_table, description),
    }
    # A parameter with one of these names keeps it.
    added = {f"table-{key}" if key in keys else key: table for key, table in added.items()}
    # A computed parameter was not read, and may have gaps that nothing uses.
    given = [key for key, entry in zip(keys, description.parameters, strict=True) if not entry.definition]
    return Contents(
        name=instance.name,
        title=f"The model {instance.name}",
        description=instance.description,
        methods=[program.method for program in description.programs],
        tables={key: partial(table, description) for key, table in _TABLES.items()} | added | values,
        usual=[*_TABLES, *added],
        by_name_only=list(values),
        groups={"data": given},
        documents={
            ".txt": partial(listing.to_listing, description, parse_width(options.width).characters),
            ".md": partial(paper.to_markdown, description, options),
            ".tex": partial(paper.to_latex, description, options),
        },
        figures=dict,
        findings=lambda: [wording.size_of_model(description)],
        facts={"sha256": instance.sha256} | {key: str(value) for key, value in description.provenance.items()},
        data=lambda: to_csv(
            [grid for table in (*_TABLES.values(), listing.expressions_table) if (grid := table(description))]
        ),
        needs=dict.fromkeys(("sets", "parameters", "data"), "only an indexed model declares them") | _NEEDS,
    )
