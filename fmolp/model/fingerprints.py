"""Short digests of an instance's parts, by which a check can say what has changed.

Each entry is hashed with the names of its variable or its members, and a part's fingerprint is the sum of its entries'
hashes. So the order of rows, of variables and of a table's lines makes no difference.
"""

import hashlib
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fmolp.errors import InputError
from fmolp.model.arrays import Floats, Indices, Matrix
from fmolp.model.families import Family
from fmolp.model.fuzzy import FuzzyTerms
from fmolp.model.instance import Instance

Hashes: TypeAlias = NDArray[np.uint64]
Fingerprints: TypeAlias = dict[str, dict[str, str]]
"""By the kind of part, such as `parameter`, and then by its name."""

_MOST_NAMES = 60
# A sum of data may differ in its last bits when a table is reordered, so these are rounded off.
_IGNORED_BITS = 14


def of_texts(texts: Iterable[str]) -> Hashes:
    digests = (hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest() for text in texts)
    return np.frombuffer(b"".join(digests), "<u8")


def of_figures(figures: ArrayLike) -> Hashes:
    bits = (np.nan_to_num(np.asarray(figures, float), nan=1e-300) + 0.0).view(np.uint64)
    return np.asarray((bits + np.uint64(1 << (_IGNORED_BITS - 1))) >> np.uint64(_IGNORED_BITS))


def combined(*parts: Hashes) -> Hashes:
    """A hash of each line of these columns, by the mixing steps of SplitMix64."""
    state = np.zeros(1, np.uint64)
    for part in parts:
        state = state + part + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state ^= state >> np.uint64(shift)
            state *= np.uint64(factor)
        state ^= state >> np.uint64(31)
    return state


def shares_of(hashes: Hashes) -> Floats:
    """Numbers that are spread evenly, strictly between 0 and 1."""
    return np.asarray(((hashes >> np.uint64(12)) + 0.5) / 2.0**52)


def summed(hashes: Hashes) -> str:
    return f"{int(hashes.sum(dtype=np.uint64)):016x}"


def model_fingerprints(instance: Instance) -> Fingerprints:
    """Of each objective, and each family of rows and of variables."""
    variables, rows = instance.variables, instance.rows
    names = _column_names(instance)
    extremes = instance.extremes
    names[extremes.columns] = 0
    # An extreme goes by its arguments, and so counts as part of whatever uses it.
    for _ in extremes.inward(rows, extremes.columns):
        bounds = (of_figures(side[extremes.rows]) for side in (rows.lower, rows.upper))
        np.add.at(names, extremes.owners, combined(_terms(rows.matrix, rows.fuzzy, names)[extremes.rows], *bounds))
    columns = combined(names, *map(of_figures, (variables.lower, variables.upper, variables.integer)))
    details = np.zeros(len(rows), np.uint64)
    details[[soft.row for soft in rows.soft]] = of_texts(f"{soft.tolerances} {soft.weight}" for soft in rows.soft)
    for rule in rows.rules:
        details[rule.rows] += of_texts([f"{rule.defuzzify} {rule.alpha}"])
    if rows.penalties is not None:
        details += np.where(np.isnan(rows.penalties), np.uint64(0), of_figures(rows.penalties))
    lines = combined(_terms(rows.matrix, rows.fuzzy, names), of_figures(rows.lower), of_figures(rows.upper), details)
    constants = of_figures([objective.constant for objective in instance.objectives])
    stated = of_texts(objective.preferences for objective in instance.objectives)
    aims = combined(_terms(instance.costs, instance.fuzzy_costs, names), constants, stated)
    found = {
        "variable": _by_family(columns, instance.families, variables.names, extremes.columns),
        "objective": _by_family(aims, (), [objective.name for objective in instance.objectives]),
        "constraint": _by_family(lines, instance.row_families, rows.names, extremes.rows),
    }
    if named := instance.expressions:
        sums = combined(_terms(named.matrix, named.fuzzy, names), of_figures(named.constants), of_texts(named.names))
        found["expression"] = _by_family(sums, (), named.names)
    return found


def _outside(families: Sequence[Family], count: int, hidden: Indices | None = None) -> list[int]:
    is_outside = np.ones(count, bool)
    is_outside[[] if hidden is None else hidden] = False
    for family in families:
        is_outside[family.positions] = False
    return [int(position) for position in np.flatnonzero(is_outside)]


def _column_names(instance: Instance) -> Hashes:
    """A family's are made from its members, so that a million names need not be spelled out."""
    hashes, names = np.empty(len(instance.variables), np.uint64), instance.variables.names
    for family in instance.families:
        members = (of_texts(labels)[codes] for labels, codes in zip(family.labels, family.codes.T, strict=True))
        hashes[family.positions] = combined(of_texts([family.name]), *members)
    others = _outside(instance.families, len(names))
    hashes[others] = combined(of_texts(names[column] for column in others))
    return hashes


def _terms(matrix: Matrix, fuzzy: FuzzyTerms, names: Hashes) -> Hashes:
    """For each row, the sum of its entries' hashes."""
    running = np.zeros(matrix.nnz + 1, np.uint64)
    np.cumsum(combined(names[matrix.indices] + of_figures(matrix.data)), out=running[1:])
    sums: Hashes = np.diff(running[matrix.indptr])
    owners = np.append(names, np.uint64(0))[fuzzy.columns]  # the last is for a constant
    np.add.at(sums, fuzzy.rows, combined(owners, *of_figures(fuzzy.corners).T))
    return sums


def _by_family(
    hashes: Hashes, families: Sequence[Family], names: Sequence[str], hidden: Indices | None = None
) -> dict[str, str]:
    """Those in no family go by their names; if they are many, by the letters that those begin with, or as one."""
    others, groups = _outside(families, len(names), hidden), dict[str, list[int]]()
    for ending, mark in ((r"\[.*", ""), (r"[\W\d_].*", "*"), (r".+", "*")):
        groups, pattern = {}, re.compile(ending, re.DOTALL)
        for position in others:
            groups.setdefault(pattern.sub(mark, names[position]), []).append(position)
            if len(groups) > _MOST_NAMES:
                break
        else:
            break
    parts = {name: hashes[positions] for name, positions in groups.items()}
    for family in families:
        parts[family.name] = np.append(parts.get(family.name, hashes[:0]), hashes[family.positions])
    return {name: summed(own) for name, own in parts.items()}


def changed_parts(old: Fingerprints, new: Fingerprints) -> dict[str, list[str]]:
    """By kind, the names whose fingerprints differ. Rows that have only changed their names are no change."""
    changed = {}
    for kind in dict.fromkeys([*new, *old]):
        before, after = old.get(kind, {}), new.get(kind, {})
        totals = {sum(map(_number, part.values())) % 2**64 for part in (before, after)}
        names = [name for name in {**after, **before} if before.get(name) != after.get(name)]
        if names and (kind != "constraint" or len(totals) > 1):
            changed[kind] = names
    return changed


def _number(digest: str) -> int:
    if not re.fullmatch("[0-9a-f]{16}", digest):
        raise InputError(f"instance.fingerprints: {digest!r} is not a fingerprint, so the file is damaged")
    return int(digest, 16)
