"""Periods written as numbers, dates, month names or anything else: their order, and the lists of them on lanes."""

import datetime
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from fmolp.errors import InputError, unknown
from fmolp.formats.table import fold

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "ocak şubat mart nisan mayis haziran temmuz ağustos eylül ekim kasim aralik",
    "ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik",
    "januar februar märz april mai juni juli august september oktober november dezember",
)
_MONTHS = {
    **{name[:size]: month for names in _MONTH_NAMES for month, name in enumerate(names.split(), 1) for size in (3, 9)},
    "sept": 9,
    "mrz": 3,
    "maerz": 3,
    "jänner": 1,
}
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.0+)?)?( ?[ap]m|z|[-+]\d\d:?\d\d)?$")
_MIDNIGHT = re.compile(r"[ t](0?0:00(:00(\.0+)?)?(z|[-+]\d\d:?\d\d)?|12:00(:00)? ?am)$")
_LONGEST_LABEL = 4


def _number(label: str) -> float | None:
    return float(label.replace(",", ".")) if re.fullmatch(r"-?[0-9]{1,15}([.,][0-9]+)?", label) else None


def _month(label: str) -> int | None:
    return _MONTHS.get(fold(label).rstrip("."))


def _date(label: str, day_first: bool) -> datetime.date | None:
    parts = re.findall(r"[0-9]+|[^\W\d]+", _TIME.sub("", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", fold(label))))
    named = [_MONTHS[part] for part in parts if part in _MONTHS]
    digits = [part for part in parts if part.isascii() and part.isdigit() and len(part) <= 4]
    if len(named) > 1 or len(named) + len(digits) != len(parts) or len(parts) not in (2, 3):
        return None
    year = digits.pop(0 if len(digits[0]) == 4 else -1)
    if len(year) != 4 and (len(year) != 2 or (len(parts) == 2 and not named)):
        return None
    rest = [*named, *map(int, digits)]
    if day_first and not named and parts[0] != year:
        rest.reverse()
    try:
        return datetime.date(int(year) + (2000 if len(year) == 2 else 0), rest[0], rest[1] if len(rest) > 1 else 1)
    except ValueError:
        return None


class Periods:
    """The distinct periods among some labels, in order. `01` and `1` are one period, as are `Jan` and `January`."""

    def __init__(self, labels: Sequence[str]) -> None:
        distinct = list(dict.fromkeys(labels))
        self._key, keys = _order(distinct)
        self._index = {key: index for index, key in enumerate(keys)}
        self._seen: dict[str, int | None] = {}
        first = {self._key(label): label for label in reversed(distinct)}
        self.labels = tuple(_MIDNIGHT.sub("", first[key]) for key in keys)
        self._spaced = any(" " in label for label in self.labels)

    def index(self, label: str) -> int | None:
        if label not in self._seen:
            self._seen[label] = self._index.get(self._key(label))
        return self._seen[label]

    def among(self, text: str) -> list[int]:
        """The periods in a list such as `1 2 5`, `Jan; Mar` or `2-4`."""
        words = re.findall(r"[^\s,;|]+", text)
        if not words:
            raise unknown("period", text, self.labels)
        if (whole := self.index(text)) is not None and not re.fullmatch(r"\d+,\d+", text):
            return [whole]
        found = [index for word in words if (index := self.index(word)) is not None]
        if len(found) == len(words) and not self._spaced:
            return found
        found = []
        while words:
            for size in range(min(len(words), _LONGEST_LABEL), 0, -1):
                if span := self._span(" ".join(words[:size])):
                    found += span
                    del words[:size]
                    break
            else:
                raise unknown("period", words[0], self.labels)
        return found

    def _span(self, text: str) -> range | None:
        if (index := self.index(text)) is not None:
            return range(index, index + 1)
        for dash in re.finditer(r" ?(?:[-–]|\.\.) ?", text):
            first, last = self.index(text[: dash.start()]), self.index(text[dash.end() :])
            if first is not None and last is not None and first <= last:
                return range(first, last + 1)
        return None


def _order(labels: list[str]) -> tuple[Callable[[str], Hashable], list[Any]]:
    """How to tell that two labels are one period, and the periods in order."""

    def keys(key: Callable[[str], Any]) -> list[Any]:
        found = [key(label) for label in labels]
        return [] if None in found else list(dict.fromkeys(found))

    readers: list[Callable[[str], Any]] = [lambda label: _date(label, True), lambda label: _date(label, False)]
    if dated := [reader for reader in readers if keys(reader)]:
        orders = [sorted(labels, key=reader) for reader in dated]
        if orders[0] != orders[-1]:
            # Periods that all fall on one day of the month are months.
            dated = [reader for reader in dated if len({date.day for date in keys(reader)}) == 1]
            if len(dated) != 1:
                raise InputError(
                    "the dates could be day/month or month/day, in different orders; write them as 2024-01-31"
                )
        return dated[0], sorted(keys(dated[0]))
    if numbers := keys(_number):
        return _number, sorted(numbers)
    if months := keys(_month):
        return _month, _season(months)
    return fold, keys(fold)


def _season(months: list[int]) -> list[int]:
    """Months without a year. An unbroken run may cross New Year; otherwise the first one listed may begin it."""
    starts = [month for month in months if (month - 2) % 12 + 1 not in months]
    first = starts[0] if len(starts) == 1 else months[0]
    ordered = sorted(months, key=lambda month: (month - first) % 12)
    return ordered if len(starts) == 1 or ordered == months else sorted(months)
