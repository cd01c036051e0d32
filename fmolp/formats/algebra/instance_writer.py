"""Writes an Instance in fmolp's own format, as TOML or JSON."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from fmolp.formats.algebra.parser import quoted
from fmolp.formats.algebra.terms import argument_of
from fmolp.formats.version import FORMAT
from fmolp.model.arrays import Matrix
from fmolp.model.fuzzy import CONSTANT, Corners, FuzzyTerms
from fmolp.model.instance import Instance
from fmolp.model.labels import says_synthetic


def instance_document(instance: Instance) -> dict[str, Any]:
    variables, rows = instance.variables, instance.rows
    spell = _Speller(instance)
    document: dict[str, Any] = {"format": FORMAT, "kind": "instance", "name": instance.name}
    document |= {key: text for key in ("description", "source") if (text := getattr(instance, key))}
    if instance.is_synthetic != says_synthetic(instance.description):
        document["synthetic"] = instance.is_synthetic

    document["variables"] = {}
    bounds = zip(variables.lower.tolist(), variables.upper.tolist(), variables.integer, strict=True)
    # A row such as x >= -3 draws the reader's warning, unless x's own bound of 0 is stated.
    in_lone_rows = set(rows.matrix.indices[rows.matrix.indptr[:-1][np.diff(rows.matrix.indptr) == 1]].tolist())
    for column, (name, (lower, upper, integer)) in enumerate(zip(variables.names, bounds, strict=True)):
        entry: dict[str, Any] = {"type": "integer"} if integer else {}
        entry |= {"lower": lower if lower > -math.inf else None} if lower or column in in_lone_rows else {}
        entry |= {"upper": upper} if upper < math.inf else {}
        document["variables"][name] = {"type": "binary"} if integer and (lower, upper) == (0, 1) else entry

    for column in instance.extremes.columns.tolist():
        del document["variables"][variables.names[column]]

    named, entries = instance.expressions, {}
    for name, text in zip(named.names, spell.expressions(named.matrix, named.fuzzy, named.constants), strict=True):
        words = {"unit": named.units, "description": named.descriptions}
        entry = {
            key: own for key, texts in words.items() if (own := texts.get(name, texts.get(name.partition("[")[0])))
        }
        entries[name] = {"value": text, **entry} if entry else text
    document |= {"expressions": entries} if entries else {}

    document["objectives"] = {}
    texts = spell.expressions(instance.costs, instance.fuzzy_costs, [item.constant for item in instance.objectives])
    for objective, text in zip(instance.objectives, texts, strict=True):
        entry = {"near" if objective.sense == "near" else f"{objective.sense}imize": text}
        entry |= {"membership": [list(point) for point in objective.membership.points]} if objective.membership else {}
        entry |= _stated(objective, "goal", "weight", "priority", "shape", "defuzzify", "alpha", "bounds")
        added = {suffix: [list(point) for point in table.points] for suffix, table in objective.added_memberships}
        entry |= {"added_memberships": added} if added else {}
        entry |= {key: value for key in ("unit", "abs_tol", "rel_tol") if (value := getattr(objective, key))}
        document["objectives"][objective.name] = entry

    document["constraints"] = {}
    softs = {soft.row: soft for soft in rows.soft}
    own_rules = {row: rule for rule in rows.rules for row in map(int, rule.rows)}
    spelled, penalties = spell.rows(rows.matrix, rows.fuzzy), rows.penalty.tolist()
    for row in instance.stated_rows.tolist():
        name, (text, fuzzy) = rows.names[row], spelled[row]
        lower, upper = float(rows.lower[row]), float(rows.upper[row])
        if -math.inf < lower < upper < math.inf:
            text += "".join(spell.term((-d, -c, -b, -a), "") for a, b, c, d in fuzzy)
            rule = f"{spell.figure(lower)} <= {text} <= {spell.figure(upper)}"
        else:
            relation, side = (
                ("=", lower) if lower == upper else (">=", lower) if lower > -math.inf else ("<=", min(upper, 1e30))
            )
            rule = f"{text} {relation} {spell.total([*fuzzy, *([side] if side or not fuzzy else [])])}"
        entry = _stated(softs.get(row), "tolerance", "weight") | _stated(own_rules.get(row), "defuzzify", "alpha")
        entry |= {} if math.isnan(penalties[row]) else {"penalty": penalties[row]}
        document["constraints"][name] = {"rule": rule, **entry} if entry else rule
    return document | (
        {"settings": settings} if (settings := {k: v for k, v in instance.settings if v is not None}) else {}
    )


def _stated(part: object, *keys: str) -> dict[str, Any]:
    values = {key: value for key in keys if (value := getattr(part, key, None)) is not None}
    return {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}


class _Speller:
    def __init__(self, instance: Instance) -> None:
        self._names = [quoted(name) for name in instance.variables.names]
        # Beside a variable named e or e5, the reader refuses a number with an exponent.
        self._positional = any(re.fullmatch(r"e\d*", name) for name in self._names)
        self._first = self._names[next(iter(instance.stated_columns), 0)]
        for column, (function, own) in instance.extremes.arguments().items():
            arguments = (argument_of(instance, row, column, self._names) for row in own)
            texts = (_opened("".join(self.term(value, name or "") for name, value in terms)) for terms in arguments)
            self._names[column] = f"{function}({', '.join(texts)})"

    def figure(self, value: float) -> str:
        text = np.format_float_positional(value + 0.0, trim="-") if self._positional else repr(value + 0.0)
        return text.removesuffix(".0")

    def term(self, value: float | Corners, name: str) -> str:
        if isinstance(value, tuple):
            parts = value if value[1] < value[2] else (value[0], value[1], value[3])
            return f" + ({', '.join(map(self.figure, parts))}) {name}".rstrip()
        size = "" if abs(value) == 1 and name else f" {self.figure(abs(value))}"
        return f" {'-' if value < 0 else '+'}{size} {name}".rstrip()

    def total(self, values: list[float | Corners]) -> str:
        return _opened("".join(self.term(value, "") for value in values))

    def expressions(self, matrix: Matrix, fuzzy: FuzzyTerms, constants: Iterable[float]) -> list[str]:
        return [
            text
            + "".join(self.term(number, "") for number in numbers)
            + self.term(float(constant), "") * bool(constant)
            for (text, numbers), constant in zip(self.rows(matrix, fuzzy), constants, strict=True)
        ]

    def rows(self, matrix: Matrix, fuzzy: FuzzyTerms) -> list[tuple[str, list[Corners]]]:
        """Each row's terms as text, and its fuzzy constants."""
        by_row, columns, values = fuzzy.by_row(), matrix.indices.tolist(), matrix.data.tolist()
        spelled = []
        for row in range(matrix.shape[0]):
            span = range(matrix.indptr[row], matrix.indptr[row + 1])
            terms = [*((columns[entry], values[entry]) for entry in span), *by_row.get(row, [])]
            text = "".join(self.term(value, self._names[column]) for column, value in terms if column != CONSTANT)
            constants = [value for column, value in terms if column == CONSTANT]
            spelled.append((_opened(text) or f"0 {self._first}", constants))
        return spelled


def _opened(terms: str) -> str:
    return ("-" if terms.startswith(" -") else "") + terms[3:]


def to_toml(document: dict[str, Any]) -> str:
    def key(name: str) -> str:
        return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else value(name)

    def value(item: object) -> str:
        if isinstance(item, dict):
            return "{ " + ", ".join(pairs(item)) + " }" if item else "{}"
        # JSON's strings, numbers and lists are TOML's, but for DEL; and None stands only for a lower bound of none.
        return "-inf" if item is None else json.dumps(item, ensure_ascii=False).replace("\x7f", "\\u007f")

    def pairs(table: dict[str, Any]) -> list[str]:
        return [f"{key(name)} = {value(item)}" for name, item in table.items()]

    blocks = [pairs({name: item for name, item in document.items() if not isinstance(item, dict) and name != "kind"})]
    for section, table in document.items():
        if section == "objectives":
            blocks += [[f"[objectives.{key(name)}]", *pairs(entry)] for name, entry in table.items()]
        elif isinstance(table, dict) and table:
            blocks.append([f"[{section}]", *pairs(table)])
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"
