"""What a workbook stores in place of what it shows, and workbooks far past the limit on rows."""

import datetime
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import maintopt
from maintopt.core.doubts import is_doubt
from maintopt.tabular import archive
from maintopt.tabular.headers import Layout
from maintopt.tabular.opening import open_table
from maintopt.tabular.options import Options
from maintopt.tabular.workbook import Workbook
from tests.scenarios.test_other_workbooks import cell, ods

DATA = Path(__file__).parents[1] / "data"
KEYS = {"model": "schedule", "time_unit": "month", "start": "2027-01-01", "horizon": 2, "stop_cost": 1}
HEADER = ["name", "mtbf", "failure_cost", "replacement_cost"]


def xlsx(folder, rows, *, marked=False, by_excel=False, epoch=None, other=()):
    """A formula such as =7 stores its own number. `marked` asks for a calculation on opening."""
    book = openpyxl.Workbook()
    book.calculation.fullCalcOnLoad, book.epoch = marked, epoch or book.epoch
    for sheet, lines in ((book.active, rows), (book.create_sheet("History"), other)):
        for line in lines:
            sheet.append(line)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(folder / "book.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<f>(\d+)</f><v ?(/>|></v>)", rb"<f>\1</f><v>\1</v>", old.read(name)))
        if by_excel:
            new.writestr("xl/calcChain.xml", "<calcChain/>")
    return folder / "book.xlsx"


def load(path):
    return maintopt.load(KEYS | {"components": str(path)})


def doubts(outcome):
    return " ".join(filter(is_doubt, outcome.warnings))


def test_a_column_of_formulas_that_all_store_0(tmp_path):
    rows = [HEADER, ["a", 9, "=0", "=40"], ["b", 9, "=0", 40]]
    with pytest.raises(maintopt.InputError, match=r"C2.*no stored value.*Recalculate Hard"):
        load(xlsx(tmp_path, [HEADER, rows[2]], marked=True))
    assert "C2" in doubts(load(xlsx(tmp_path, rows, marked=True)))
    assert re.search("formulas under 'failure_cost'.*C2", doubts(load(xlsx(tmp_path, rows))))
    assert not doubts(load(xlsx(tmp_path, rows, by_excel=True)))


def test_a_0_among_results_or_in_a_column_left_out_is_no_doubt(tmp_path):
    rows = [[*HEADER, "Spares"], ["a", 9, "=0", 40, "=0"], ["b", 9, "=5", 40, "=0"]]
    assert not doubts(load(xlsx(tmp_path, [*rows, ["Total", None, None, "=0"]])))
    assert "C2" in doubts(load(xlsx(tmp_path, rows, marked=True)))


def test_a_mistake_in_such_a_cell_tells_of_its_formula(tmp_path):
    with pytest.raises(maintopt.InputError, match=r"B2.*may never have been calculated"):
        load(xlsx(tmp_path, [HEADER, ["a", "=0", 5, 40]]))


def test_xls_and_ods_have_such_formulas_too(tmp_path):
    assert "formulas under 'initial_age'" in doubts(load(DATA / "formulas_empty.xls"))
    assert "formulas under 'installed'" in doubts(load(ods(tmp_path, cell("", 'table:formula="of:=A1"'))))


def test_plans_and_records_are_checked_alike(tmp_path):
    problem = load(xlsx(tmp_path, [HEADER, ["a", 9, 5, 40]]))
    with pytest.raises(maintopt.InputError, match="formula"):
        maintopt.load_plan(xlsx(tmp_path, [["component", 1, 2], ["a", "=0", "R"]]), problem, strict=True)
    records = [["time", "censored"], *([age, "=0"] for age in (3, 5, 6, 9, 14))]
    assert "formulas under 'censored'" in doubts(maintopt.fit(xlsx(tmp_path, records), "weibull"))


def test_a_serial_number_counts_from_the_epoch_of_its_workbook(tmp_path):
    rows = [[*HEADER, "installed"], ["a", 9, 5, 40, datetime.date(2026, 1, 1)], ["b", 9, 5, 40, 44561]]
    components = load(xlsx(tmp_path, rows, epoch=CALENDAR_MAC_1904)).scenario["components"]
    assert [row["installed"] for row in components] == ["2026-01-01"] * 2


@pytest.mark.parametrize("name", ["durations.xls", "durations.ods"])
def test_hours_formatted_as_a_duration(name):
    components = load(DATA / name).spec.components
    assert [(item.maintenance_hours, item.replacement_hours) for item in components] == [(6, 12), (8, 36)]
    layout = Layout(
        kind="x", columns={"replacement_hours": ""}, required=[], example="", max_rows=9, name_key=""
    )
    cells = open_table(DATA / name, layout, Options()).cells("replacement_hours")
    assert cells == [datetime.timedelta(hours=12), datetime.timedelta(hours=36)]


def test_a_table_far_past_its_limit_is_not_read_to_its_end(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "CHUNK_BYTES", 4096)
    layout = Layout(kind="parts", columns={"name": ""}, required=[], example="", max_rows=5, name_key="name")
    # Comments do not count toward the limit, so only the cut can refuse these, and it must.
    rows = [["name"], ["a"], *[["# note"]] * 2000, ["b"]]
    (tmp_path / "long.csv").write_text("\n".join(row[0] for row in rows))
    for path in (tmp_path / "long.csv", xlsx(tmp_path, rows)):
        with pytest.raises(maintopt.InputError, match="too many rows"):
            open_table(path, layout, Options())
    assert len(Workbook(path.read_bytes(), "", 100).sheet("Sheet").rows) < 400


def test_empty_rows_and_other_sheets_do_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "CHUNK_BYTES", 4096)
    layout = Layout(
        kind="parts", columns={"name": ""}, required=[["name"]], example="", max_rows=5, name_key="name"
    )
    rows = [["name"], ["a"], *[[" "]] * 2000, ["2"]]
    (tmp_path / "long.csv").write_text("\n".join(row[0] for row in rows))
    for path in (tmp_path / "long.csv", xlsx(tmp_path, rows, other=[[7]] * 2000)):
        assert open_table(path, layout, Options()).cells("name") == ["a", "2"]
