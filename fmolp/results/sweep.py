"""The results of a sweep: a study of one instance, read as a row for each choice of values and each method."""

from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from fmolp.model.settings import SETTING_NAMES
from fmolp.model.spec import Spec, parse_spec
from fmolp.results.checks import UNFINISHED, Difference
from fmolp.results.comparison import ObjectiveSummary
from fmolp.results.differences import Comparer, Tolerances
from fmolp.results.result import Result
from fmolp.results.study import Study, cell, value_in

_METHOD = "method."
_HOW_SOLVED = ("solver", "engine")
_OWN_COLUMNS = ("method", "status", "level")


class SweepRow(NamedTuple):
    point: tuple[Any, ...]
    """A value for each swept name."""
    method: str
    """Without the parameters that are swept."""
    result: Result


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Study):
    """A Study of one instance at several values. `swept` may also name a parameter such as `method.gamma`."""

    def _records(self, name: str) -> bool:
        return bool(self.values(name)) if name.startswith(_METHOD) else super()._records(name)

    def values(self, name: str) -> list[Any]:
        """Those that a swept name takes, in the order asked."""
        if not name.startswith(_METHOD):
            return list(dict.fromkeys(cell(value_in(case, name)) for case in self.cases))
        given = [self._parted(result)[1] for case in self.cases for result in case.results]
        return list(dict.fromkeys(own[name] for own in given if name in own))

    def _parted(self, result: Result) -> tuple[str, dict[str, Any]]:
        """A result's method without the swept parameters, and their values."""
        spec = parse_spec(result.method)
        swept = {_METHOD + key: cell(value) for key, value in spec.arguments.items() if _METHOD + key in self.swept}
        others = {key: value for key, value in spec.arguments.items() if _METHOD + key not in swept}
        return str(Spec(spec.name, others)) if swept else result.method, swept

    def rows(self) -> list[SweepRow]:
        """The first name varies slowest. A method that lacks a swept parameter has its one result at each value."""
        values = {name: self.values(name) for name in self.swept}
        rows = []
        for case in self.cases:
            fixed = {name: cell(value_in(case, name)) for name in self.swept if not name.startswith(_METHOD)}
            for result in case.results:
                method, own = self._parted(result)
                known = fixed | own
                choices = [[known[name]] if name in known else values[name] for name in self.swept]
                rows += [SweepRow(point, method, result) for point in product(*choices)]
        positions = [{value: index for index, value in enumerate(taken)} for taken in values.values()]
        return sorted(rows, key=lambda row: [at[value] for at, value in zip(positions, row.point, strict=True)])

    @property
    def compares_solvers(self) -> bool:
        return not set(_HOW_SOLVED).isdisjoint(self.swept)

    def disagreements(self) -> list[list[Difference] | None]:
        """For each row, how it differs from the first row that only its solver or engine tells it from, as by `check`.

        None where there is nothing to go by: for that first row, and where either has not finished.
        """
        cases = {id(result): case for case in self.cases for result in case.results}
        firsts: dict[tuple[Any, ...], Result] = {}
        found: list[list[Difference] | None] = []
        for point, method, result in self.rows():
            rest = (method, *(value for name, value in zip(self.swept, point, strict=True) if name not in _HOW_SOLVED))
            if result.status in UNFINISHED or (first := firsts.setdefault(rest, result)) is result:
                found.append(None)
                continue
            comparer = Comparer(cases[id(first)], Tolerances(), same_solver=False)
            comparer.result(first, result)
            found.append(comparer.differences)
        return found

    def objectives(self) -> list[ObjectiveSummary]:
        """Those of any case, since a rule for fuzzy data may add some."""
        return list({objective.name: objective for case in self.cases for objective in case.objectives}.values())

    def headings(self) -> list[str]:
        """A column's name for each swept name: bare, or qualified where another column would have the same."""
        bare = [name if name in SETTING_NAMES else name.partition(".")[2] for name in self.swept]
        uses = Counter([*bare, *_OWN_COLUMNS, *(objective.name for objective in self.objectives())])
        headings = []
        for name, short in zip(self.swept, bare, strict=True):
            kind = "setting" if name in SETTING_NAMES else "method" if name.startswith(_METHOD) else "data"
            headings.append(short if uses[short] == 1 else f"{kind}.{short}")
        return headings

    def records(self) -> list[dict[str, Any]]:
        """One for each row: the swept values, the method, its status and level, each objective's value, and any gap."""
        headings = self.headings()
        taken = {*headings, *_OWN_COLUMNS}
        names = [objective.name for objective in self.objectives()]
        columns = {f"objective[{name}]" if name in taken else name: name for name in names}
        rows = self.rows()
        has_gap = any(row.result.gap is not None for row in rows)
        gap = "gap" if "gap" not in {*headings, *names} else "result.gap"
        records = [
            dict(zip(headings, point, strict=True))
            | {"method": method, "status": result.status, "level": result.level}
            | {column: result.objectives.get(name) for column, name in columns.items()}
            | ({gap: result.gap} if has_gap else {})
            for point, method, result in rows
        ]
        for record, row, found in zip(
            records, rows, self.disagreements() if self.compares_solvers else (), strict=False
        ):
            own = {"seconds": row.result.seconds, "agrees": None if found is None else not found}
            record |= {f"result.{key}" if key in record else key: value for key, value in own.items()}
        return records

    def _written(self, key: str, value: object) -> Any:
        return value

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False, na_rep="", float_format=lambda value: f"{value:,.10g}")

    def __repr__(self) -> str:
        return f"<Sweep of {', '.join(self.headings())} on {self.name}>"
