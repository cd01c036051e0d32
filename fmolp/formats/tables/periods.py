"""Periods written as numbers, dates, month names or anything else: their order, and the lists of them on lanes."""

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from fmolp.errors import unknown
from fmolp.formats.tables.cells import fold
from fmolp.formats.tables.dates import calendar_of

_MIDNIGHT = re.compile(r"[ t](0?0:00(:00(\.0+)?)?(z|[-+]\d\d:?\d\d)?|12:00(:00)? ?am)$")
_LONGEST_LABEL = 4


def _number(label: str) -> float | None:
    return float(label.replace(",", ".")) if re.fullmatch(r"-?[0-9]{1,15}([.,][0-9]*)?", label) else None


class Periods:
    """The distinct periods among some labels, in order. `01` and `1` are one period, as are `Jan` and `January`."""

    def __init__(self, labels: Sequence[str], dates: str | None = None) -> None:
        distinct = list(dict.fromkeys(labels))
        self._key, keys = _order(distinct, dates)
        self.are_numbers_or_dates = self._key is not fold
        self._index = {key: index for index, key in enumerate(keys)}
        self._seen: dict[str, int | None] = {}
        first = {self._key(label): label for label in reversed(distinct)}
        self.labels = tuple(_MIDNIGHT.sub("", first[key]) for key in keys)
        self._spaced = any(" " in label for label in self.labels)

    @property
    def look_shuffled(self) -> bool:
        """Whether labels such as `P10` or `2024-Q1`, which stay as listed, are out of their numbers' order."""
        if self._key is not fold or len({re.sub("[0-9]+", "0", label) for label in self.labels}) > 1:
            return False
        numbers = [[int(digits) for digits in re.findall("[0-9]{1,9}", label)] for label in self.labels]
        return all(keys != sorted(keys) for keys in (numbers, [found[::-1] for found in numbers]))

    def index(self, label: str) -> int | None:
        if label not in self._seen:
            self._seen[label] = self._index.get(self._key(label))
        return self._seen[label]

    def among(self, text: str) -> list[int]:
        """The periods in a list such as `1 2 5`, `Jan; Mar` or `2-4`."""
        if self.index(text) is None and text[:1] + text[-1:] in ("()", "[]"):
            text = text[1:-1]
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


def _order(labels: list[str], dates: str | None) -> tuple[Callable[[str], Hashable], list[Any]]:
    """How to tell that two labels are one period, and the periods in order."""
    key: Callable[[str], Any] = calendar_of(labels, dates) or _number
    keys = {key(label) for label in labels}
    return (fold, list(dict.fromkeys(map(fold, labels)))) if None in keys else (key, sorted(keys))
