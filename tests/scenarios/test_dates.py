import datetime
import re

import pytest

import maintopt
from maintopt.tabular.dates import DateParser
from maintopt.tabular.options import Options
from maintopt.tabular.sheet import EPOCH_1900
from maintopt.tabular.writing import write_workbook

DAY = datetime.date(2025, 4, 3).toordinal()


def day_of(cell, *others, dates=None):
    return DateParser([cell, *others], Options(dates=dates), EPOCH_1900).day(cell)


@pytest.mark.parametrize(
    "cell",
    [
        "2025-04-03",
        "2025/4/3",
        "20250403",
        "03.04.2025",
        "3 Apr 2025",
        "03-Apr-25",
        "Thursday, April 3rd, 2025",
        "2025年4月3日",
        "۱۴۰۴/۰۱/۱۴",
        "2025-04-03T03:30:00+03:30",
        "3 April 2025 12:00 AM",
        "45750",
        45750.0,
        datetime.date(2025, 4, 3),
    ],
)
def test_spellings_of_one_day(cell):
    assert day_of(cell) == DAY


def test_the_order_comes_from_other_dates_or_the_option():
    assert day_of("03/04/2025", "25/12/2024") == day_of("03/04/25", dates="dmy") == DAY
    assert day_of("4/3/2025 6:00 PM", "12/25/2024") == DAY + 0.75
    assert day_of("25/04/03", dates="ymd") == DAY
    assert day_of("04/04/2025") == DAY + 1
    assert "--dates dmy for 2025-04-03, or --dates mdy for 2025-03-04" in day_of("03/04/2025")[1]
    assert "in the order dmy" in day_of("12/25/2024", "25/12/2024", "26/12/2024")[0]


@pytest.mark.parametrize("cell", ["2025-02-30", "13/13/2025", "soon", "2025-04-03 25:00", "1404/12/30", 12.5])
def test_what_is_no_date(cell):
    assert day_of(cell)[0] == "is not a date"


def test_solar_hijri_leap_days():
    assert day_of("1403/12/30") == datetime.date(2025, 3, 20).toordinal()
    assert day_of("1357/11/22") == datetime.date(1979, 2, 11).toordinal()


def test_an_ambiguous_log_names_the_first_cell_and_the_option(tmp_path):
    path = tmp_path / "log.xlsx"
    write_workbook(path, {"Log": [["Date"], ["03/04/2025"], ["05/06/2025"], ["07/08/2025"]]})
    with pytest.raises(maintopt.InputError) as caught:
        maintopt.fit(path, "power_law", start="2025-01-01", end="2026-01-01")
    assert re.fullmatch(r".*cell A2.*'03/04/2025'.*dates=.dmy.*", str(caught.value))
    found = maintopt.fit(path, "power_law", start="2025-01-01", end="2026-01-01", dates="mdy")
    assert found.observed["time"] == [62, 125, 188]
