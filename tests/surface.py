"""What a user's program can see of maintopt, found through the public interface alone.

Each function in SECTIONS returns {subject: [fact, ...]}, as tests/data/released_surface.json holds them.
"""

import contextlib
import inspect
import json
import re
import tempfile
from functools import cache
from pathlib import Path

import pyomo.environ as pyo

import maintopt
from tests.commands import command

INTERVAL_DECISIONS = {
    "replacement": {"interval": 500},
    "hidden_failure": {"inspections": 3},
    "opportunistic": {"interval": 2},
    "k_out_of_n": {"interval": 20},
    "three_state": {"inspect_at": 1, "maintain_at": 2},
}
PART = {"lambda": 0.05, "beta": 2, "alpha": 0.5, "maintenance_hours": 2, "replacement_hours": 5}
PART |= {"failure_cost": 900, "maintenance_cost": 50, "replacement_cost": 300}
SCHEDULE = {
    "model": "schedule",
    "time_unit": "month",
    "start": "2027-01-01",
    "horizon": 4,
    "stop_cost": 20,
    "components": [{"name": "a", **PART}, {"name": "b", **PART}],
    "fixed": [{"component": "a", "period": 1, "action": "M"}],
}
PLAN = {"plan": {"a": "M-R-", "b": "M---"}}
FAILURE_TIMES = [31, 58, 77, 90, 104, 111]
TRIANGLE = [(1, 2), (2, 3), (1, 3)]


@cache
def _folder():
    return tempfile.TemporaryDirectory()


def scratch(name):
    return Path(_folder().name, name)


@cache
def scenario(model):
    """A small valid scenario of the model."""
    if model == "schedule":
        return SCHEDULE
    smaller = {"opportunistic": {"simulation.runs": 200}, "three_state": {"structure.edges": TRIANGLE}}
    return maintopt.load(maintopt.example(model, scratch(model)), settings=smaller.get(model)).scenario


def load(model="schedule", settings=None):
    return maintopt.load(scenario(model), settings=settings)


@cache
def outcomes():
    """Fresh outcomes of every kind. Stored ones would only echo the keys in their files."""
    schedule, replacement = load(), load("replacement")
    impossible = load(settings={"limits.min_reliability": 0.99})
    log = {"component": ["a"] * 6 + ["b"] * 6, "time": FAILURE_TIMES * 2}
    found = {
        "solve schedule": maintopt.solve(schedule),
        "solve fuzzy": maintopt.solve(load(settings={"goal.kind": "fuzzy"})),
        "solve nsga2": maintopt.solve(schedule, "nsga2", options={"generations": 2}),
        "solve infeasible": maintopt.solve(impossible),
        "evaluate schedule": maintopt.evaluate(schedule, PLAN, simulate=True, runs=200, budget=2000),
        "evaluate broken limit": maintopt.evaluate(impossible, PLAN),
        "pareto schedule": maintopt.pareto(schedule, points=3),
        "pareto interval": maintopt.pareto(replacement, points=3),
        "study schedule": maintopt.study(SCHEDULE, {"stop_cost": [0, 5000]}, workers=1),
        "study interval": maintopt.study(replacement, {"costs.failure": [5, 9]}, workers=1),
        "compare": maintopt.compare({"part": replacement}, "auto"),
        "fit components": maintopt.fit(log, "power_law", end=120),
        "fit power_law": maintopt.fit({"time": FAILURE_TIMES}, "power_law", end=120),
    }
    for model in ("weibull", "exponential"):
        found[f"fit {model}"] = maintopt.fit({"time": FAILURE_TIMES}, model)
    for model, decision in INTERVAL_DECISIONS.items():
        found[f"solve {model}"] = maintopt.solve(load(model))
        found[f"evaluate {model}"] = maintopt.evaluate(load(model), decision, simulate=True, runs=200)
    return found


def _parameters(function):
    """A new optional parameter, by keyword or after the others, leaves each of these facts true."""
    parameters = inspect.signature(function).parameters.values()
    facts, required = [], []
    for position, parameter in enumerate(parameters):
        typed = str(parameter.replace(annotation=parameter.empty))
        named = parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD)
        only = " (positional only)" if parameter.kind is parameter.POSITIONAL_ONLY else ""
        facts.append(f"keyword: {typed}" if named else f"{position}: {typed}{only}")
        if parameter.default is parameter.empty and not typed.startswith("*"):
            required.append(parameter.name)
    return [*facts, f"requires: {', '.join(required) or 'nothing'}"]


def _members(subject, instance, names=None):
    """The public attributes of an instance, and the parameters of its methods."""
    inherited = dir(Exception) if isinstance(instance, Exception) else ()
    names = [name for name in names or dir(instance) if name[0] != "_" and name not in inherited]
    found = {f"{subject} attributes": [name for name in names if hasattr(instance, name)]}
    for name in found[f"{subject} attributes"]:
        if inspect.ismethod(member := getattr(instance, name)):
            found[f"{subject}.{name}()"] = _parameters(member)
    return found


def python_names():
    found = {"maintopt": [name for name in (*maintopt.__all__, "__version__") if hasattr(maintopt, name)]}
    for name in maintopt.__all__:
        with contextlib.suppress(TypeError, ValueError):  # Not everything has a signature.
            found[f"{name}()"] = _parameters(getattr(maintopt, name))
    for error in (maintopt.InputError, maintopt.SolverError):
        found[f"{error.__name__} is"] = [base.__name__ for base in error.__mro__]
    found["Problem leaves abstract"] = [", ".join(sorted(maintopt.Problem.__abstractmethods__))]
    return found


def python_objects():
    objective, span = maintopt.Objective("cost"), maintopt.Range("x", 1, 3, 1)
    membership, system = maintopt.Membership(objective, 1, 0, 1), load("three_state").system
    try:
        load(settings={"horizon": 0})
    except maintopt.InputError as raised:
        error = raised
    solving, studying = [], []
    maintopt.solve(load(), progress=solving.append)
    maintopt.study(load("replacement"), {"costs.failure": [5]}, workers=1, progress=studying.append)
    instances = {
        "Objective": objective,
        "Limit": maintopt.Limit("cost", at_most=1),
        "Membership": membership,
        "Fuzzy": maintopt.Fuzzy((membership,)),
        "Range": span,
        "Box": maintopt.Box(span),
        "Sampling": maintopt.Sampling(),
        "Evaluation": maintopt.Evaluation({"cost": [1]}),
        "InputError": error,
        "mistake": error.mistakes[0],
        "progress of solve": solving[-1],
        "progress of study": studying[-1],
        "Result": outcomes()["solve schedule"],
        "front": outcomes()["pareto schedule"],
        "study": outcomes()["study schedule"],
        "comparison": outcomes()["compare"],
        "fit": outcomes()["fit components"],
        "fit of a component": outcomes()["fit components"].components["a"],
        "export": maintopt.export(load(), scratch("model.nl")),
        "signature": maintopt.signature(TRIANGLE),
        "three_state system": system,
        "three_state ending": system.endings(1, 2)["partial_at_inspection"],
    }
    found = _members("Problem", load("replacement"), [*dir(maintopt.Problem), "space", "objectives"])
    for subject, instance in instances.items():
        found |= _members(subject, instance)
    return found


def _help_entries(text, heading):
    """Each entry under a heading of --help, as its term and its description."""
    section = text.partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    entries = [entry.strip() for entry in re.split(r"^  (?=\S)", section, flags=re.M) if entry.strip()]
    parted = [[*re.split(r"\s{2,}", entry, maxsplit=1), ""] for entry in entries]
    return [(term, " ".join(description.split())) for term, description, *_ in parted]


def _usage(text):
    facts, required = [], []
    for position, (term, description) in enumerate(_help_entries(text, "Arguments")):
        facts.append(f"argument {position}{' repeats' * ('...' in term)}")
        required += [f"argument {position}"] * ("required]" in description)
    for term, description in _help_entries(text, "Options"):
        flags = re.findall(r"(?<![\w-])--?[a-z][\w-]*", term)
        value = "" if term.endswith(flags[-1]) else " VALUE"
        facts += [f"{flag}{value}" for flag in flags]
        facts += [f"{flags[0]} defaults to {it}" for it in re.findall(r"\[default: ([^];]+)", description)]
        required += flags[:1] * ("required]" in description)
    return [*facts, f"requires: {', '.join(required) or 'nothing'}"]


def commands():
    text = command("--help").out
    names = [name for name, _ in _help_entries(text, "Commands")]
    found = {"commands": names, "maintopt": _usage(text)}
    found |= {f"maintopt {name}": _usage(command(name, "--help").out) for name in names}
    found["solvers"] = [row["name"] for row in json.loads(command("solvers", "--json").out)["solvers"]]
    found["examples"] = [row["name"] for row in json.loads(command("example", "--json").out)["examples"]]
    return found


def exit_codes():
    file = maintopt.example("replacement", scratch("exit codes"))
    evaluate, beyond_reach = ("evaluate", file, "--at", "interval=500"), ("--set", "limits.max_cost_rate=0")
    endings = {
        "an answer": command(*evaluate),
        "a failure of the program": command(*evaluate, printing_raises=RuntimeError),
        "bad input": command(*evaluate, "--set", "costs.failure=-1"),
        "bad usage": command(*evaluate, "--no-such-flag"),
        "no allowed decision": command("solve", file, *beyond_reach),
        "a given decision breaks a limit": command(*evaluate, *beyond_reach),
        "interrupted": command(*evaluate, printing_raises=KeyboardInterrupt),
    }
    return {ending: [done.code] for ending, done in endings.items()}


def _paths(data, path=""):
    """The dotted path of each innermost key, with [] for the items of a list."""
    if isinstance(data, dict) and data:
        return {found for key, item in data.items() for found in _paths(item, f"{path}.{key}".lstrip("."))}
    if isinstance(data, list) and any(isinstance(item, dict) for item in data):
        return {found for item in data for found in _paths(item, f"{path}[]")}
    return {path}


def json_keys():
    documents = {name: outcome.to_dict() for name, outcome in outcomes().items()}
    documents["export"] = maintopt.export(load(), scratch("model.nl")).to_dict()
    for words in (["solvers"], ["example"], ["example", "replacement", scratch("copied")]):
        documents[" ".join(["maintopt", *words[:2]])] = json.loads(command(*words, "--json").out)
    return {name: sorted(_paths(document)) for name, document in documents.items()}


def tables():
    found = {}
    for name, outcome in outcomes().items():
        each = maintopt.tables(outcome)
        found[name] = list(each)
        found |= {f"{name}: {table}": list(rows[0]) for table, rows in each.items() if rows}
    return found


def saved_files():
    found = {}
    kinds = ("solve schedule", "solve replacement", "pareto schedule", "study schedule", "compare")
    for name in (*kinds, "fit power_law"):
        folder, outcome = scratch(f"saved {name}"), outcomes()[name]
        paths = maintopt.save(outcome, folder)
        found[name] = [Path(path).relative_to(folder).as_posix() for path in paths]
        found[f"{name}: figures"] = list(maintopt.figures(outcome))
        for path in sorted(folder.glob("*.csv")):
            found[f"{name}: {path.name}"] = path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
    return found


def pyomo_components():
    limits = {"min_reliability": 0.1, "max_stops": 3, "no_stop_periods": [3], "max_jobs_per_stop": 1}
    limits |= {"max_hours_per_stop": 6, "max_spend_per_year": 900}
    fuzzy = {"kind": "fuzzy", "aggregate": "min"}
    problem = load(settings={"limits": limits, "goal": fuzzy, "period_length": [1, 2]})
    found = {}
    for form in ("linearised", "literal"):
        for part in maintopt.build_model(problem, form=form).component_objects(descend_into=False):
            facts = found[f"{form}: {part.name}"] = [part.ctype.__name__, *["has a doc"] * bool(part.doc)]
            if part.ctype is pyo.Set or part.ctype is pyo.RangeSet:
                facts[0] = f"holds {list(part)}"
            else:
                facts.append(f"over {sorted(part, key=str)}" if part.is_indexed() else "scalar")
    return found


SECTIONS = {
    section.__name__: section
    for section in (
        python_names,
        python_objects,
        commands,
        exit_codes,
        json_keys,
        tables,
        saved_files,
        pyomo_components,
    )
}


def _faults(model, key, value):
    try:
        load(model, {key: value})
    except maintopt.InputError as error:
        return {mistake.fault for mistake in error.mistakes}
    return set()


def accepts(model, key, value):
    return not _faults(model, key, value)


def knows(model, key):
    """Whether the key escapes the complaint that a made-up key in the same table gets."""
    unknown = _faults(model, "made_up", 1)
    made_up = ".".join([*key.split(".")[:-1], "made_up"])
    return bool(unknown & _faults(model, made_up, 1)) and not unknown & _faults(model, key, 1)
