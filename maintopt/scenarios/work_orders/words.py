"""What the words in an export's columns of events, work types and statuses mean."""

import re
from collections.abc import Iterable
from typing import Literal

from maintopt.models.schedule.work_order import Event
from maintopt.tabular.cells import folded
from maintopt.tabular.headers import alphanumeric, by_name

# Maximo's and SAP's own codes are among them. SAP's order types, such as PM01, differ from site to site.
_WORDS = by_name(
    {
        "planned": "pm, ppm, pdm, cbm, preventive, preventative, predictive, routine, statutory, inspection, "
        "inspected, insp, calibration, cal, lubrication, test, tested, condition based, planned maintenance, "
        "planned work, scheduled maintenance, preventivo, preventiva, préventif, vorbeugend, inspektion",
        "maintained": "m, maintain, maintained, service, serviced, overhaul, overhauled, wartung",
        "replaced": "r, replace, replaced, replacement, renew, renewed, renewal, exchanged, austausch",
        "failed": "f, cm, em, bd, bm, fail, failed, failure, breakdown, broke, broken, fault, corrective, "
        "emergency, reactive, unplanned, unscheduled, repair, repaired, correctivo, corretiva, correctif, "
        "panne, ausfall, störung, avería",
        "closed": "done, complete, completed, comp, close, closed, clsd, teco, cnf, finished, yes, y, "
        "ok, pass, passed, satisfactory, no fault found, nff, erledigt, abgeschlossen, terminé, cerrado",
        "cancelled": "can, cancel, cancelled, canceled, void, voided, rejected, deleted, dlfl, skipped, "
        "missed, ncmp, duplicate, storniert, annulé, cancelado, cancelada",
        "open": "open, new, created, crtd, rel, released, wappr, appr, approved, wsch, wmatl, wpcond, inprg, "
        "in progress, started, assigned, issued, waiting, pending, hold, on hold, deferred, postponed, "
        "overdue, backlog, requested, draft, incomplete, not, no, n, offen, ouvert, abierto, abierta",
    }
)
# As a work type these say that the job was planned, and as a status that it is still to do.
_TO_COME = ("planned", "scheduled")


def meanings(text: str, *, is_status: bool) -> set[str]:
    """Those of a cell as a whole or else of each word, as in "PM - closed". Empty if none is known."""
    if (whole := alphanumeric(text)) in _WORDS:
        return {_WORDS[whole]}
    words = re.findall(r"[^\W_]+", folded(text))
    found = {_WORDS[word] for word in words if word in _WORDS and len(word) > 1}
    # In other columns such words are more often part of a remark, as in "new belts".
    if not is_status and "not" not in words:
        found -= {"open", "cancelled"} if "cancelled" not in words else {"open"}
    if any(word in _TO_COME for word in words):
        found.add("open" if is_status else "planned")
    # SAP lists every status that an order has reached.
    if {"teco", "clsd", "cnf"} & set(words):
        found.discard("open")
    return found


def event_of(found: Iterable[str]) -> Event | Literal["cancelled", "open"]:
    """What an order's words come to together."""
    found = set(found)
    if "cancelled" in found:
        return "cancelled"
    if "open" in found:
        return "open"
    if "failed" in found:
        return "failed and replaced" if "replaced" in found else "failed"
    return "replaced" if "replaced" in found else "maintained" if "maintained" in found else "done"
