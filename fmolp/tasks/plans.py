"""A plan in the model's own terms: a network's tables, or a table for each family of variables."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.model.families import Family
from fmolp.model.instance import Instance
from fmolp.network.data import Network
from fmolp.network.layout import Layout
from fmolp.network.plan import plan_tables
from fmolp.results.comparison import Comparison, Place, VariableFamily

_Columns = dict[str, list[Any]]
_OTHERS, _VALUE = "variables", "value"


def with_plan_tables(comparison: Comparison, instance: Instance, plan: Floats) -> Comparison:
    """A flat model's plan is only its variables, which the result already holds."""
    tables: dict[str, _Columns] = {}
    tabled, places = np.zeros(len(plan), bool), None
    tabled[instance.extremes.columns] = True
    if isinstance(layout := instance.structure, Layout):
        tables = plan_tables(layout, plan[: layout.width], comparison.settings, instance.objectives[0])
        tabled[: layout.width], places = True, _places(layout.network)

    indices = {}
    for family in instance.families:
        if family.index_names and not tabled[family.positions].all():
            title = _unused(family.name, {*tables, _OTHERS})
            tables[title] = _family_table(family, plan)
            indices[title] = list(tables[title])[:-1]
            tabled[family.positions] = True
    if not tables:
        return comparison
    if others := np.flatnonzero(~tabled).tolist():
        names = instance.variables.names
        tables[_OTHERS] = {"variable": [names[column] for column in others], _VALUE: plan[others].tolist()}
    return replace(comparison, plan=tables, families=indices or None, places=places)


def _family_table(family: Family, plan: Floats) -> _Columns:
    """A column of members for each subscript, then the values."""
    table: _Columns = {}
    for name, labels, codes in zip(family.index_names, family.labels, family.codes.T, strict=True):
        table[_unused(name, {*table, _VALUE})] = [labels[code] for code in codes.tolist()]
    return table | {_VALUE: plan[family.positions].tolist()}


def _unused(name: str, taken: set[str]) -> str:
    return _unused(f"{name}_", taken) if name in taken else name


def _places(network: Network) -> list[Place] | None:
    if network.coordinates is None:
        return None
    kinds: list[Any] = ["supply" if supply else "filling" for supply in network.supply] + ["centre"] * len(
        network.centres
    )
    return [
        Place(name=name, kind=kind, latitude=latitude, longitude=longitude)
        for name, kind, (latitude, longitude) in zip(network.places, kinds, network.coordinates.tolist(), strict=True)
        if not math.isnan(latitude + longitude)
    ]


def variable_families(instance: Instance) -> dict[str, VariableFamily] | None:
    variables = instance.variables
    is_binary = variables.integer & (variables.lower >= 0) & (variables.upper <= 1)
    return {
        family.name: VariableFamily(
            binary=bool(is_binary[family.positions].all()), description=family.description, unit=family.unit
        )
        for family in instance.families
        if family.index_names and len(family)
    } or None
