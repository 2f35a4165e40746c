"""Frequencies and seasons as people write them: "6-Monthly", "every 10 days", "4000 RH", "Oct-Mar"."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

from maintopt.tabular.dates import month_number
from maintopt.tabular.numbers import parse_number
from maintopt.tabular.units import DAYS_IN, time_unit_in

MAX_LENGTH = 200
DAYS_IN_UNIT = {"D": DAYS_IN["day"], "W": DAYS_IN["week"], "M": DAYS_IN["month"], "Y": DAYS_IN["year"]}
# Two intervals that differ by less than this share, as 3M and 90D do, say the same.
SAME_LENGTH = 0.035


class Interval(NamedTuple):
    amount: float
    unit: str
    """As a scenario spells it: D, W, M, Y, h, km, mi or cycles. Empty where the text names none."""

    @property
    def days(self) -> float | None:
        return self.amount * DAYS_IN_UNIT[self.unit] if self.unit in DAYS_IN_UNIT else None

    def __str__(self) -> str:
        return f"{f'{self.amount:.6f}'.rstrip('0').rstrip('.')}{self.unit}"


@dataclass
class Wording:
    """What a text says. With no interval, the work does not recur by the calendar or a meter."""

    intervals: list[Interval] = field(default_factory=list)
    season: list[int] = field(default_factory=list)
    doubt: str = ""
    """Why it may mean something else, as the rest of a sentence about the text."""


class AmbiguousNumberError(ValueError):
    """Its arguments are the values under a decimal point and under a decimal comma."""


def _spread(table: dict[str, str]) -> dict[str, str]:
    return {word.strip(): meaning for meaning, words in table.items() for word in words.split(",")}


_SPELLED = {"hour": "1h", "day": "1D", "week": "1W", "month": "1M", "quarter": "3M", "year": "1Y"}
# A word that is a unit after a number, and a frequency by itself. They have no spaces or hyphens here.
_WORDS = _spread(
    {
        "1h": "hourly, rh, oh, runhours, runhrs, runtimehours, smu, eoh",
        "1D": "daily, dly, everyday, nightly, täglich, tag, tagen, quotidien, jour, diario, diaria, diário, "
        "día, روزانه",
        "1W": "w, weekly, wkly, wöchentlich, woche, hebdomadaire, semaine, semanal, semana, هفتگی",
        "2W": "fortnight, fortnights, fortnightly, quincenal, quinzenal",
        "1M": "m, mon, mnth, mnths, monthly, mthly, mly, monatlich, monat, monaten, mensuel, mensuelle, "
        "mensual, mensal, mes, ماهانه",
        "2M": "bimestral, bimestriel",
        "3M": "q, quarterly, qtrly, qtly, qrtly, vierteljährlich, trimestriel, trimestrielle, trimestral, "
        "فصلی",
        "4M": "cuatrimestral, quadrimestral",
        "6M": "sa, hy, semiannual, semiannually, semiyearly, halfyearly, halfyear, halfannual, halbjährlich, "
        "semestriel, semestrielle, semestral",
        "1Y": "a, annual, annually, annum, yearly, yrly, jährlich, jahren, jhr, annuel, annuelle, anual, "
        "año, سالانه",
        "2Y": "biennial, biennially, bienal",
        "3Y": "triennial, triennially",
        "4Y": "quadrennial",
        "5Y": "quinquennial, quinquennially",
        "15D": "semimonthly",
        "1km": "km, kms, kilometre, kilometres, kilometer, kilometers",
        "1mi": "mi, mile, miles",
        "1cycles": "cycle, cycles, start, starts, landings, operations, strokes, shots, uses",
    }
)
# Each with its usual meaning, and the other one.
_AMBIGUOUS = {
    **dict.fromkeys(("biannual", "biannually", "biyearly", "bianual"), ("6M", "every two years")),
    "bimonthly": ("2M", "twice a month"),
    "biweekly": ("2W", "twice a week"),
    **dict.fromkeys(("triannual", "triannually", "triyearly"), ("4M", "every three years")),
    **dict.fromkeys(("seasonal", "seasonally"), ("3M", "once a year")),
    "weekdays": ("1D", "five days a week"),
}
_NUMBERS = "one two three four five six seven eight nine ten eleven twelve"
_NUMBER_WORDS = {word: str(number) for number, word in enumerate(_NUMBERS.split(), 1)}
_NUMBER_WORDS |= {"other": "2", "second": "2", "alternate": "2", "third": "3", "eighteen": "18"}
_NUMBER_WORDS |= {"once": "1 times", "twice": "2 times", "thrice": "3 times"}
_NUMBER_WORD = re.compile(rf"\b({'|'.join(_NUMBER_WORDS)})\b")
_AMOUNT = r"\d(?:[\d.,' ]*\d)?|[.,]\d+"
_TIMES = re.compile(r"(\d{1,3}) ?(?:(?:x|times?) ?(?:(?:per|an?|each|every|in an?) |/ ?)?|per |/ ?)(\D+)")
_EVERY = re.compile(
    rf"(?P<amount>{_AMOUNT})(?:k?(?: ?- ?| to )(?P<upper>{_AMOUNT}))?(?P<thousands>k\b)?"
    r"(?:nd|rd|th)?[ -]?(?P<unit>\D*)"
)
_LEAD = re.compile(
    r"^((1 times|at least|at|after) )?(every|each|per|alle|cada|tous les|toutes les|q(?=\d))\b ?|"
    r"^q(?=\d+ ?[a-z])"
)
_FILLER = re.compile(
    r",? ?\(?(whichever|which ever|what ?ever)[a-z ]*\)?| of (operation|use|running|service)\b|\.$|"
    r" intervals?\b"
)
_ALTERNATIVES = re.compile(r" or | oder | ou | o |[;|]|, |(?<=[a-z.]) ?/ ?| and ")
_IRREGULAR = re.compile(
    r"(as|when|if|on|upon|per)[ -](req\w*\.?|need\w*|necessary|demand|condition|request|indicated|failure|"
    r"call)|ad[ -]?hoc|condition[ -]based|run to fail(ure)?|reactive|corrective|breakdown|continuous(ly)?|"
    r"ongoing|prn|((before|after|prior to) )?((each|every|per) )?(use|start[ -]?up|trip|flight|batch)|"
    r"pre[ -]?(use|start|trip)"
)
_ONCE = re.compile(r"once( only)?|one[ -]?(off|time)|single|non[ -]?recurring|no repeat|does not repeat")
_SHIFT = re.compile(r"(1 times (an? )?)?shift(ly)?")
# The amounts that a frequency is likely to have, by which "4.000" is told from "4,000".
_USUAL = {"D": (1, 10_000), "W": (1, 600), "M": (0.25, 600), "Y": (0.1, 100), "h": (8, 200_000)}
_USUAL_METER = (100, 1_000_000)

_SEASONS = {"spring": (3, 5), "summer": (6, 8), "autumn": (9, 11), "fall": (9, 11), "winter": (12, 2)}
_QUARTERS = {f"q{number}": (3 * number - 2, 3 * number) for number in range(1, 5)}
_WHOLE_YEAR = re.compile(r"all|any|all (the )?year( round)?|year[ -]round|all seasons?|any ?time|always")
REMARK = "says more, which was left out"
NORTHERN = "names a season, which was taken as in the northern hemisphere"


def unit_of(word: str) -> Interval | None:
    """The length of a unit such as "months" or "RH", or of a frequency such as "quarterly"."""
    spelled = _WORDS.get(re.sub(r"[\s._-]|\(s\)", "", word)) or _SPELLED.get(
        time_unit_in(word.replace("(s)", "s")) or ""
    )
    found = re.fullmatch(r"(\d+)(\D+)", spelled or "")
    return Interval(float(found[1]), found[2]) if found else None


def parse_frequency(text: str, unit: Interval | None = None, decimal: str | None = None) -> Wording | None:
    """What folded text says, or None if it is no frequency. A number alone counts in `unit`."""
    if len(text) > MAX_LENGTH:
        return None
    text = _FILLER.sub("", text.replace("(s)", "s").replace("_", " ")).strip()
    if _ONCE.fullmatch(text) or _IRREGULAR.fullmatch(text):
        return Wording()
    if not re.search(r"\d", text) and (season := parse_season(re.sub(r"^(every|each|in) ", "", text))):
        return _in_season(season)
    parts = (part.strip(" -") for part in re.split(r"[()\[\]]| - (?!\d)| in (?=\D{3})", text))
    main, *remarks = [part for part in parts if part] or [text]
    whole = _alternatives(text, unit, decimal)
    if whole or not remarks or not (whole := _alternatives(main, unit, decimal)):
        return whole
    for remark in remarks:
        if more := _alternatives(remark.removeprefix("or "), None, decimal):
            whole.intervals += [interval for interval in more.intervals if interval.unit]
        elif (season := parse_season(remark)) and not whole.season:
            whole.season, whole.doubt = season.season, whole.doubt or season.doubt
        else:
            whole.doubt = whole.doubt or REMARK
    return whole


def frequency_among_words(text: str) -> Wording | None:
    """The one frequency in a text such as "weekly on monday" or "after 50 h, then every 200 h"."""
    words, found = text[:MAX_LENGTH].replace(",", " ").split(), list[Wording]()
    if re.search(r"\d,\d|\b(times?|twice|thrice|bi|semi|half|not|except)\b", text):
        return None
    for at, word in enumerate(words):
        if word in ("every", "each"):
            spans = [" ".join(words[at : at + length]) for length in (4, 3, 2)]
        else:
            # After a number, "monthly" is a unit.
            is_counted = at and re.fullmatch(rf".*\d|{_NUMBER_WORD.pattern}", words[at - 1])
            spans = [word] if word.endswith("ly") and not is_counted else []
        with suppress(AmbiguousNumberError):
            said = (_single(span, None, None) for span in spans)
            found += islice((each for each in said if each and each.intervals[0].unit), 1)
    return Wording(found[0].intervals, doubt=REMARK) if len(found) == 1 else None


def _in_season(season: Wording) -> Wording:
    """Work that is done once in each stretch of a season."""
    stretches = sum((month - 2) % 12 + 1 not in season.season for month in season.season)
    return Wording([Interval(12 // (stretches or 12), "M")], season.season, season.doubt)


def _alternatives(text: str, unit: Interval | None, decimal: str | None) -> Wording | None:
    if single := _single(text, unit, decimal):
        return single
    parts = [part.strip() for part in _ALTERNATIVES.split(text)]
    found = [Wording() if _IRREGULAR.fullmatch(part) else _single(part, None, decimal) for part in parts]
    known = [wording for wording in found if wording]
    intervals = [*chain.from_iterable(wording.intervals for wording in known)]
    if len(known) < len(found) or not all(interval.unit for interval in intervals):
        return None
    return Wording(intervals, doubt=next((wording.doubt for wording in known if wording.doubt), ""))


def _single(text: str, unit: Interval | None, decimal: str | None) -> Wording | None:
    text = _LEAD.sub("", _NUMBER_WORD.sub(lambda found: _NUMBER_WORDS[found[1]], text))
    if meanings := _AMBIGUOUS.get(re.sub(r"[ -]", "", text)):
        usual = _single(meanings[0].lower(), None, None)
        return usual and Wording(usual.intervals, doubt=f"may also mean {meanings[1]}")
    if _SHIFT.fullmatch(text):
        return Wording([Interval(1, "D")], doubt="may come several times a day")
    if (word := unit_of(text)) and (word.days or text.endswith("ly")):
        return Wording([word])
    if (times := _TIMES.fullmatch(text)) and (word := unit_of(times[2])) and word.days and int(times[1]):
        return times_in(word, int(times[1]))
    if not (found := _EVERY.fullmatch(text)) or (found["unit"] and not (unit := unit_of(found["unit"]))):
        return None
    if (amount := _amount(found["amount"], unit, decimal)) is None:
        return None
    amount *= 1000 if found["thousands"] and amount < 1000 else 1
    interval = Interval(amount * unit.amount, unit.unit) if unit else Interval(amount, "")
    return Wording([interval], doubt="is a range" if found["upper"] else "")


def times_in(span: Interval, count: float) -> Wording:
    """So many times in a span of the calendar: in whole months or weeks where it can be, else in days."""
    months = span.amount * {"Y": 12, "M": 1}.get(span.unit, 0)
    if count == 1:
        return Wording([span])
    if months and (months / count).is_integer():
        return Wording([Interval(months / count, "M")])
    days = int((span.days or 0) / count)
    if not days:
        return Wording([Interval(1, "D")], doubt="comes several times a day")
    return Wording([Interval(days // 7, "W") if days % 7 == 0 else Interval(days, "D")])


def _amount(text: str, unit: Interval | None, decimal: str | None) -> float | None:
    point, comma, _ = parse_number(text)
    if point is None or comma is None or point == comma:
        return comma if point is None else point
    if decimal:
        return comma if decimal == "," else point
    least, most = _USUAL.get(unit.unit if unit else "D", _USUAL_METER)
    likely = [value for value in (point, comma) if least <= value <= most]
    # No one writes three decimals for a meter, unless they are a system's zeros.
    if len(likely) == 2 and unit and not unit.days and not text.endswith(".000"):
        return max(likely)
    if len(likely) != 1:
        raise AmbiguousNumberError(point, comma)
    return likely[0]


def whichever_first(intervals: list[Interval]) -> str:
    """As a scenario spells it: the shortest by each meter, and the shortest by the calendar."""
    kept: dict[str, Interval] = {}
    for interval in intervals:
        clock = interval.unit if interval.days is None else "calendar"
        rival = kept.setdefault(clock, interval)
        if (interval.days or interval.amount) < (rival.days or rival.amount) * (1 - SAME_LENGTH):
            kept[clock] = interval
    return " or ".join(map(str, kept.values()))


def parse_season(text: str) -> Wording | None:
    """The months in folded text such as "apr-jun", "4;5;6" or "winter"; None if it names none."""
    if _WHOLE_YEAR.fullmatch(text):
        return Wording(season=list(range(1, 13)))
    months: set[int] = set()
    text = re.sub(r" ?(-|\.\.|\bto\b|\bthrough\b|\bthru\b|\buntil\b) ?", "-", text[:MAX_LENGTH])
    for part in filter(None, re.split(r"[,;/&+ \[\]]|\band\b|\bonly\b", text)):
        ends = [_months(word) for word in part.split("-")]
        if len(ends) > 2 or not (ends[0] and ends[-1]):
            return None
        first, last = ends[0][0], ends[-1][1]
        months |= {(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)}
    doubt = NORTHERN if any(name in text for name in _SEASONS) else ""
    return Wording(season=sorted(months), doubt=doubt) if months else None


def _months(word: str) -> tuple[int, int] | None:
    """The first and the last month that a word stands for."""
    month = int(word) if re.fullmatch(r"0?[1-9]|1[012]", word) else month_number(word)
    return (month, month) if month else _SEASONS.get(word) or _QUARTERS.get(word)
