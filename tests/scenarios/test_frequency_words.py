"""Frequencies and seasons as people write them."""

import pytest

from maintopt.models.schedule.programme.frequency import Frequency
from maintopt.scenarios.tasks.frequencies import (
    AmbiguousNumberError,
    parse_frequency,
    parse_season,
    unit_of,
    whichever_first,
)
from maintopt.tabular.cells import folded

SPELLINGS = {
    "1D": ["Daily", "every day", "1 day", "each day", "once a day", "täglich"],
    "10D": ["every 10 days", "10 Day(s)", "10d", "10-day"],
    "1W": ["Weekly", "W", "1/week", "once per week"],
    "2W": ["Fortnightly", "every other week", "every two weeks", "2-weekly", "2 wk", "Q2W"],
    "1M": ["Monthly", "MONTH", "12 times a year", "per month", "Mensual"],
    "3M": ["Quarterly", "3 Monthly", "3 mths", "4x per year", "4/yr", "every 3rd month", "3M", "Q"],
    "6M": [
        "6-Monthly",
        "Six monthly",
        "Half-yearly",
        "Semi-Annual",
        "SEMI_ANNUAL",
        "twice a year",
        "2x/year",
    ],
    "1Y": ["Annual", "Annually", "yearly", "1 yr", "once a year", "per annum", "Annually or as needed"],
    "2Y": ["2 Yearly", "Biennial", "every 2 years", "alle 2 Jahre"],
    "1.5Y": ["1.5 years", "1,5 years"],
    "15D": ["twice a month", "semi-monthly"],
    "4000h": ["4000 RH", "4,000 hrs", "4.000 h", "4 000 operating hours", "Every 4000 hours of operation"],
    "10000km": ["10,000 km", "10.000 km", "10k km", "every 10000 kilometres"],
    "500cycles": ["500 cycles", "500 starts"],
    "500h or 1Y": [
        "500 h or annually",
        "500 hrs / 1 year",
        "500 hours (1 year)",
        "500h or 1Y, whichever first",
    ],
    "3M ": ["Quarterly or 90 days", "3 months or 1 year", "Quarterly (90 days)"],
}


def spelled(text, unit=None):
    wording = parse_frequency(folded(text), unit and unit_of(unit))
    return wording and (whichever_first(wording.intervals), bool(wording.doubt))


@pytest.mark.parametrize("meaning", SPELLINGS)
def test_plain_spellings_raise_no_doubt(meaning):
    texts = SPELLINGS[meaning]
    assert {text: spelled(text) for text in texts} == dict.fromkeys(texts, (meaning.strip(), False))


def test_what_a_result_proposes_is_read_back():
    for frequency in (*(Frequency(days=days) for days in range(1, 400)), *map(Frequency, range(1, 200))):
        assert spelled(str(frequency)) == (str(frequency), False)


def test_words_with_two_meanings_are_read_with_a_doubt():
    usual = {"Bi-annual": "6M", "Bimonthly": "2M", "bi weekly": "2W", "3-5 years": "3Y", "per shift": "1D"}
    usual |= {"Monthly (if dusty)": "1M", "twice daily": "1D", "Spring and autumn": "6M"}
    assert {text: spelled(text) for text in usual} == {text: (usual[text], True) for text in usual}


def test_work_that_does_not_recur_has_no_interval():
    for text in ("As required", "On condition", "one-off", "Before each use", "ad hoc"):
        assert parse_frequency(folded(text)).intervals == []


def test_other_text_is_no_frequency():
    texts = ["sometimes", "3 bananas", "km", "-3 months", "()", "1 or 2", "hours", "=A1", "3M or", "5 min"]
    assert [text for text in texts if spelled(text)] == []


def test_three_digits_after_a_mark_are_judged_by_the_unit():
    assert [spelled(*pair)[0] for pair in [("3.000", "months"), ("30.000", "days"), ("250.000", "h")]] == [
        "3M",
        "30D",
        "250h",
    ]
    with pytest.raises(AmbiguousNumberError):
        spelled("1,000 days")


def test_seasons():
    months = {
        "Apr-Jun": [4, 5, 6],
        "October to March": [1, 2, 3, 10, 11, 12],
        "4;5; 9": [4, 5, 9],
        "Mar, Sept": [3, 9],
        "Q2": [4, 5, 6],
        "Winter": [1, 2, 12],
    }
    assert {text: parse_season(folded(text)).season for text in months} == months
    assert [parse_season(text) for text in ("apr-jux", "13", "wet", "1-2-3")] == [None] * 4
