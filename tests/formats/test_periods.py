"""The order of periods, however they are labelled."""

from itertools import product

import pandas as pd
import pytest

from fmolp import InputError
from fmolp.formats.tables.periods import Periods


@pytest.mark.parametrize(
    "ordered",
    [
        ["2", "9", "10"],
        ["Nov", "Dec", "Jan", "Feb"],
        ["Februar", "März", "April"],
        ["Jan", "Mar", "Oct"],
        ["2023-12-01", "2024-01-01", "2024-02-01"],
        ["12/1/2023", "1/1/2024", "2/1/2024"],
        ["31/12/23", "31/01/24", "29/02/24"],
        ["12.2023", "01.2024", "02.2024"],
        ["Dec-23", "Jan-24", "Feb-24"],
        ["2023-12", "2024-01", "2024-02"],
        ["31-Jan", "28-Feb", "31-Mar"],
        ["31. Jan", "28. Feb"],
        ["20.Ara", "27.Ara", "03.Oca"],
        ["Jan 31", "Feb 28", "Mar 31"],
        ["30.11", "31.12", "31.01"],
        ["24-12-01", "25-01-01"],
        ["11/24", "12/24", "01/25"],
        ["Jan-24", "Feb-24", "Dec-24"],
        ["24-Nov", "24-Dec", "25-Jan"],
        ["Monday, January 1, 2024", "Thursday, February 1, 2024", "Friday, March 1, 2024"],
        ["2024.09", "2024.1", "2024.11"],
        ["1.", "2.", "10."],
        ["Mon 01 Jan 2024", "Mon 01 Apr 2024"],
        ["01-Apr-24", "01-Jul-24", "01-Oct-24", "01-Jan-25"],
        ["01/01/24", "01/02/24", "01/01/25", "01/02/25"],
        ["Jan-24", "Feb-24", "Jan-25", "Feb-25"],
        ["Dec-24", "Jan-25", "Feb-25", "Apr-25"],
        ["0.5", "1.5", "2.1", "10.5"],
    ],
)
def test_periods_are_ordered_as_what_they_are(ordered):
    assert list(Periods(ordered[::-1]).labels) == list(Periods(sorted(ordered)).labels) == ordered


@pytest.mark.parametrize(
    "form",
    ["%d.%m.%Y", "%d/%m/%y", "%m/%d/%y", "%d-%b", "%b %d", "%d-%b-%y", "%b-%y", "%m/%y", "%m/%d", "%d.%m.", "%B"],
)
def test_months_that_are_listed_in_order_stay_so(form):
    for start, step, count in product(("2024-01-01", "2024-10-01", "2011-11-01"), ("MS", "ME"), (3, 6, 12)):
        labels = pd.date_range(start, periods=count, freq=step).strftime(form).tolist()
        assert list(Periods(labels).labels) == labels


def test_other_periods_keep_their_order_and_lists_are_read():
    assert Periods(["winter", "spring", "autumn"]).labels == ("winter", "spring", "autumn")
    assert [Periods(list("123456")).among(text) for text in ("1 3", "1,3", "01; 3", "2-4 6")] == [[0, 2]] * 3 + [
        [1, 2, 3, 5]
    ]
    assert Periods(["Jan 2024", "Feb 2024", "Mar 2024"]).among("Jan 2024 March 2024") == [0, 2]
    with pytest.raises(InputError, match="day/month or month/day"):
        Periods(["01/02/2024", "02/01/2024"])
    assert Periods(["2024-Q2", "2024-Q1"]).look_shuffled and not Periods(["Q4 2023", "Q1 2024"]).look_shuffled
    with pytest.raises(InputError, match="or hold a year"):
        Periods(["31-Jan", "09-Feb", "20-May"])
    assert len(Periods(["Jan weekday", "Jan holiday", "Jan Sunday"]).labels) == 3


@pytest.mark.parametrize(
    ("dates", "ordered"),
    [
        ("day-first", ["02/01/2024", "01/02/2024"]),
        ("month-first", ["01/02/2024", "02/01/2024"]),
        ("day-first", ["31-Jan", "09-Feb", "20-May"]),
        ("year-first", ["09-Feb", "20-May", "31-Jan"]),
        ("month-first", ["2023-12-01", "2024-01-01"]),
    ],
)
def test_the_setting_settles_what_is_ambiguous(dates, ordered):
    assert list(Periods(ordered, dates).labels) == list(Periods(ordered[::-1], dates).labels) == ordered
    assert list(Periods(ordered[::-1], "as-listed").labels) == ordered[::-1]
