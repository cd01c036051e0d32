"""Labels as dates and months. `31-Jan` is a day or a year, so a set of labels is read as a whole.

1. Each layout that fits every label is a reading. The setting `dates` keeps those that start with its field.
2. Where the readings agree on the order, that is the order.
3. Otherwise it is the one order that spaces the periods evenly and does not go against their listing.
4. Otherwise the labels are refused, and the setting must say.
"""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

from fmolp.errors import InputError, listed
from fmolp.formats.tables.cells import fold

Calendar = Callable[[str], float | None]
"""A label's day with its time, counted from any start; None where the label does not fit."""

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
_TIME = re.compile(r"[ t](\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?(?: ?([ap])m|z|[-+]\d\d:?\d\d)?$")
_WEEKDAY = (
    r"(?:(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|pazar(?:tesi)?|sali|çarşamba|perşembe|cuma(?:rtesi)?)"
)
_PADDING = re.compile(rf"{_TIME.pattern}|\b{_WEEKDAY}\b|(?<=\d)(?:st|nd|rd|th)\b")
"""A time of day, a weekday, or the end of an ordinal."""
MAY_BE_A_DATE = rf"[-+.]?(?:[0-9]|(?:{'|'.join(_MONTHS)}|{_WEEKDAY})(?![^\W\d]))"
"""How a date or a numeral starts."""
_D, _M, _Y = r"(?P<d>[0-9]{1,2})", r"(?P<m>[0-9]{1,2}|[^\W\d]+)", r"(?P<y>[0-9]{4}|[0-9]{2})"
_GAP = r"(?:\W+|(?<=\d)(?=\D)|(?<=[^\W\d])(?=\d))"
# The layouts that people write. A short year comes first only as in 24-12-01, and Jan-24 is never a day.
_LAYOUTS = {
    "dmy": _D + _GAP + _M + _GAP + _Y,
    "mdy": _M + _GAP + _D + _GAP + _Y,
    "ymd": r"(?!^\d\d(?!\d|-\d))" + _Y + _GAP + _M + _GAP + _D,
    "my": _M + _GAP + _Y,
    "ym": _Y + _GAP + _M,
    "dm": _D + _GAP + _M,
    "md": r"(?!^[^\W\d]+[-./]\d)" + _M + _GAP + _D,
    "m": r"(?P<m>[^\W\d]+)",
}
# Decimals, and no dates: 1.5 among the labels, or 2024.1 beside 2024.09, which is October with its zero lost.
_DECIMALS = re.compile(r"(?ms)^-?(\d[.,]\d\d?|\d\d[.,]\d)$|\A(?=.*^\d{4}[.,]0\d$)(?=.*^\d{4}[.,]\d$)")
# The least and most days in a working day, a week, a fortnight, a month, a quarter, a half and a year.
_STEPS = ((1, 4), (7, 8), (13, 16), (28, 32), (89, 93), (181, 185), (365, 366))
_LEAP_YEAR = 2000


def calendar_of(labels: Sequence[str], dates: str | None = None) -> Calendar | None:
    """The way to read these distinct labels, as they are listed; None where they are not all dates or months."""
    if dates == "as-listed" and _fitting(labels):
        places = {fold(label): place for place, label in enumerate(labels)}
        return lambda label: places.get(fold(label))
    layout = _layout_of(labels, dates)
    return _calendar(labels, layout) if layout else None


class Dates:
    """Tells which labels are one date. Those of one form are all read in the way in which the first were."""

    def __init__(self, setting: str | None) -> None:
        self._setting, self._layouts = setting, dict[str, str | None]()

    def identities(self, labels: Sequence[str]) -> dict[str, str]:
        """For the labels that may be dates, a text that all spellings of one date share."""
        found, forms = {}, dict[str, list[str]]()
        for label in labels:
            words = re.findall(r"[0-9]{1,9}|[^\W\d]+", _PADDING.sub(".", fold(label)))
            form = "".join("M" if word in _MONTHS else "?ddyyyyyyy"[len(word) * word.isdigit()] for word in words)
            if "?" not in form and (form == "M" or (1 < len(form) < 4 and not label.isdigit())):
                fields = [f"M{_MONTHS[word]}" if word in _MONTHS else str(int(word)) for word in words]
                if form != "M" or " " not in label:
                    found[label] = f"\0{' '.join(fields)} {_time(label)}"
                    forms.setdefault(form, []).append(label)
        # With neither a month's name nor a whole year, `2-13` and `13-2` may as well be two lanes.
        for form, own in ((form, own) for form, own in forms.items() if set(form) != {"d"}):
            if form not in self._layouts:
                self._layouts[form] = None
                with suppress(InputError):
                    self._layouts[form] = _layout_of(own, self._setting)
            for label in own if (layout := self._layouts[form]) else ():
                if layout and (day := _date(label, layout)):
                    found[label] = f"\0{day} {'y' in layout or len(layout)} {_time(label)}"
        return found


def _fitting(labels: Sequence[str]) -> dict[str, Calendar]:
    fitting = {layout: calendar for layout in _LAYOUTS if (calendar := _calendar(labels, layout))}
    return {} if not fitting or _DECIMALS.search("\n".join(labels)) else fitting


def _layout_of(labels: Sequence[str], dates: str | None) -> str | None:
    if not (fitting := _fitting(labels)):
        return None
    fitting = {layout: found for layout, found in fitting.items() if (dates or "").startswith(layout[0])} or fitting
    given = tuple(labels)
    readings: dict[tuple[str, ...], str] = {}
    even: dict[tuple[str, ...], str] = {}
    for layout, calendar in fitting.items():
        order, is_even = tuple(sorted(labels, key=lambda label: calendar(label) or 0)), _is_even(labels, calendar)
        # The same last number throughout, as in 11/24 and 01/24, is a year unless everything speaks for a day.
        if layout == "md" and readings and _is_one_day(labels) and not (is_even and order == given):
            continue
        readings.setdefault(order, layout)
        if is_even:
            even.setdefault(order, layout)
    # A listing says nothing if it is merely alphabetical, or the latest first.
    listing_tells = given in readings and list(given) != sorted(given) and given[::-1] not in even
    chosen = [layout for order, layout in even.items() if order == given or not listing_tells]
    if len(readings) == 1 or len(chosen) == 1:
        return next(iter(readings.values())) if len(readings) == 1 else chosen[0]
    first, second, *_ = (listed(order, most=3) for order in readings)
    raise InputError(
        f"the dates could be day/month or month/day, or hold a year, and so run {first}, or else {second}; "
        'write them as 2024-01-31, or put dates = "day-first", "month-first", "year-first" or "as-listed" '
        "at the top of the model or of an overlay"
    )


def _is_even(labels: Sequence[str], calendar: Calendar) -> bool:
    gaps = [later - earlier for earlier, later in pairwise(sorted({int(calendar(label) or 0) for label in labels}))]
    return any(all(least <= gap <= most for gap in gaps) for least, most in _STEPS)


def _is_one_day(labels: Sequence[str]) -> bool:
    return len({date.day for label in labels if (date := _date(label, "md"))}) == 1


def _calendar(labels: Sequence[str], layout: str) -> Calendar | None:
    days = []
    for label in labels:
        if (day := _date(label, layout)) is None:
            return None
        days.append(day)
    return partial(_day, layout, datetime.date.min if "y" in layout else _season_start(list(dict.fromkeys(days))))


def _day(layout: str, start: datetime.date, label: str) -> float | None:
    day = _date(label, layout)
    return None if day is None else day.toordinal() + 366 * (day < start) + _time(label) / 86_400


def _time(label: str) -> float:
    """Its time of day, in seconds."""
    if not (time := _TIME.search(fold(label))):
        return 0.0
    hour = int(time[1]) % 12 + 12 * (time[4] == "p") if time[4] else int(time[1])
    return 3600 * hour + 60 * int(time[2]) + float(time[3] or 0)


def _season_start(days: list[datetime.date]) -> datetime.date:
    """Days without a year. An unbroken run of months may cross New Year; else the first one listed may begin it."""
    months = {day.month for day in days}
    starts = [month for month in months if (month - 2) % 12 + 1 not in months]
    if len(starts) == 1:
        return datetime.date(_LEAP_YEAR, starts[0], 1)
    return days[0] if days and sorted(days, key=lambda day: (day < days[0], day)) == days else datetime.date.min


def _date(label: str, layout: str) -> datetime.date | None:
    text = _PADDING.sub(".", fold(label)) if layout != "m" or " " not in label else ""
    if not (match := re.fullmatch(rf"\W*{_LAYOUTS[layout]}\W*", text)):
        return None
    fields = {"y": str(_LEAP_YEAR), "d": "1", **match.groupdict()}
    year = int(fields["y"]) + 2000 * (len(fields["y"]) == 2)
    try:
        return datetime.date(year, _MONTHS.get(fields["m"]) or int(fields["m"]), int(fields["d"]))
    except ValueError:
        return None
