"""Labels as dates and months. `31-Jan` is a day or a year, so a set of labels is read as a whole."""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

from fmolp.errors import InputError, listed
from fmolp.formats.tables.table import fold

Calendar = Callable[[str], int | None]
"""A label's day, counted from any start; None where the label does not fit."""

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
_WEEKDAY_OR_ORDINAL = re.compile(
    r"\b((mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun"
    r"|(mon|diens|donners|frei|sams|sonn)tag|mittwoch"
    r"|pazar(tesi)?|sali|çarşamba|perşembe|cuma(rtesi)?)\b|(?<=\d)(st|nd|rd|th)\b"
)
_LAYOUTS = ("dmy", "mdy", "ymd", "my", "ym", "dm", "md", "m")
# The least and most days in a working day, a week, a fortnight, a month, a quarter, a half and a year.
_STEPS = ((1, 4), (7, 8), (13, 16), (28, 32), (89, 93), (181, 185), (365, 366))
_LEAP_YEAR = 2000
# Nobody writes a short year first but as in 24-12-01, or a day after a month's name as in Jan-24.
_NEVER = {"ymd": r"\d\d(?!\d|-\d)", "md": r"[^\W\d]+[-./]\d"}


def calendar_of(labels: Sequence[str], dates: str | None = None) -> Calendar | None:
    """The way to read these distinct labels, as they are listed; None where they are not all dates or months."""
    if all(any(re.fullmatch(rf"\d{{4}}[.,]{end}", label) for label in labels) for end in (r"0\d", r"\d")):
        return None  # 2024.1 beside 2024.09 is October with its zero lost, so these are in order as numbers
    given = tuple(labels)
    readings: dict[tuple[str, ...], list[Calendar]] = {}
    for layout in _LAYOUTS:
        if (calendar := _calendar(labels, layout)) is None:
            continue
        order = tuple(sorted(labels, key=lambda label: calendar(label) or 0))
        # One number throughout, as in Jan-24 and Dec-24, is the year, unless the list runs evenly across New Year.
        is_year = layout == "md" and readings and len({_parts(label)[1] for label in labels}) == 1
        if not is_year or (order == given and _evenly_spaced(labels, [calendar])):
            readings.setdefault(order, []).append(calendar)
    if len(readings) <= 1:
        return next((calendars[0] for calendars in readings.values()), None)
    even = {order: found for order, calendars in readings.items() if (found := _evenly_spaced(labels, calendars))}
    # Even spacing tells the reading, unless the labels are listed as another would have them, and not by accident.
    accident = given[::-1] in even or list(given) == sorted(given)
    if len(even) == 1 and (given in even or given not in readings or accident):
        return next(iter(even.values()))
    if given in even and len(given) > 2 and not accident:
        return even[given]
    first, second, *_ = (listed(order, most=3) for order in readings)
    raise InputError(
        f"the dates could be day/month or month/day, or hold a year, and so run {first}, or else {second}; "
        "write them as 2024-01-31"
    )


def _evenly_spaced(labels: Sequence[str], calendars: Sequence[Calendar]) -> Calendar | None:
    for calendar in calendars:
        gaps = [later - earlier for earlier, later in pairwise(sorted({calendar(label) or 0 for label in labels}))]
        if any(all(least <= gap <= most for gap in gaps) for least, most in _STEPS):
            return calendar
    return None


def _calendar(labels: Sequence[str], layout: str) -> Calendar | None:
    days = []
    for label in labels:
        if (day := _date(label, layout)) is None:
            return None
        days.append(day)
    return partial(_day, layout, datetime.date.min if "y" in layout else _season_start(list(dict.fromkeys(days))))


def _day(layout: str, start: datetime.date, label: str) -> int | None:
    day = _date(label, layout)
    return None if day is None else day.toordinal() + 366 * (day < start)


def _season_start(days: list[datetime.date]) -> datetime.date:
    """Days without a year. An unbroken run of months may cross New Year; else the first one listed may begin it."""
    months = {day.month for day in days}
    starts = [month for month in months if (month - 2) % 12 + 1 not in months]
    if len(starts) == 1:
        return datetime.date(_LEAP_YEAR, starts[0], 1)
    return days[0] if sorted(days, key=lambda day: (day < days[0], day)) == days else datetime.date.min


def _parts(label: str) -> list[str]:
    return re.findall(r"[0-9]+|[^\W\d]+", _TIME.sub("", _WEEKDAY_OR_ORDINAL.sub("", fold(label))))


def _date(label: str, layout: str) -> datetime.date | None:
    parts = _parts(label)
    if len(parts) != len(layout) or (layout == "m" and len(label.split()) > 1):
        return None
    fields = {"y": _LEAP_YEAR, "d": 1}
    for field, part in zip(layout, parts, strict=True):
        if field == "m" and part in _MONTHS:
            fields[field] = _MONTHS[part]
        elif layout != "m" and part.isascii() and part.isdigit() and len(part) in ((2, 4) if field == "y" else (1, 2)):
            fields[field] = int(part) + 2000 * (field == "y" and len(part) == 2)
        else:
            return None
    # A label such as 1.5 is a number.
    if re.fullmatch(r"-?\d[.,]\d\d?|-?\d\d[.,]\d", label) or re.match(_NEVER.get(layout, "$^"), label):
        return None
    try:
        return datetime.date(fields["y"], fields["m"], fields["d"])
    except ValueError:
        return None
