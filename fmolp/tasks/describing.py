"""`describe`: a model as fmolp understood it.

An indexed model is described by its declarations. Whatever has none, which is all of a flat model and what an overlay
adds to an indexed one or amends in it, is read back from the instance's own arrays.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NoReturn, Unpack

import numpy as np

from fmolp.errors import InputError
from fmolp.formats.indexed.outline import Outline, outline_of
from fmolp.formats.load import Source, load
from fmolp.model.fuzzy import CONSTANT
from fmolp.model.instance import Instance
from fmolp.model.settings import Keywords, Settings
from fmolp.plugins.requests import Choice
from fmolp.results.description import (
    Counts,
    Description,
    SizeEntry,
    with_more_values,
)
from fmolp.tasks.description.crisp import with_crisp_model
from fmolp.tasks.description.declared import Declared
from fmolp.tasks.description.flat import Flat, binaries
from fmolp.tasks.description.programs import program_of
from fmolp.tasks.provenance import provenance
from fmolp.tasks.solving import case_for, instance_summary, requests_for, split_keywords

# The values of one parameter that a description holds, and that it can show on request.
_MOST_SAVED, _MOST_SHOWN = 10_000, 2_000_000


def describe(
    instance: Source,
    methods: Choice | Iterable[Choice] | None = None,
    *,
    crisp: bool = False,
    **settings: Unpack[Keywords],
) -> Description:
    """Returns a Description of an instance's sets, parameters, variables and equations, which `save` can write.

    With `crisp`, it also holds the equivalent crisp model, and with `methods` each one's own program. Those need the
    payoff table as a run does; nothing else is solved. The other keywords are those of `compare`.
    """
    reading, overrides = split_keywords(settings)
    loaded = load(instance, **reading)
    chosen = Settings.of(dict(loaded.settings), overrides)
    outline = outline_of(loaded) or Outline((), (), (), (), ())
    declared, flat = Declared(loaded, outline), Flat(loaded, outline.amended)
    expressions, objectives = declared.expressions(flat), declared.objectives(flat)
    variables = declared.variables() + flat.variables()
    constraints = declared.constraints() + flat.constraints()
    given = [item.name for item in outline.parameters if item.definition is None]
    described = Description(
        instance=instance_summary(loaded),
        settings=chosen,
        counts=_counts(loaded),
        sets=declared.sets(),
        parameters=declared.parameters(),
        variables=variables,
        expressions=expressions,
        objectives=objectives,
        constraints=constraints,
        sizes=[_size(loaded, name, values) for name, values in outline.sizes.items()],
        spans=outline.spans(),
        complete=flat.complete,
        values={name: found for name in given if (found := outline.values_of(name, _MOST_SAVED))},
        provenance=provenance(chosen.solver),
    )
    if crisp:
        described = with_crisp_model(described, loaded)
    if methods is not None:
        case = case_for(loaded, overrides, needs_payoff=False)
        described = replace(described, programs=[program_of(case, asked) for asked in requests_for(case, methods)])
    return with_more_values(described, lambda name: outline.values_of(name, _MOST_SHOWN) or _too_many(name))


def _too_many(name: str) -> NoReturn:
    raise InputError(f"{name} has more than the limit of {_MOST_SHOWN:,} values to show")


def _size(instance: Instance, name: str, values: Mapping[str, Any]) -> SizeEntry:
    try:
        return SizeEntry(name=name, parameters=dict(values), counts=_counts(load(instance, size=name)))
    except InputError as error:
        return SizeEntry(
            name=name, parameters=dict(values), counts=None, fault=str(error).removeprefix(f"{instance.origin}: ")
        )


def _counts(instance: Instance) -> Counts:
    rows, fuzzy = instance.rows, instance.rows.fuzzy
    whole, binary = int(instance.variables.integer.sum()), int(binaries(instance).sum())
    width, crisp, coefficients = len(instance.variables), rows.matrix.tocoo(), fuzzy.columns != CONSTANT
    places = np.union1d(
        (crisp.row.astype(np.int64) * width + crisp.col)[crisp.data != 0],
        (fuzzy.rows * width + fuzzy.columns)[coefficients],
    )
    stated = instance.stated_rows
    return Counts(
        variables=width - len(instance.extremes),
        continuous=width - len(instance.extremes) - whole,
        integer=whole - binary,
        binary=binary,
        rows=len(stated),
        equalities=int((rows.lower == rows.upper).sum()),
        soft_rows=len(rows.soft),
        nonzeros=int(np.isin(places // width, stated).sum()),
        fuzzy_numbers=len(fuzzy) + len(instance.fuzzy_costs),
        objectives=len(instance.objectives),
    )
