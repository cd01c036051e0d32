"""A network's data as arrays. Costs, capacities and demand may be fuzzy, so they hold four corners a figure."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from fmolp.errors import InputError, unknown
from fmolp.model.arrays import Floats, Indices, Mask, frozen
from fmolp.model.membership import Membership

PLANT_COSTS = ("purchase_cost", "tanker_cost", "cylinder_cost", "holding_cost")
PLANT_LIMITS = ("tanker_capacity", "cylinder_capacity", "max_stock", "procurement_limit")
SUPPLY_ONLY = ("purchase_cost", "tanker_cost", "tanker_capacity", "procurement_limit")
PLANT_FIGURES = (
    *PLANT_COSTS,
    "tanker_capacity",
    "cylinder_capacity",
    "safety_stock",
    "max_stock",
    "procurement_limit",
    "initial_stock",
)
# Each column of figures in the tables, and the field that holds it.
COLUMN_FIELDS = {name: name for name in (*PLANT_FIGURES, "demand")} | {"cost": "lane_cost", "distance": "lane_distance"}
OBJECTIVES = ("cost", "distance")


@dataclass(frozen=True, eq=False)
class Network:
    plants: tuple[str, ...]
    centres: tuple[str, ...]
    periods: tuple[str, ...]

    supply: Mask
    purchase_cost: Floats
    tanker_cost: Floats
    cylinder_cost: Floats
    holding_cost: Floats
    tanker_capacity: Floats
    """Infinite where there is no limit, as are the three that follow."""
    cylinder_capacity: Floats
    max_stock: Floats
    procurement_limit: Floats
    safety_stock: Floats
    initial_stock: Floats

    lane_from: Indices
    lane_to: Indices
    """An index into `places`."""
    lane_distance: Floats
    lane_cost: Floats
    lane_open: Mask
    """Lanes by periods."""

    demand: Floats
    """Centres by periods by corners."""
    memberships: tuple[tuple[str, Membership], ...] = ()
    coordinates: Floats | None = None
    """The latitude and longitude of each place."""

    def __post_init__(self) -> None:
        for part in fields(self):
            if isinstance(values := getattr(self, part.name), np.ndarray):
                object.__setattr__(self, part.name, frozen(values, values.dtype))

    @property
    def places(self) -> tuple[str, ...]:
        return self.plants + self.centres

    def scaled(self, factors: Mapping[str, float]) -> "Network":
        """With every figure of these columns multiplied. No limit stays no limit."""
        changes: dict[str, Any] = {}
        for column, factor in factors.items():
            if column not in COLUMN_FIELDS:
                raise unknown("column", column, COLUMN_FIELDS)
            if factor < 0:
                raise InputError(f"a network's {column} cannot be negative, so it cannot be scaled by {factor:g}")
            figures = getattr(self, COLUMN_FIELDS[column])
            changes[COLUMN_FIELDS[column]] = np.multiply(
                figures, factor, out=figures.copy(), where=np.isfinite(figures)
            )
        return replace(self, **changes) if changes else self


def crisp(values: Floats) -> Floats:
    """Plain figures as corners."""
    return np.repeat(np.asarray(values, float)[..., None], 4, axis=-1)


def is_fuzzy(numbers: Floats) -> Mask:
    return np.asarray(numbers[..., 0] < numbers[..., 3])
