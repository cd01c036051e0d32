"""The width that a table must fit, as a user gives it: `84mm`, `3.5in`, `ieee-column`, or `100ch` for plain text."""

import re
from typing import NamedTuple

from fmolp.errors import InputError, listed

# TeX's points, 72.27 to the inch.
POINTS = {"pt": 1.0, "mm": 72.27 / 25.4, "cm": 72.27 / 2.54, "in": 72.27}
A4 = 160 * POINTS["mm"]
"""The text of an A4 page with margins of 25 mm."""
NAMED = {"a4": A4, "elsarticle": 345.0, "ieee": 516.0, "ieee-column": 252.0}

_LENGTH = re.compile(r"(\d+\.?\d*|\.\d+) *(pt|mm|cm|in|ch)", re.ASCII)


class Width(NamedTuple):
    points: float = A4
    """For LaTeX and Word."""
    characters: int | None = None
    """For plain text, which has no limit unless one is given."""


def parse_width(text: str | None) -> Width:
    if text is None:
        return Width()
    given = str(text).strip().lower()
    if given in NAMED:
        return Width(NAMED[given])
    if not (found := _LENGTH.fullmatch(given)):
        raise InputError(
            f"the width is a length with its unit, such as 84mm, 3.5in, 252pt or 100ch, "
            f"or {listed(list(NAMED), 'or')}; not {text!r}"
        )
    size, unit = float(found[1]), found[2]
    if unit == "ch":
        if not 20 <= size <= 10_000:
            raise InputError(f"the width must be from 20ch to 10000ch, not {text}")
        return Width(characters=int(size))
    if not 40 * POINTS["mm"] <= size * POINTS[unit] <= 500 * POINTS["mm"]:
        raise InputError(f"the width must be from 40mm to 500mm, not {text}")
    return Width(size * POINTS[unit])
