"""Logs with other people's headings: each gives the clean log's fit, or a doubt whose option does."""

import datetime
import shlex

import numpy as np
import pytest

import maintopt

RANDOM = np.random.default_rng(1)
LIFE = (1000 * RANDOM.weibull(2, 30)).round()
# A test that stopped at 1,100 hours, and items in the field, each watched for its own time.
TESTED, TEST_FAILED = np.minimum(LIFE, 1100), LIFE < 1100
WATCHED = RANDOM.integers(300, 1800, 30)
FIELD, FAILED = np.minimum(LIFE, WATCHED), LIFE < WATCHED
ENTRY = (FIELD * RANDOM.random(30)).round()
GRID, COUNTS = list(range(100, 900, 100)), [1, 3, 7, 12, 9, 6, 4, 2]
DAY_0 = datetime.date(2022, 1, 1)
DAYS = [DAY_0 + datetime.timedelta(int(day)) for day in np.sort(RANDOM.integers(5, 1000, 30))]
UNITS, ORDERS = RANDOM.integers(1, 4, 30), RANDOM.choice(["PM01", "PM02", "PM06"], 30)
BLOCKS, AGES = np.repeat(["north", "mid", "south"], 6), np.sort(RANDOM.integers(1, 900, (3, 6))).ravel()
ENDS = np.tile([1, 1, 1, 1, 1, 0], 3)
HISTORY = {"model": "power_law", "start": "2022-01-01", "end": "2025-01-01"}

TEST = {"time": TESTED, "event": TEST_FAILED}
IN_FIELD = {"time": FIELD, "event": FAILED}


def fit(records, model="weibull", **options):
    return maintopt.fit(records, model, **options)


def parameters(found):
    return pytest.approx([value for each in found.estimates.values() for value in each.parameters.values()])


def doubts(found):
    return found.input_table["doubts"]


@pytest.mark.parametrize(
    ("records", "clean", "options", "says"),
    [
        (
            {"time": FIELD, "category": np.where(FAILED, "F", "C")},
            IN_FIELD,
            {},
            "'category' was read as event",
        ),
        ({"Laufzeit": FIELD, "Lage": np.where(FAILED, "defekt", "läuft")}, IN_FIELD, {}, "'Lage' was read"),
        ({"time": TESTED, "rikki": TEST_FAILED * 1}, TEST, {}, "'rikki' was read as event"),
        (
            {"time": TESTED, "ehjä": np.where(TEST_FAILED, "nein", "ja")},
            TEST,
            {},
            "'ehjä' was read as censored",
        ),
        ({"time": FIELD, "type": ["Model1"] * 30, "broken": FAILED}, IN_FIELD, {}, "'type' was left out"),
        ({"time": np.char.add(FIELD.astype(str), np.where(FAILED, "", " S"))}, IN_FIELD, {}, "still running"),
        ({"time": FIELD, "event": np.where(FAILED, "1.00E+00", "00")}, IN_FIELD, {}, None),
        ({"time": FIELD, "is_censored": ~FAILED}, IN_FIELD, {}, None),
        (IN_FIELD | {"Age at entry": ENTRY}, IN_FIELD | {"entry": ENTRY}, {}, None),
        ({"time": GRID, "freq": COUNTS}, {"time": GRID, "count": COUNTS}, {}, None),
        ({"time": GRID, "Qty": COUNTS}, {"time": GRID, "count": COUNTS}, {}, "'Qty' was read as count"),
        ({"time": GRID, "n": COUNTS}, {"time": GRID, "count": COUNTS}, {}, "'n' was read as count"),
        ({"date": DAYS, "machineID": UNITS}, {"date": DAYS, "unit": UNITS}, HISTORY, None),
        ({"date": DAYS, "Pump no.": UNITS}, {"date": DAYS, "unit": UNITS}, HISTORY, "was read as unit"),
        (
            {"linja": BLOCKS, "time": AGES, "status": ENDS},
            {"unit": BLOCKS, "time": AGES, "event": ENDS},
            {"model": "power_law"},
            "'linja' was read as unit",
        ),
        (
            {"start date": DAYS, "end date": DAYS + FIELD * datetime.timedelta(1), "failed": FAILED},
            IN_FIELD,
            {},
            "'end date' was read as date",
        ),
        ({"time (min)": LIFE * 60}, {"time (hours)": LIFE}, {"time_unit": "hour"}, None),
    ],
)
def test_clear_evidence_is_read_and_said(records, clean, options, says):
    found = fit(records, strict=True, **options)
    assert [*found.parameters.values()] == parameters(fit(clean, **options))
    notes = [warning for warning in found.warnings if warning.startswith("The table")]
    assert says in "".join(notes) if says else not notes


@pytest.mark.parametrize(
    ("known", "column", "clean", "options"),
    [
        ({"time": FIELD}, FAILED * 1, IN_FIELD, {}),
        ({"time": FIELD}, np.where(FAILED, "", "x"), IN_FIELD, {}),
        ({"time": FIELD}, np.where(FAILED, "awaria", "sprawny"), IN_FIELD, {}),
        (IN_FIELD, ENTRY, IN_FIELD | {"entry": ENTRY}, {}),
        ({"time": GRID}, [0, *GRID[:-1]], {"lower": [0, *GRID[:-1]], "upper": GRID}, {}),
        ({"time": GRID}, COUNTS, {"time": GRID, "count": COUNTS}, {}),
        ({"date": DAYS}, [f"K{unit}" for unit in UNITS], {"date": DAYS, "unit": UNITS}, HISTORY),
        ({"date": DAYS}, UNITS, {"date": DAYS, "unit": UNITS}, HISTORY),
        ({"time": AGES}, BLOCKS, {"time": AGES, "unit": BLOCKS}, {"model": "power_law", "end": 900}),
    ],
)
def test_ambiguous_evidence_is_a_doubt_that_an_option_settles(known, column, clean, options):
    records = known | {"jokin muu": column}
    found = fit(records, **options)
    assert [*found.parameters.values()] == parameters(fit(known, **options))
    assert found.warnings[0].startswith("Doubt: The table: the column 'jokin muu'")
    with pytest.raises(maintopt.InputError, match="jokin muu"):
        fit(records, strict=True, **options)
    *others, keep = doubts(found)[0]["choices"]
    assert not any(
        "jokin muu" in warning for warning in fit(records, ignore=keep["ignore"], **options).warnings
    )
    settled = [
        fit(records, columns=one["columns"], events=one["events"], strict=True, **options) for one in others
    ]
    (right,) = (
        at
        for at, one in enumerate(settled)
        if [*one.parameters.values()] == parameters(fit(clean, **options))
    )
    assert all(f"{value:.4g}" in others[right]["outcome"] for value in settled[right].parameters.values())


def test_notes_costs_and_sensor_readings_seldom_raise_a_doubt():
    doubted = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        count = int(random.integers(6, 60))
        times = np.sort(10 ** random.uniform(2, 4) * random.weibull(2, count)).round() + 1
        others = {
            "lämpö": random.normal(70, 6, count).round(),
            "tärinä": random.lognormal(0, 0.5, count).round(2),
            "hinta": random.integers(50, 3000, count),
            "huom": random.choice(["", "seal leak", "noisy at start"], count),
            "asentaja": random.choice(["Aho", "Niemi", "Laine"], count),
            "tilaus": 4000 + np.cumsum(random.integers(1, 30, count)),
            "rivi": np.arange(1, count + 1),
        }
        doubted += bool(doubts(fit({"time": times} | others, ("exponential", "power_law")[seed % 2])))
    assert doubted <= 1


def test_spare_parts_are_not_counted_as_failures_in_silence():
    found = fit({"date": DAYS, "Qty": UNITS}, **HISTORY)
    assert found.failures == UNITS.sum()
    assert [choice["option"] for choice in doubts(found)[0]["choices"]] == [
        "--ignore Qty",
        "--column count=Qty",
    ]


def test_a_flag_whose_sense_looks_reversed_is_a_doubt():
    found = fit({"time": TESTED, "status": ~TEST_FAILED}, "exponential")
    assert doubts(found)[0]["choices"][0]["columns"] == {"censored": "status"}


def test_a_breakdown_flag_among_work_orders_marks_the_failures():
    found = fit({"date": DAYS, "Breakdown": ORDERS == "PM01"}, **HISTORY)
    assert found.failures == 30
    assert doubts(found)[0]["choices"][0]["events"] == {"True": "failure", "False": "skip"}


@pytest.mark.parametrize(
    "column",
    [
        {"freq": UNITS * 30},
        {"lower": UNITS},
        {"Lage": np.array(["F", "S", "C"])[UNITS - 1]},
        {"Tag": UNITS % 2 / 2},
    ],
)
def test_a_usual_word_or_code_that_cannot_fit_a_history_leaves_its_fit_alone(column):
    found = fit({"date": DAYS} | column, **HISTORY)
    assert [*found.parameters.values()] == parameters(fit({"date": DAYS}, **HISTORY))
    assert f"{next(iter(column))!r}" in "".join(found.warnings)


@pytest.mark.parametrize("code", ["comp1", "PM01", "Model1", "D1", "1 h"])
def test_a_code_that_holds_a_one_is_no_flag(code):
    with pytest.raises(maintopt.InputError, match="is not an event, and likewise in rows 3, 4") as caught:
        fit({"time": LIFE, "event": [code] * 30})
    assert len(caught.value.mistakes) == 1


def test_a_work_order_export_fits_by_the_options_that_its_errors_give(run_here, tmp_path):
    rows = [f"{day},{order},loader" for day, order in zip(DAYS, ORDERS, strict=True)]
    (tmp_path / "orders.csv").write_text("\n".join(["Basic start ($),Order type,Asset", *rows]))
    command = ["fit", "orders.csv", "--model", "power_law", "--start", "2022-01-01", "--end", "2025-01-01"]
    missing = run_here(*command).err
    assert "Its columns are 'Basic start ($)', 'Order type' and 'Asset'" in missing
    command += shlex.split(missing.split(", give ")[1].rstrip(".\n"))
    assert '--column event="Order type" --event PM' in run_here(*command).err
    codes = {"PM01": "failure", "PM02": "maintenance", "PM06": "skip"}
    done = run_here(
        *command, *(f"--event={code}={meaning}" for code, meaning in codes.items()), "--strict", "--json"
    )
    kept = ORDERS != "PM06"
    clean = fit({"date": np.array(DAYS)[kept], "event": [codes[code] for code in ORDERS[kept]]}, **HISTORY)
    assert [*done.json["components"]["loader"]["parameters"].values()] == parameters(clean)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"columns": {"tme": "time"}}, "Did you mean 'time'"),
        ({"columns": {"event": "state"}}, "'state': is not a column. Its columns are 'time' and 'event'"),
        ({"columns": {"event": "event", "count": "event"}}, "two meanings"),
        ({"ignore": "notes"}, "'notes': is not a column"),
        ({"events": {1: "faliure"}}, "Did you mean 'failure'"),
        ({"events": {"true": "skip", "false": "skip"}}, "leaves no rows"),
        ({"columns": ["time"]}, "is not a table of headings"),
        ({"fix": {"colour": 3}}, "colour"),
    ],
)
def test_a_wrong_option_is_named(options, says):
    with pytest.raises(maintopt.InputError, match=says):
        fit(IN_FIELD, **options)


def test_gaps_add_up_within_each_unit():
    gaps = np.diff(AGES.reshape(3, 6) + np.arange(6), prepend=0)
    interleaved = {"unit": np.tile([1, 2, 3], 6), "Time between failures": gaps.T.ravel()}
    summed = fit({"unit": BLOCKS, "time": gaps.cumsum(axis=1).ravel()}, "power_law")
    assert [*fit(interleaved, "power_law").parameters.values()] == parameters(summed)
    assert [*fit(interleaved).parameters.values()] == parameters(fit({"time": gaps.ravel()}))
    running = fit({"time": [5, 9, 4, 2], "event": [1, 1, 1, 0]})
    assert [*fit({"gap": [5, 9, 4]}, end=20).parameters.values()] == parameters(running)


def test_bounds_give_the_closed_form_of_one_inspection():
    # 4 of 10 items are found failed at 100, so exp(-100 rate) = 0.6.
    for records in (
        {"lower": [0, 100], "upper": [100, None], "count": [4, 6]},
        {"lower": [None, 100], "upper": [100, "inf"], "count": [4, 6]},
        {"lower": [0, 100], "time": [100, 100], "count": [4, 6], "event": ["F", "S"]},
    ):
        assert fit(records, "exponential").parameters["rate"] == pytest.approx(-np.log(0.6) / 100, rel=1e-5)


@pytest.mark.parametrize(
    ("records", "model", "says"),
    [
        ({"lower": [9, 1], "upper": [5, 4]}, "weibull", "cell A2.*is after the time beside it"),
        ({"lower": [1, None], "upper": [5, None], "count": [1, 1]}, "weibull", "cell B3.*is empty"),
        (
            {"lower": [1, 2], "upper": [5, 6], "entry": [2, 0]},
            "weibull",
            "cell A2.*before its start or entry",
        ),
        ({"lower": [1, 7], "upper": [5, 6]}, "power_law", "cell A3.*is after the time beside it"),
        ({"upper": [5, 7, 9], "event": ["F", "PM", "F"]}, "power_law", "cell A4.*replacement inside it"),
        ({"gap": [1, 2], "count": [1, 3]}, "power_law", "cell B3.*several gaps"),
        ({"time": ["5 S", "6", "7"], "event": [1, 1, 1]}, "weibull", "cell A2.*another status"),
    ],
)
def test_wrong_bounds_and_gaps_are_named(records, model, says):
    with pytest.raises(maintopt.InputError, match=says):
        fit(records, model)


def test_a_stray_tab_in_the_header_leaves_a_comma_file_one(tmp_path):
    (tmp_path / "log.csv").write_text("time\t,event\n10,1\n20,1\n35,1\n40,0\n")
    assert fit(tmp_path / "log.csv").failures == 3
