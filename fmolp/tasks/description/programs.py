"""A method's own program in the notation of the instance format, read back from what the method has written."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from fmolp.engine.case import Case
from fmolp.engine.formulation import Formulation
from fmolp.engine.memberships.rows import Side
from fmolp.engine.schedule import write_one
from fmolp.errors import listed
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.spelling import spelled
from fmolp.model.linear import Linear
from fmolp.plugins.requests import Request
from fmolp.plugins.titles import title_of
from fmolp.results.description import ProgramEntry

_MOST_ROWS, _DIGITS = 100, 10

_Symbol = tuple[str, float, float]
"""A column is this name, times a factor, plus a constant."""


def program_of(case: Case, request: Request) -> ProgramEntry:
    """This solves the payoff table and any trials, as far as the method needs them to write its program."""
    written = write_one(case, request)
    title = title_of(request.label, {item.name: item.sense for item in case.model.objectives}, request.method)
    if written.formulation is None:
        assert written.ending is not None
        cause = f"It writes no program, since it ends as {written.ending.status}" + f": {written.ending}" * bool(
            str(written.ending)
        )
        return ProgramEntry(method=request.label, title=title, notes=[f"{cause}."])
    program = _Program(written.formulation)
    rows, stages = list(program.rows()), list(program.stages())
    notes = program.notes() + ["Its figures come from the trials that the method has solved."] * bool(
        written.trials.count
    )
    notes += [f"Only {_MOST_ROWS} of its {len(rows):,} rows are shown."] * (len(rows) > _MOST_ROWS)
    return ProgramEntry(method=request.label, title=title, stages=stages, rows=rows[:_MOST_ROWS], notes=notes)


def _figure(value: float) -> str:
    return f"{float(f'{value:.{_DIGITS}g}') + 0.0:.15g}"


def _name(name: str) -> str:
    return spelled(syntax.Name(name))


def _term(value: float, name: str) -> str:
    """`+ 2 x` or `- x`; without a name, a constant."""
    factor = _figure(abs(value))
    return " ".join(filter(None, ["-" if value < 0 else "+", "" if name and factor == "1" else factor, name]))


class _Program:
    def __init__(self, formulation: Formulation) -> None:
        self._own, self._builder = formulation, formulation.builder
        self._symbols = list(self._outcomes())
        owners = sorted([item.name for item in formulation.objectives] + formulation.instance.soft_names, key=len)
        for name in self._builder.names[len(self._symbols) :]:
            # `deviation_cost` is printed as deviation with the subscript cost.
            owner = next((owner for owner in reversed(owners) if name.endswith(f"_{owner}")), None)
            self._symbols.append((name if owner is None else f"{name[: -len(owner) - 1]}[{owner}]", 1.0, 0.0))
        self._used: set[str] = set()
        self._in_words: list[str] = []

    def _outcomes(self) -> Iterator[_Symbol]:
        own, scaled, shifts, scales = self._own, self._own.scaled, self._own.frame.shift, self._own.frame.scale
        for objective, shift, scale in zip(own.objectives, shifts, scales, strict=False):
            name = f"distance[{objective.name}]" if objective.sense == "near" else objective.name
            yield name, objective.sign / scale, -objective.sign * objective.value_at(shift) / scale
        softs = own.instance.soft_names[: scaled.criteria - scaled.objectives]
        yield from ((f"mu[{name}]", -1.0, 1.0) for name in softs)
        for side, owner in zip(scaled.sides.tolist(), scaled.side_owners.tolist(), strict=True):
            if owner >= scaled.objectives:
                yield f"excess[{softs[owner - scaled.objectives]}]", 1.0, 0.0
                continue
            is_over = side == scaled.total_of(owner)
            factor = (1 if is_over else -1) / scales[side]
            yield own.objectives[owner].name, factor, -factor * own.objectives[owner].peak[is_over]
        for name, scale in zip(scaled.quantities, scales[scaled.quantity_outcomes], strict=True):
            yield name, 1 / scale, -own.case.model.quantity(name)[1].constants[0] / scale

    def _by_name(self, terms: Mapping[int, float], constant: float) -> tuple[dict[str, float], float]:
        factors: dict[str, float] = {}
        parts = [constant]
        for column, value in terms.items():
            name, factor, shift = self._symbols[column]
            factors[name] = factors.get(name, 0.0) + value * factor
            parts.append(value * shift)
        self._used.update(factors)
        return factors, math.fsum(parts) if abs(math.fsum(parts)) > 1e-11 * max(map(abs, parts)) else 0.0

    def _sum(self, factors: Mapping[str, float], constant: float = 0.0) -> str:
        terms = [(value, _name(name)) for name, value in factors.items() if value] + [(constant, "")] * bool(constant)
        texts = [
            _term(value, name)
            for value, name in sorted(terms, key=lambda term: term[0] < 0 and all(own[0] > 0 for own in terms[1:]))
        ]
        text = " ".join(texts) or "+ 0"
        return "-" * (text[0] == "-") + text[2:]

    def stages(self) -> Iterator[str]:
        for aim in self._builder.aims:
            yield f"{'minimize' if aim.sign > 0 else 'maximize'} {self._sum(*self._by_name(*aim.expression))}"

    def _row(self, expression: Linear, lower: float, upper: float) -> Iterator[str]:
        """With its first term on the left, and those of the other sign on the right."""
        factors, constant = self._by_name(*expression)
        sign = math.copysign(1, next(iter(factors.values()), 1))
        left = {name: sign * value for name, value in factors.items() if sign * value > 0}
        right = {name: -sign * value for name, value in factors.items() if sign * value < 0}
        for relation, bound in [(0, lower)] if lower == upper else [(-1, lower), (1, upper)]:
            if math.isfinite(bound):
                rest = bound - constant if abs(bound - constant) > 1e-11 * abs(constant) else 0.0
                yield f"{self._sum(left)} {('=', '<=', '>=')[int(relation * sign)]} {self._sum(right, sign * rest)}"

    def rows(self) -> Iterator[str]:
        builder = self._builder
        for _, terms, lower, upper in builder.rows:
            yield from self._row(Linear(terms), lower, upper)
        for column, value in builder.held.items():
            yield from self._row(
                Linear({column: 1 / abs(self._symbols[column][1])}), -math.inf, value / abs(self._symbols[column][1])
            )
        for column, sides in self._own.membership_sides().items():
            if any(side.envelope or not side.table.concave for side in sides) or not builder.only_helped_by(1, column):
                self._in_words.append(self._symbols[column][0])
            else:
                yield from (row for side in sides for row in self._segments(column, side))
        for column, (lower, upper) in list(enumerate(builder.bounds))[builder.outcomes :]:
            name, ends = _name(self._symbols[column][0]), (_figure(lower), _figure(upper))
            if math.isfinite(lower + upper):
                yield f"{name} = {ends[0]}" if lower == upper else f"{ends[0]} <= {name} <= {ends[1]}"
            elif math.isfinite(lower) or math.isfinite(upper):
                yield f"{name} >= {ends[0]}" if math.isfinite(lower) else f"{name} <= {ends[1]}"

    def _segments(self, column: int, side: Side) -> Iterator[str]:
        """As papers write them: `mu <= (worst - z) / (worst - best)`."""
        name, factor, shift = self._symbols[side.outcome]
        points = [((outcome - shift) / factor, level) for outcome, level in side.table.points]
        for (good, high), (bad, low) in pairwise(points):
            sign, rise = math.copysign(1, good - bad), high - low
            way = self._sum({name: sign}, -sign * bad * (abs(bad) > 1e-11 * abs(good)))
            line = f"{_figure(rise)} * " * (rise != 1) + f"({way}) / {_figure(abs(good - bad))}"
            if rise:
                yield f"{_name(self._symbols[column][0])} <= {f'{_figure(low)} + ' * bool(low)}{line}"

    def notes(self) -> list[str]:
        own, builder = self._own, self._builder
        near = [item.name for item in own.objectives if f"distance[{item.name}]" in self._used]
        soft = own.instance.soft_names[: own.scaled.criteria - own.scaled.objectives]
        whole = [self._symbols[column][0] for column, integer in enumerate(builder.integer) if integer]
        curves = [self._symbols[column][0] for column in builder.arguments]
        sentences = {
            "The stages are solved in turn, and each keeps to the optima of those before it.": len(builder.aims) > 1,
            "A later stage may give up the tolerance of an earlier one.": any(
                aim.abs_tol or aim.rel_tol for aim in builder.aims[:-1]
            ),
            f"Each of {listed(self._in_words)} is at the value of its objective's membership.": self._in_words,
            f"The mu of {listed(soft)} is the membership of that soft constraint.": soft,
            f"The distance of {listed(near)} is that from its goal.": near,
            f"Each of {listed(curves)} is the method's own function of its argument.": curves,
            f"These take whole values: {listed(whole)}.": whole,
        }
        return [text for text, applies in sentences.items() if applies]
