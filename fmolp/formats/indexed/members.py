"""The one identity of a member. Each has a code, which sets, keys, subscripts and conditions all compare.

`01` is `1`, `January` is `Jan`, and `Nov-26` is `2026-11-01`, unless one set holds both spellings, as it may hold `1.1`
and `1.10`.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import compress, count, filterfalse

import numpy as np

from fmolp.errors import InputError
from fmolp.formats.tables.dates import MAY_BE_A_DATE, Dates
from fmolp.model.arrays import Floats, Indices

_MOST_MEMBERS = 5_000_000
_NUMERAL = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)")
_TIME = re.compile(r"([0-9]{1,2}):([0-9]{2})(?::00)?")
_WHOLE = re.compile(r"(-?[0-9]+)\.0+")
_HAS_OTHER_SPELLINGS = re.compile(rf"^(?!(?:0|-?[1-9][0-9]*)$){MAY_BE_A_DATE}.*", re.MULTILINE | re.IGNORECASE)
# A float cannot tell the first from its neighbours, and the second may be read as thousands.
_NO_SURE_NUMBER = re.compile(r"^(?:[0-9]{16,}|[0-9]{1,3}\.[0-9]{3})$", re.MULTILINE)


def label_of(number: float) -> str:
    return repr(number + 0.0).removesuffix(".0")


class Members:
    def __init__(self, dates: str | None = None, as_written: bool = False) -> None:
        """With `as_written`, each spelling is a member of its own."""
        self.labels: list[str] = []
        """By code, as each was first spelled."""
        self.dates, self._as_written = dates, as_written
        self.literal: set[str] = set()
        """The members that look like numbers, but that their value does not identify."""
        self._codes: dict[str, int] = {}
        self._apart: set[str] = set()
        self._calendar, self._numbers = Dates(dates), np.empty(0)

    def _identities(self, labels: Iterable[str]) -> dict[str, str]:
        """Of those labels that could be spelled in another way."""
        odd = [] if self._as_written else _HAS_OTHER_SPELLINGS.findall("\n".join(labels))
        numerals = {}
        for label in odd:
            if parts := _NUMERAL.fullmatch(label):
                digits = f"{parts[2].lstrip('0') or 0}.{parts[3]}".rstrip("0").rstrip(".")
                numerals[label] = ("-" if parts[1] == "-" and digits != "0" else "") + digits
            elif parts := _TIME.fullmatch(label):
                numerals[label] = f"{parts[1]:0>2}:{parts[2]}"
        return numerals | self._calendar.identities([label for label in odd if label not in numerals])

    def spelling(self, label: str) -> str:
        """`1.0` is never another member than `1`."""
        return whole[1] if "." in label and not self._as_written and (whole := _WHOLE.fullmatch(label)) else label

    def keep_apart(self, labels: Sequence[str]) -> None:
        """Takes note of one set's members. Call it for every set that is written out, before any code is given."""
        written = set(labels)
        spellings: dict[str, set[str]] = {}
        for label, identity in self._identities(labels).items():
            spellings.setdefault(identity, {identity} & written).add(self.spelling(label))
        for identity, found in spellings.items():
            if len(found) > 1:
                self._apart.add(identity)
                self.literal |= found
        self.literal.update(_NO_SURE_NUMBER.findall("\n".join(labels)))

    def codes(self, labels: Iterable[str]) -> Indices:
        labels, known = list(labels), self._codes
        new = list(dict.fromkeys(filterfalse(known.__contains__, labels)))
        for label, identity in self._identities(new).items():
            known[label] = known.setdefault(
                self.spelling(label) if identity in self._apart else identity, len(self.labels)
            )
            if known[label] == len(self.labels):
                self.labels.append(self.spelling(label))
        self._add(list(filterfalse(known.__contains__, new)))
        return np.fromiter(map(known.__getitem__, labels), np.intp, len(labels))

    def codes_of_range(self, numbers: Floats) -> tuple[Indices, dict[int, str]]:
        """Of distinct whole numbers, with their `respellings`. Those that are new need no look at their spelling."""
        is_new, codes = ~np.isin(numbers, self.numbers), np.empty(len(numbers), np.intp)
        if len(self.labels) + is_new.sum() > _MOST_MEMBERS and is_new.any():
            raise InputError(f"with this range, the model has more than the limit of {_MOST_MEMBERS:,} members")
        new, old = (list(map(str, numbers[own].astype(int).tolist())) for own in (is_new, ~is_new))
        codes[is_new], self._numbers = len(self.labels) + np.arange(len(new)), np.r_[self._numbers, numbers[is_new]]
        self._add(new)
        codes[~is_new] = self.codes(old)
        return codes, self.respellings(old)

    def _add(self, labels: list[str]) -> None:
        self._codes.update(zip(labels, count(len(self.labels)), strict=False))
        self.labels += labels

    def respellings(self, labels: Sequence[str]) -> dict[int, str]:
        """By code, those of a set's labels that it spells otherwise than they were first spelled."""
        if len(self._codes) == len(self.labels):
            return {}  # no member has a second spelling
        pairs = zip(self.codes(labels[::-1]).tolist(), map(self.spelling, labels[::-1]), strict=True)
        return {code: label for code, label in dict(pairs).items() if label != self.labels[code]}

    def codes_of_numbers(self, numbers: Floats) -> Indices:
        distinct, inverse = np.unique(numbers, return_inverse=True)
        return self.codes(map(label_of, distinct.tolist()))[inverse]

    @property
    def numbers(self) -> Floats:
        """By code, the member's value; NaN where it is no number."""
        if new := self.labels[len(self._numbers) :]:
            is_numeral = np.fromiter(map(bool, map(_NUMERAL.fullmatch, new)), bool, len(new))
            values = np.full(len(new), np.nan)
            values[is_numeral] = list(map(float, compress(new, is_numeral)))
            self._numbers = np.concatenate([self._numbers, values])
        return self._numbers

    def spell(self, columns: Sequence[Indices], row: int) -> str:
        return ",".join(self.labels[column[row]] for column in columns)
