"""The parts of a description that are words, and so are the same in every format."""

from typing import Any

from fmolp.errors import listed
from fmolp.formats.algebra.spelling import figure
from fmolp.results.description import VERBS, ConstraintEntry, Description, ObjectiveEntry, SetEntry, VariableEntry

SHORTENED = "This model is too large to list whole; fmolp export writes all of it."


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def size_of_model(description: Description) -> str:
    counts = description.counts

    def kinds(**numbers: int) -> str:
        present = [f"{number:,} {kind}" for kind, number in numbers.items() if number]
        return f" ({', '.join(present)})" if present else ""

    variables = counted(counts.variables, "variable") + kinds(integer=counts.integer, binary=counts.binary)
    rows = counted(counts.rows, "constraint") + kinds(soft=counts.soft_rows)
    text = f"The model has {counted(counts.objectives, 'objective')}, {variables} and {rows}"
    text += f", with {counted(counts.nonzeros, 'nonzero coefficient')} in the constraints."
    if counts.fuzzy_numbers:
        verb = "is a fuzzy number" if counts.fuzzy_numbers == 1 else "are fuzzy numbers"
        text += f" Of its coefficients and right-hand sides, {counts.fuzzy_numbers:,} {verb}."
    return text


def members(entry: SetEntry, room: int) -> str:
    """As many as fit in `room` characters."""
    for shown in range(len(entry.members), 0, -1):
        text = ", ".join([*entry.members[:shown], *(["…"] if shown < entry.size else [])])
        if len(text) <= room:
            return text
    return ""


def meaning(description: str, unit: str) -> str:
    if not unit:
        return description
    return f"{description} ({unit})" if description else f"In {unit}"


def bounds(entry: VariableEntry) -> str:
    if entry.lower is None or entry.upper is None:
        return "various"
    if entry.upper == "inf":
        return "free" if entry.lower == "-inf" else f">= {entry.lower}"
    return f"<= {entry.upper}" if entry.lower == "-inf" else f"{entry.lower} to {entry.upper}"


def about_objective(entry: ObjectiveEntry) -> list[str]:
    """All that the instance says of it beside its expression."""
    facts = [f"in {entry.unit}"] if entry.unit else []
    stated = {"membership": entry.membership, "weight": entry.weights, "goal": entry.goal, "priority": entry.priority}
    stated |= entry.by_member
    added = {f"membership of {entry.name}.{suffix}": table for suffix, table in (entry.added_memberships or {}).items()}
    tables: dict[str, Any] = {"membership": stated.pop("membership")} | added
    for words, table in tables.items():
        if points := [f"{_text(level)} at {_text(value, ',')}" for value, level in table or ()]:
            facts.append(f"{words} {listed(points, most=len(points))}")
    for key, given in stated.items():
        if figures := [] if given is None else given if isinstance(given, list) else [given]:
            sides = zip(figures, ("",) if len(figures) == 1 else (" under", " over"), strict=False)
            facts.append(f"{key} " + " and ".join(_text(own) + side for own, side in sides))
    facts += _stated({"shape": entry.shape, "bounds": entry.bounds}) + own_rule(entry)
    return facts + ([entry.description] if entry.description else [])


def _text(value: object, grouping: str = "") -> str:
    """A figure, or the expression that gives it."""
    return f"{value + 0.0:{grouping}.15g}" if isinstance(value, int | float) else str(value)


def own_rule(entry: ObjectiveEntry | ConstraintEntry) -> list[str]:
    return _stated({"made crisp by": entry.defuzzify, "alpha": entry.alpha})


def _stated(stated: dict[str, str | float | None]) -> list[str]:
    return [
        f"{key} {value if isinstance(value, str) else figure(value)}"
        for key, value in stated.items()
        if value is not None
    ]


def softness(entry: ConstraintEntry) -> str:
    """What goes before its tolerance, if it has one."""
    if not entry.soft_rows:
        return ""
    soft = "soft" if entry.soft_rows == entry.size else f"{entry.soft_rows:,} of them soft"
    return f"{soft}, with tolerance" if entry.tolerance else soft


def tolerance(sides: list[str]) -> str:
    return sides[0] if len(sides) == 1 else f"{sides[0]} below and {sides[1]} above"


def crisp_equations(description: Description) -> list[tuple[str, str, str]]:
    """The name, the text and the indices of each that is not as the model states it."""
    objectives = [
        (name, text, entry.over)
        for entry in description.objectives
        for name, text in zip(entry.crisp_names, entry.crisp or [], strict=False)
        if entry.crisp != [f"{VERBS[entry.sense]} {entry.expression}"]
    ]
    changed = [entry for entry in description.constraints if entry.crisp != [entry.rule]]
    return objectives + [(entry.name, text, entry.over) for entry in changed for text in entry.crisp or []]


def about_crisp(description: Description) -> str:
    settings = description.settings
    if not (crisp_equations(description) or description.notes):
        return "No objective or constraint holds a fuzzy number, so the model is its own crisp equivalent."
    own = " or by an equation's own" * any(
        [*map(own_rule, description.objectives), *map(own_rule, description.constraints)]
    )
    text = f"The data are made crisp by the rule {settings.defuzzify} at alpha = {figure(settings.alpha)}{own}."
    return " ".join([text, *description.notes, "What holds no fuzzy number stays as it is."])
