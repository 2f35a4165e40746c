"""Machines that a log names, but never beside some component. They may have run it without a failure."""

from dataclasses import replace

import numpy as np

from maintopt.core.errors import InputError, Mistake, listed
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.records import END, FAILURE
from maintopt.core.space import Flags, Floats, Indices
from maintopt.scenarios.records.layout import MAX_RECORDS
from maintopt.scenarios.records.log import Log
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Doubt

WHOLE, LISTED = FLEETS = ("whole", "listed")
MAX_NAMED = 4
# Under these headings a name may be that of the part itself, and not of a machine that carries it.
_OWN_NAMES = frozenset(("serial", "sn", "unit", "id", "واحد"))

Observation = tuple[Floats, Floats, Floats]
"""Each unit's start, entry and end."""


def with_silent_units(log: Log, observation: Observation) -> tuple[Log, Observation]:
    """Add the units that have no row if the fleet is whole, and raise a doubt if the user has not said."""
    components, machines = max(len(log.components), 1), _named(log).sum()
    if log.fleet == WHOLE:
        return _whole_fleet(log, observation, components)
    if log.fleet is None and machines:
        _doubt(log, components)
    return log, observation


def _named(log: Log) -> Flags:
    """For each machine, whether it has a name. A component that is not on the machines has the empty one."""
    return np.array([bool(name) for name in log.machines], bool)


def _of_units(log: Log, values: Indices) -> Indices:
    return values[np.unique(log.unit, return_index=True)[1]]


def _doubt(log: Log, components: int) -> None:
    component, machine = _of_units(log, log.component), _of_units(log, log.machine)
    column = Profile(log.table, log.table.columns["unit"])
    carried = np.bincount(machine, minlength=len(log.machines))
    names_parts = bool(column.words & _OWN_NAMES) and column.words <= _OWN_NAMES | {"no", "nr", "number"}
    if names_parts and (carried == 1).all():
        return
    failed, ended = (np.bincount(log.unit, (log.event == kind) * log.count) > 0 for kind in (FAILURE, END))
    # A log that gives a component a unit with an end and no failure has taken care to list them all.
    complete = np.bincount(component, ended & ~failed, components) > 0
    named = _named(log)
    units = np.bincount(component[named[machine]], minlength=components)
    if not len(short := np.flatnonzero((units > 0) & (units < named.sum()) & ~complete)):
        return
    counts = [
        f"{log.components[at]!r} on {units[at]:,}" if log.components else f"on {units[at]:,}"
        for at in short[:MAX_NAMED]
    ]
    more = f", and {len(short) - MAX_NAMED:,} more" if len(short) > MAX_NAMED else ""
    absent = np.setdiff1d(np.flatnonzero(named), machine[component == short[0]])
    finding = (
        f"the column {column.heading!r} names {named.sum():,} units, but the fit rests only on those "
        f"with a row for the part: {', '.join(counts)}{more}. If others, such as "
        f"{listed([log.machines[at] for at in absent[:2]])}, ran it without a failure, its rate is too high"
    )
    remedy = Phrase(
        "If every unit has every component, give ",
        Argument("fleet", WHOLE),
        ". If only some do, add a row with the event end for each. To keep this reading, give ",
        Argument("fleet", LISTED),
        ".",
    )
    log.table.doubts.append(Doubt(column.column, finding, remedy=remedy))


def _whole_fleet(log: Log, observation: Observation, components: int) -> tuple[Log, Observation]:
    """A unit with no row is watched for as long as any other on its machine, and gets an end row."""
    machines, file = len(log.machines), log.table.file
    if components * machines > MAX_RECORDS:
        fault = f"gives {components * machines:,} units"
        remedy = f"The limit is {MAX_RECORDS:,}. Fit fewer components at once."
        raise InputError(Mistake(fault, remedy, Argument("fleet"), WHOLE, file))
    machine, (start, entry, end) = _of_units(log, log.machine), observation

    def by_machine(pick: np.ufunc, where: Indices, values: Floats, default: float) -> Floats:
        found = np.full(machines, np.nan)
        pick.at(found, where, values)
        return np.where(np.isnan(found), default, found)

    origin = log.times.given.get("start", np.nan) if log.times.dated else 0.0
    new = by_machine(np.fmin, machine, start, origin)
    entered = by_machine(np.fmin, machine, entry, log.times.given.get("start", origin))
    stated = by_machine(np.fmax, machine, end, log.times.given.get("end", np.nan))
    left = np.fmax(stated, by_machine(np.fmax, log.machine, log.time, np.nan))
    if len(unknown := np.flatnonzero(np.isnan(new + left))):
        fault = f"needs the start and the end of {log.machines[unknown[0]]!r}, whose rows are all skipped"
        remedy = Phrase("Give ", Argument("start"), " and ", Argument("end"), ".")
        raise InputError(Mistake(fault, remedy, Argument("fleet"), WHOLE, file))
    if (still_open := np.isnan(end)).any():
        log.table.warn(
            "where no end of observation is given, it was taken to be the machine's last record. If it ran "
            "on, that overstates the failure rate: give ",
            Argument("end"),
            ".",
        )
    present = _of_units(log, log.component) * machines + machine
    named = _named(log)
    every = np.unique(log.component[named[log.machine]])[:, None] * machines + np.flatnonzero(named)
    part, host = np.divmod(np.setdiff1d(every, present), machines)
    whole = replace(
        log,
        component=np.r_[log.component, part],
        machine=np.r_[log.machine, host],
        unit=np.r_[log.unit, len(end) + np.arange(len(host))],
        event=np.r_[log.event, np.full(len(host), END)],
        time=np.r_[log.time, left[host]],
        count=np.r_[log.count, np.ones(len(host))],
    )
    end = np.where(still_open, left[machine], end)
    return whole, (np.r_[start, new[host]], np.r_[entry, entered[host]], np.r_[end, left[host]])
