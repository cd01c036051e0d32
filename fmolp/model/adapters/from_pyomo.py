"""A model from a concrete Pyomo model, which is left as it is.

Each fuzzy parameter is replaced by a stand-in variable, in a copy of the expression. Pyomo then sorts the terms: a
stand-in alone is a fuzzy constant, a stand-in times a variable is a fuzzy coefficient, and other products are refused.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from fmolp.errors import InputError, at, unknown, warn
from fmolp.model.adapters.preferences import ByName, Preferences, check_by_name
from fmolp.model.draft import Draft, Term
from fmolp.model.families import Family
from fmolp.model.fuzzy import Corners, corners, times, traced
from fmolp.model.parts import Parts

_LINEAR = {"Block", "Constraint", "Objective", "Var", "Param", "Expression"}
_PASSIVE = {"Set", "RangeSet", "SetOf", "Suffix", "BuildAction", "BuildCheck", "Port", "ContinuousSet", "BooleanVar"}
# Fixed variables that should meet a bound exactly may miss it by the rounding of their sum.
_ROUNDING = 1e-12


def parts_from_pyomo(
    model: object, fuzzy: ByName, senses: ByName, preferences: Preferences
) -> tuple[Parts, tuple[Family, ...]]:
    """The parts, and the families of the variables."""
    try:
        import pyomo.environ as pyomo
    except ImportError:
        raise InputError("reading a Pyomo model needs Pyomo: pip install 'fmolp[pyomo]'") from None
    if not hasattr(model, "is_constructed") or not hasattr(model, "block_data_objects"):
        kernel = "; fmolp does not read pyomo.kernel" if type(model).__module__.startswith("pyomo.core.kernel") else ""
        raise InputError(f"expected a Pyomo model, not a {type(model).__name__}{kernel}")
    if not model.is_constructed():
        raise InputError("this Pyomo model is abstract; pass what its create_instance() gives")
    check_by_name("fuzzy", fuzzy)
    check_by_name("senses", senses)
    with _reading("the model"):
        return _parts(pyomo, model, fuzzy, senses, preferences)


@contextmanager
def _reading(place: str) -> Iterator[None]:
    """Pyomo raises many kinds of error for what it cannot put in a plain form."""
    try:
        yield
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:
        raise InputError(f"Pyomo cannot give {place} in linear form: {' '.join(str(error).split()):.300}") from None


def _parts(
    pyomo: Any, model: Any, fuzzy: ByName, senses: ByName, preferences: Preferences
) -> tuple[Parts, tuple[Family, ...]]:
    # A transformation leaves its components in place, but deactivated or with nothing in them.
    for kind in sorted(model.collect_ctypes(active=True), key=lambda kind: kind.__name__):
        if kind.__name__ not in _LINEAR | _PASSIVE and any(
            True for _ in model.component_data_objects(kind, active=True)
        ):
            raise InputError(
                f"fmolp cannot model Pyomo's {kind.__name__} components; transform them to linear constraints first"
            )
    reader = _Reader(pyomo, model, fuzzy or {})
    families = [reader.declare_family(family) for family in model.component_objects(pyomo.Var, active=True)]
    for row in model.component_data_objects(pyomo.Constraint, active=True):
        with at(f"constraint {row.name}"), _reading("it"):
            reader.add_constraint(row)
    # An objective counts whether it is active or not, but not in a block that is switched off with its rows.
    objectives = {
        objective.name: objective
        for block in model.block_data_objects(active=True)
        for objective in block.component_data_objects(pyomo.Objective, active=None, descend_into=False)
    }
    for name in senses or {}:
        if name not in objectives:
            raise InputError(f"senses: {unknown('objective', name, objectives)}")
    costs = []
    for name, objective in objectives.items():
        with at(f"objective {name}"):
            costs.append(reader.terms(objective.expr))
    aims = [(senses or {}).get(name, int(objective.sense)) for name, objective in objectives.items()]
    described = preferences.objectives(list(objectives), aims, [constant for _, constant in costs])
    for objective, (terms, _) in zip(described, costs, strict=True):
        reader.draft.add_objective(objective, terms)
    reader.add_fuzzy_bounds()
    for name in reader.unused():
        warn(f"fuzzy[{name!r}] has no effect: no objective, active constraint or bound holds that parameter")
    return reader.draft.parts(), tuple(family for family in families if family is not None)


def _left_by(end: float, body: tuple[list[Term], float]) -> float:
    """A row's bound, less the constant of its body."""
    terms, constant = body
    return 0.0 if not terms and abs(end - constant) <= _ROUNDING * max(abs(constant), 1) else end - constant


class _Reader:
    def __init__(self, pyomo: Any, model: Any, fuzzy: Mapping[str, Any]) -> None:
        self._pyomo, self.draft = pyomo, Draft()
        self._names: dict[int, str] = {}
        self._stand_ins: dict[int, Any] = {}
        """By the id of the parameter."""
        self._numbers: dict[int, tuple[str, Corners]] = {}
        """The key in `fuzzy` and the corners, by the id of the stand-in."""
        self._used: set[str] = set()
        self._fuzzy_bounds: list[tuple[str, str, Any]] = []
        for name, given in fuzzy.items():
            with at(f"fuzzy[{name!r}]"):
                for parameter, number in self._parameters(model, name, given):
                    stand_in = self._stand_ins[id(parameter)] = pyomo.Var(name=parameter.name)
                    stand_in.construct()
                    self._numbers[id(stand_in)] = name, number

    def _parameters(self, model: Any, name: str, given: Any) -> list[tuple[Any, Corners]]:
        known = {parameter.name: parameter for parameter in model.component_objects(self._pyomo.Param)}
        if name not in known:
            raise unknown("parameter", name, known)
        parameter = known[name]
        if not parameter.mutable:
            raise InputError(
                "Pyomo has already put this parameter's values into the model; declare it with mutable=True"
            )
        if not hasattr(given, "items"):
            if parameter.is_indexed():
                raise InputError("this parameter is indexed, so give a dictionary of corners by index")
            given = {None: given}
        found = []
        for index, number in given.items():
            if index not in parameter.index_set():
                raise unknown("index", index, map(str, parameter.index_set()))
            with at(repr(index) if parameter.is_indexed() else "its value"):
                try:
                    figures = [float(corner) for corner in np.atleast_1d(number)]
                except (TypeError, ValueError):
                    raise InputError(f"expected three or four corners, not {number!r}") from None
                found.append((parameter[index], traced(corners(figures), parameter[index].name)))
        return found

    def unused(self) -> list[str]:
        return sorted({name for name, _ in self._numbers.values()} - self._used)

    def declare_family(self, family: Any) -> Family | None:
        """None for one that repeats variables from elsewhere, or whose members have unequal numbers of subscripts."""
        start = len(self.draft.columns)
        for variable in family.values():
            self._declare(variable)
        members = [() if index is None else index if isinstance(index, tuple) else (index,) for index in family]
        if family.is_reference() or len(self.draft.columns) - start != len(members) or len({*map(len, members)}) != 1:
            return None
        subscripts = [[str(member) for member in subscript] for subscript in zip(*members, strict=True)]
        labels = [{label: code for code, label in enumerate(dict.fromkeys(subscript))} for subscript in subscripts]
        codes = [[code_of[label] for label in subscript] for code_of, subscript in zip(labels, subscripts, strict=True)]
        titles = [part.local_name for part in family.index_set().subsets()] if subscripts else []
        if len(set(titles)) != len(subscripts) or not all(title.isidentifier() for title in titles):
            titles = [f"index{number}" for number in range(1, len(subscripts) + 1)]
        table = np.array(codes, np.intp).reshape(len(subscripts), len(members)).T
        return Family(family.name, start, tuple(titles), tuple(map(list, labels)), table, description=family.doc or "")

    def _declare(self, variable: Any) -> str:
        if id(variable) in self._names:
            return self._names[id(variable)]
        name: str = variable.name
        with at(f"variable {name}"):
            if name in self.draft.columns:
                raise InputError("two different variables have this name")
            if not (variable.is_integer() or variable.is_continuous()):
                raise InputError(f"its domain {variable.domain} is neither an interval nor the integers in one")
            self._names[id(variable)], column = name, self.draft.column(name)
            self.draft.integer[column] = variable.is_integer() and not variable.fixed
            if variable.fixed:
                self.draft.lower[column] = self.draft.upper[column] = self.terms(variable)[1]
            else:
                self.draft.lower[column] = max(self._crisp_bounds(name, "lower", variable.lower), default=-math.inf)
                self.draft.upper[column] = min(self._crisp_bounds(name, "upper", variable.upper), default=math.inf)
        return name

    def _crisp_bounds(self, name: str, side: str, bound: object) -> list[float]:
        """Pyomo gives a variable's own bound and its domain's as the tighter of the two. Fuzzy ones are set aside."""
        from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

        if bound is None:
            return []
        if isinstance(bound, int | float):
            return [float(bound)]
        if isinstance(bound, MaxExpression if side == "lower" else MinExpression):
            return [figure for part in bound.args for figure in self._crisp_bounds(name, side, part)]
        terms, constant = self.terms(bound)
        self._fuzzy_bounds += [(name, side, bound)] if terms else []
        return [] if terms else [constant]

    def add_fuzzy_bounds(self) -> None:
        for name, side, bound in self._fuzzy_bounds:
            self._add_row(f"{name}.{side}", ([(name, 1.0)], 0.0), self.terms(bound), side)

    def add_constraint(self, row: Any) -> None:
        """A row has one fuzzy right-hand side, so a range with a fuzzy end becomes `name.lower` and `name.upper`."""
        body = self.terms(row.body)
        ends = {side: self.terms(end) for side, end in (("lower", row.lower), ("upper", row.upper)) if end is not None}
        if row.equality or len(ends) == 1:
            side = next(iter(ends))
            self._add_row(row.name, body, ends[side], "both" if row.equality else side)
        elif any(terms for terms, _ in ends.values()):
            for side, end in ends.items():
                self._add_row(f"{row.name}.{side}", body, end, side)
        elif ends:
            self._add_row(row.name, body, ends["lower"], "lower")
            self.draft.row_upper[-1] = _left_by(ends["upper"][1], body)

    def _add_row(self, name: str, body: tuple[list[Term], float], end: tuple[list[Term], float], side: str) -> None:
        moved = [
            (key, times(value, -1) if key is None and isinstance(value, tuple) else value) for key, value in body[0]
        ]
        bound = _left_by(end[1], body)
        lower, upper = -math.inf if side == "upper" else bound, math.inf if side == "lower" else bound
        self.draft.add_row(name, [*moved, *end[0]], lower, upper)

    def terms(self, expression: object) -> tuple[list[Term], float]:
        """An expression's crisp and fuzzy terms, and its crisp constant."""
        from pyomo.core.expr.visitor import replace_expressions
        from pyomo.repn import generate_standard_repn

        try:
            replaced = replace_expressions(expression, self._stand_ins) if self._stand_ins else expression
            form = generate_standard_repn(replaced, quadratic=True)
            constant = float(form.constant)
        except (TypeError, ValueError, ZeroDivisionError) as error:
            raise InputError(f"Pyomo cannot evaluate it: {' '.join(str(error).split())}") from None
        products = [
            *zip(([factor] for factor in form.linear_vars), form.linear_coefs, strict=True),
            *zip(form.quadratic_vars, form.quadratic_coefs, strict=True),
        ]
        if form.nonlinear_expr is not None:
            raise self._not_linear(form.nonlinear_vars)
        terms: list[Term] = []
        for factors, coefficient in products:
            numbers = [self._numbers[id(factor)] for factor in factors if id(factor) in self._numbers]
            names = [self._declare(factor) for factor in factors if id(factor) not in self._numbers]
            if len(numbers) > 1 or len(names) > 1:
                raise self._not_linear(factors)
            self._used.update(key for key, _ in numbers)
            name, number = names[0] if names else None, times(numbers[0][1], coefficient) if numbers else None
            if number is not None and number[0] < number[3]:
                terms.append((name, number))
            elif name is not None:
                terms.append((name, float(coefficient if number is None else number[0])))
            elif number is not None:
                constant += number[0]
        return terms, constant

    def _not_linear(self, factors: Any) -> InputError:
        fuzzy = any(id(factor) in self._numbers for factor in factors)
        hint = "; a fuzzy parameter may be added, scaled, and multiplied by one variable" if fuzzy else ""
        return InputError(f"it is not linear in {', '.join(factor.name for factor in list(factors)[:4])}{hint}")
