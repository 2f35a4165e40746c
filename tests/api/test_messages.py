"""In Python a message names arguments, and warnings about the input go through `warnings`."""

import warnings

import pytest

import maintopt
from maintopt.api.messages import Translator
from maintopt.core.errors import Mistake
from maintopt.core.phrases import Argument, Phrase, ReadingAdvice, Variants
from tests.surface import SCHEDULE

TRANSLATOR = Translator({"model", "end", "start", "sheet", "dates", "vary", "columns", "out", "settings"})


@pytest.mark.parametrize(
    ("parts", "typed", "in_python"),
    [
        (
            ["fit ", Argument("model", "exponential"), "."],
            "fit --model exponential.",
            'fit model="exponential".',
        ),
        (["give ", Argument("end"), ", or add"], "give --end, or add", "give `end`, or add"),
        (
            [Argument("start", "DATE"), ", ", Argument("end", "12.5")],
            "--start DATE, --end 12.5",
            'start="DATE", end=12.5',
        ),
        (["With ", Argument("out"), " a run"], "With --out a run", "With `out` a run"),
        ([Argument("dates", "dmy"), " for 2025"], "--dates dmy for 2025", 'dates="dmy" for 2025'),
        (
            [ReadingAdvice("give", Argument("sheet", "Line --end", quote=True), "")],
            'give --sheet "Line --end"',
            'give sheet="Line --end"',
        ),
        ([Argument("vary", "A,B,C", key="KEY")], "--vary KEY=A,B,C", 'vary={"KEY": "A,B,C"}'),
        (
            [Argument("column", "Date of failure", key="time", quote=True)],
            '--column time="Date of failure"',
            'columns={"time": "Date of failure"}',
        ),
        (
            ["the unit's '--end' isn't ", Argument("end")],
            "the unit's '--end' isn't --end",
            "the unit's '--end' isn't `end`",
        ),
        (
            ["logs/--end.csv, --end or ", Argument("unknown")],
            "logs/--end.csv, --end or --unknown",
            "logs/--end.csv, --end or --unknown",
        ),
        ([Variants("--no-warm-start", python="warm_start=False")], "--no-warm-start", "warm_start=False"),
    ],
)
def test_flags_become_arguments_and_other_text_stays(parts, typed, in_python):
    assert Phrase(*parts) == typed
    assert TRANSLATOR.text(Phrase(*parts)) == in_python


def test_the_users_value_and_file_name_stay():
    file = Phrase("--end.toml with ", Argument("set"))
    mistake = TRANSLATOR.mistake(Mistake("is bad", "", Argument("vary", key="a.b"), "--end", file))
    assert str(mistake) == "--end.toml with settings: vary['a.b'] = '--end': is bad."


@pytest.mark.parametrize(
    ("call", "start"),
    [
        (lambda problem: maintopt.solve(problem, time_limit=-1), "time_limit = -1"),
        (lambda problem: maintopt.solve(problem, "exact", options={"x": 1}), "options['x'] = 1"),
        (lambda problem: maintopt.evaluate(problem, {}, runs=3), "runs = 3"),
        (lambda problem: maintopt.evaluate(problem, {}), "this model prices a plan"),
        (lambda problem: maintopt.evaluate(problem, 5), "decision = 5"),
        (lambda problem: maintopt.load(problem, settings={"horizon": 0}), "settings: horizon = 0"),
        (lambda problem: maintopt.load(SCHEDULE, scenarios="x"), "scenarios = 'x'"),
        (lambda problem: maintopt.compare(problem, "auto", seeds=[-1]), "seeds = -1"),
        (lambda problem: maintopt.example("x"), "name = 'x'"),
        (lambda problem: maintopt.study(problem), "has no named scenarios"),
        (lambda problem: maintopt.fit([1, 2], "weibull", decimal="x"), "decimal = 'x'"),
    ],
)
def test_errors_name_no_flag(call, start):
    with pytest.raises(maintopt.InputError) as raised:
        call(maintopt.load(SCHEDULE))
    assert str(raised.value).startswith(start)
    assert "--" not in str(raised.value).replace("'--M-'", "")


def test_the_command_line_keeps_its_flags_and_warns_once(run, tmp_path):
    path = maintopt.example("five_components", tmp_path)
    assert "error: --time-limit = -1" in run("solve", path, "--time-limit", -1).err
    done = run("export", path, "model.nl", "--set", "inflation.per_period=2")
    assert (done.code, done.err.count("was read as 200%")) == (0, 1)


def test_an_input_warning_is_issued_once_at_the_callers_line():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = maintopt.load(SCHEDULE, settings={"inflation.per_period": 2})
        result = maintopt.solve(problem)
    assert [(item.category, item.filename) for item in caught] == [(maintopt.InputWarning, __file__)]
    assert str(caught[0].message) in result.warnings


def test_builders_studies_and_fits_warn_too():
    keys = {key: value for key, value in SCHEDULE.items() if key != "model"} | {
        "inflation": {"per_period": 2}
    }
    with pytest.warns(maintopt.InputWarning, match="read as 200%") as caught:
        maintopt.Schedule(**keys)
    assert caught[0].filename == __file__
    with pytest.warns(maintopt.InputWarning, match="read as 200%") as caught:
        maintopt.study({"model": "schedule", **keys}, {"stop_cost": [1, 2]}, workers=1)
    assert len(caught) == 1
    with pytest.warns(maintopt.InputWarning, match="differ only in case"):
        maintopt.fit({"component": ["a", "A", "a"], "time": [3, 5, 9]}, "weibull")


@pytest.mark.filterwarnings("error")
def test_a_remark_on_a_result_is_no_input_warning():
    life = maintopt.Lifetime(distribution="weibull", shape=3, scale=10)
    problem = maintopt.Replacement(
        life=life, costs={"preventive": 1, "failure": 9}, interval={"min": 1, "max": 2}
    )
    assert maintopt.solve(problem).warnings
    assert maintopt.fit([3, 5, 9], "weibull").warnings
