"""The columns of a table of tasks, and of a table of assets.

Besides everyday headings, these have the labels and field names of Maximo, SAP PM, ERPNext, Odoo and Atlas.
"""

import datetime
from dataclasses import replace

from maintopt.models.schedule.programme.keys import MAX_ASSETS, MAX_TASKS, Asset, Task
from maintopt.scenarios.components.layout import COMPONENTS
from maintopt.scenarios.headings import (
    ASSET_NAMES,
    ASSET_SHEETS,
    COMPONENT_SHEETS,
    CREWS,
    STANDBY_OF,
    TASK_SHEETS,
)
from maintopt.scenarios.lists.columns import Column, Kind, Measure, columns_of

_SPANS = ("year", "yr", "annum", "month", "week", "day")
_NO_NAME = "type class category status group date by to count no number id code cost time level note notes"


def _rates(amounts: str) -> str:
    """Headings such as "km per year", "km/year" and "annual km"."""
    forms = [f"{{}} {per}{span}" for per in ("per ", "") for span in _SPANS]
    forms += [f"{adjective} {{}}" for adjective in ("annual", "yearly", "monthly", "weekly", "daily")]
    return ", ".join(form.format(amount.strip()) for amount in amounts.split(",") for form in forms)


_ASSET_ENTRIES = {
    "name": Column(
        f"asset, {ASSET_NAMES}, id, code", words="asset equipment machine", unless=_NO_NAME, may_repeat=True
    ),
    "description": Column(
        "asset description, equipment description, description of technical object, eqktx, bezeichnung, "
        "descripción, شرح",
        may_repeat=True,
    ),
    "parent": Column(
        "parent asset, parent id, parent tag, parent asset name, parent equipment, superord equipment, "
        "superordinate equipment, hequi",
        may_repeat=True,
        on_tasks=True,
    ),
    "area": Column(
        "plant area, zone, plant section, location, location name, used in location, department, building",
        may_repeat=True,
        on_tasks=True,
    ),
    "usage": Column(
        "utilisation, utilization, duty cycle, "
        + _rates("run hours, running hours, operating hours, run hrs, running hrs, op hours, runtime, usage"),
        Measure.METER,
        _rates("hours, hrs"),
        on_tasks=True,
    ),
    "meter_per_year": Column(
        _rates("km, kms, kilometres, kilometers, miles, mileage, distance, cycles, starts"),
        Measure.METER,
        on_tasks=True,
    ),
    "reading": Column(
        "current reading, meter reading, current meter, current meter reading, present reading, counter "
        "reading, odometer, current odometer, hour meter, current hours, current hrs, current km, current "
        "miles, current mileage, current running hours, mileage?, running hours?, operating hours?, run "
        "hours?",
        Measure.METER,
        words="odometer odo meter reading counter",
        unless="last previous next due first start frequency interval id no number per",
        on_tasks=True,
    ),
    "downtime_cost": replace(COMPONENTS.columns["downtime_cost"], on_tasks=False),
    "protects": Column(STANDBY_OF, holds=str),
}
ASSETS = Kind.of(
    columns_of(Asset, _ASSET_ENTRIES),
    kind="assets",
    required=[["name"]],
    example="asset, description, parent, area, run hours per year",
    max_rows=MAX_ASSETS,
    sheets=ASSET_SHEETS,
    other_sheets=(*TASK_SHEETS, *COMPONENT_SHEETS),
)

# The unit of a number alone, under each role that names one.
FREQUENCY_UNITS = {
    f"frequency_{unit}": unit
    for unit in ("days", "weeks", "months", "years", "hours", "km", "miles", "cycles")
}
FREQUENCIES = ("frequency", *FREQUENCY_UNITS, "times_per_year")
FREQUENCY_WORDS = "frequency freq interval intervals periodicity recurrence repeat every cycle"
_NOT_OF_JOBS = "modified updated changed created exported printed edit edited warranty failure breakdown by"

_TASK_ENTRIES = {
    "name": Column(
        "task, task name, maintenance task, pm task, pm name, pm title, task title, activity, activity name, "
        "maintenance activity, job, job name, title, subject, subjects, schedule name, procedure, service, "
        "service name, inspection, check, maintenance, aufgabe, tätigkeit, tâche, tarea, actividad, "
        "atividade, فعالیت",
        words="task activity job work service check procedure operation action inspection maintenance",
        unless=_NO_NAME,
        may_repeat=True,
    ),
    "id": Column(
        "task id, task no, task number, task code, task ref, pm, pmnum, pm no, pm number, pm id, pm code, pm "
        "ref, ppm no, ppm id, maintenance item, maintitem, wapos, maintenance plan, maintplan, mntplan, "
        "warpl, schedule id, plan id, job no, job number, job id, ref, reference, code",
        holds=str,
        may_repeat=True,
    ),
    "asset": Column(
        f"{ASSET_NAMES}, instrument, system, component",
        words="asset equipment machine vehicle",
        unless=_NO_NAME.replace(" no number id code", "") + " model make manufacturer required needed",
        may_repeat=True,
    ),
    "description": Column(
        "task description, pm description, job description, work description, activity description, "
        "maintenance description, maintenance item description, maintenance item text, maintitem text, "
        "pstxt, maintenance plan text, maintplan text, wptxt, short text, description of work, desc, "
        "beschreibung, descripción, شرح",
        may_repeat=True,
    ),
    "frequency": Column(
        "proposed frequency, freq, interval, periodicity, pm frequency, task frequency, maintenance "
        "frequency, service frequency, inspection frequency, frequency value, pm interval, maintenance "
        "interval, service interval, inspection interval, interval value, every, repeat every, repeat "
        "interval, repeat, recurrence, cycle, maintenance cycle, cycle length, zykl1, meter frequency, meter "
        "interval, how often, intervall, häufigkeit, fréquence, périodicité, frecuencia, periodicidad, "
        "frequência, periodicidade, تناوب",
        holds=object,
        may_repeat=True,
    ),
    **{key: Column(holds=object, may_repeat=True) for key in FREQUENCY_UNITS},
    # Odoo counts this one in days.
    "frequency_days": Column(
        "preventive maintenance frequency, days between each preventive maintenance",
        holds=object,
        may_repeat=True,
    ),
    "times_per_year": Column(
        "times a year, visits per year, jobs per year, frequency per year, occurrences per year", holds=object
    ),
    "frequency_unit": Column(
        "frequency units, frequnit, freq unit, interval unit, interval units, repeat unit, recurrence type, "
        "recurrence unit, cycle unit, zeieh, interval step",
        holds=object,
        may_repeat=True,
    ),
    "ticks": Column("daily, weekly, monthly, quarterly, annually, yearly", holds=object, may_repeat=True),
    "recurring": Column("recurrent, is recurring, recurring maintenance", holds=bool),
    "last_done": Column(
        "last done date, date last done, last completion date, lastcompdate, last completed, last completed "
        "date, last performed, last pm, last pm date, last service, last serviced, last service date, last "
        "maintenance, last maintenance date, last inspection, last start date, laststartdate",
        words="last previous prev done completed completion performed letzte último última dernière",
        unless=f"{_NOT_OF_JOBS} next due reading target",
        may_repeat=True,
    ),
    "next_due": Column(
        "extended date, extdate, deferred to, next due date, nextdate, estimated next due date, earliest "
        "next due date, due date, due, date due, next pm, next pm date, next pm due, next service, next "
        "service date, next maintenance, next maintenance date, next preventive maintenance, next action "
        "date, next planned date, planned date, plandate, nplda, scheduled date, schedule date",
        words="next due nächste fällig próximo próxima proximo prochaine échéance",
        unless=f"{_NOT_OF_JOBS} last previous call",
        may_repeat=True,
    ),
    "starts": Column(
        "start date, starts on, first due, first due date, first start date, firstdate, start of cycle, "
        "cycle start, stadt, start maintenance date",
        holds=datetime.date,
        may_repeat=True,
    ),
    "ends": Column("end date, ends on, repeat until, valid until", holds=datetime.date, may_repeat=True),
    "last_reading": Column(
        "last meter, last meter reading, last service reading, reading at last service, last work order "
        "reading",
        Measure.METER,
    ),
    "next_reading": Column("next meter, next meter reading, next due reading", Measure.METER, holds=float),
    "timing": Column(holds=object),
    "statutory": Column(
        "is statutory, legal, legal requirement, legally required, regulatory, regulatory requirement, "
        "statutory requirement, mandatory",
        words="statutory legal regulatory",
        unless="non",
        lookalikes="compliance, regulation, legislation, certificate required",
        holds=object,
    ),
    "tolerance": Column(
        "grace, grace period, allowed tolerance", lookalikes="window, slack time, float", holds=object
    ),
    "season": Column("seasons, active months, season months, months active", holds=object),
    "shutdown": Column(
        "shutdown required, requires shutdown, needs shutdown, outage, outage required, requires outage, "
        "downtime required, requires downtime, requires asset downtime, plant stop, offline",
        words="shutdown outage stop stoppage",
        unless="no non without",
        lookalikes="system condition, isolation, downtime",
        holds=object,
    ),
    "online": Column(holds=bool),
    "status": Column(
        "pm status, task status, maintenance status, schedule status, plan status, system status, state, "
        "stage",
        holds=object,
        may_repeat=True,
    ),
    "active": Column("is active, enabled, is enabled", holds=object),
    "inactive": Column("disabled, archived, archive, deleted, deletion flag, paused", holds=object),
    "crew": Column(
        f"{CREWS}, discipline, main work center, main work centre, main workctr, mn wk ctr, work center, "
        f"work centre, gewerk, crew id, work group, person group, team, team name, maintenance team, "
        f"responsible, responsibility",
        may_repeat=True,
    ),
    "cost": Column(
        "total cost, costs, job cost, task cost, pm cost, maintenance cost, service cost, estimated cost, "
        "est cost, cost estimate, cost per job, cost per visit, price, kosten, coût, coste, costo, custo, "
        "هزینه",
        Measure.MONEY,
        words="cost price",
        unless="centre center code failure downtime breakdown rate hourly hour per annual yearly year low "
        "min minimum labour labor part parts material materials purchase replacement asset actual",
    ),
    "parts_cost": Column(
        "materials, material, material cost, materials cost, part cost, spares cost, spare parts cost, "
        "estimated material cost, estimated parts cost",
        Measure.MONEY,
        holds=float,
    ),
    "labour_cost": Column(
        "labor cost, estimated labour cost, estimated labor cost", Measure.MONEY, holds=float
    ),
    "yearly_cost": Column(
        "annual cost, cost per year, cost per annum, annual price, annual budget", Measure.MONEY, holds=float
    ),
    "duration": Column(
        "estimated duration, est duration, job duration, task duration, normal duration, jpduration, estdur, "
        "maintenance duration, estimated time, est time, time required, dauer, durée, duración",
        Measure.WORK,
        words="duration minutes mins",
        unless="failure repair downtime lead",
    ),
    "job_downtime": Column(
        "planned downtime, pm downtime, task downtime, maintenance downtime, downtime per job, "
        "stop duration, shutdown duration, outage duration",
        Measure.ELAPSED,
        holds=float,
    ),
    "failure_stops": Column("failure shutdown, a failure stops", holds=object),
    "inspects": Column(
        "detects, finds, looks for, checks for, inspects for, tests for, monitors, reveals, "
        "failure mode detected, failure modes detected, detected failure mode, detects failure mode"
    ),
    "duration_unit": Column(holds=object),
    "people": Column(
        "persons, crew size, no of people, number of people, no of persons, headcount, manpower, men, "
        "workers, technicians required, number of technicians",
        words="people persons staff technicians workers manpower",
        unless="id code hours hrs cost rate assigned",
    ),
    "hours": Column(
        "man hours, labour hours, labor hours, labour hrs, labor hrs, work hours, estimated hours, est "
        "hours, est hrs, estimated labor hours, estimated labour hours, planned hours, standard hours, pm "
        "hours, hrs",
        Measure.WORK,
        words="manhours hours hrs",
        unless="run running operating engine meter reading interval frequency every last next since due "
        "current total year annual day week month down downtime failure repair life remaining until between "
        "actual",
    ),
    "includes": Column("supersedes, suppresses"),
    "package": Column("nest, nesting group, service package"),
    "asset_description": Column(
        "equipment description, description of technical object, eqktx", holds=str, may_repeat=True
    ),
}
ASSET_ROLES = {"name": "asset", "description": "asset_description"} | {
    key: key for key, column in ASSETS.columns.items() if column.on_tasks
}
"""The role, in a table of tasks, of each key of an asset."""
_FAILURE_COLUMNS = {
    key: replace(column, lookalikes="") for key, column in COMPONENTS.columns.items() if column.on_tasks
}
FAILURE_ROLES = tuple(key for key in _FAILURE_COLUMNS if key != "downtime_cost")
NAMES = ("name", "id", "description", "asset", "asset_description")

TASKS = Kind.of(
    columns_of(Task, _TASK_ENTRIES)
    | {key: column for key, column in ASSETS.columns.items() if column.on_tasks}
    | _FAILURE_COLUMNS,
    kind="tasks",
    required=[NAMES, [*FREQUENCIES, "ticks", "next_due"]],
    example="asset, task, frequency, last done, cost",
    max_rows=MAX_TASKS,
    sheets=TASK_SHEETS,
    other_sheets=(*ASSET_SHEETS, *COMPONENT_SHEETS),
    has_everyday_headings=True,
    text_keys=("id", "asset", "description", "frequency"),
)
