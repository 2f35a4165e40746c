"""A study's outlook: spend by year, with its rows side by side."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from maintopt.core.phrases import Variants, join
from maintopt.models.schedule.periods import Periods
from maintopt.reports import plots
from maintopt.reports.description import Chart, Media, Part, Table
from maintopt.reports.kinds.inputs import setting
from maintopt.reports.kinds.rows import Stored, is_given_plan
from maintopt.reports.plan.dates import PeriodNames
from maintopt.reports.wording import Shown, Units, listed, round_money, rounded, text_of

MAX_ROWS_ACROSS, MAX_BARS = 8, 160
Years = Sequence[Stored] | None


@dataclass(frozen=True)
class OutlookReport:
    outlook: Stored
    rows: Sequence[Stored]
    units: Units

    @property
    def _noun(self) -> str:
        return f"Planned {self.units.currency}" if self.units.is_work else "Planned spend"

    def range_of_spend(self) -> str:
        """A sentence on the least and the most that the rows spend within their horizons."""
        totals = [_total(years, "planned_spend") for years in self.outlook["years"] if years]
        low, high = (self.units.approximate_price(end(totals)) for end in (min, max))
        amounts = low if low == high else f"from {low} to {high}"
        return f"Its planned {'work' if self.units.is_work else 'spend'} within the horizon is {amounts}."

    def parts(self, full: bool) -> Iterator[Part]:
        one, plans = (
            self.outlook["one_plan"],
            {row["decision"] and repr(row["decision"]) for row in self.rows},
        )
        whose = "The given plan" if is_given_plan(self.rows) else "All rows have the same plan"
        whose += " is priced in every row." if is_given_plan(self.rows) else "."
        note = whose if len(plans) == 1 else "Each row has its own plan."
        yield from self._parts("outlook", f"{self._noun} by year", self.outlook["years"], note, full)
        if not one:
            return
        name = "the hedge" if one["row"] is None else f"the plan of {self.rows[one['row']]['label']}"
        note = f"One plan, {name}, is priced in every row."
        pairs = zip(self.rows, one["keeps_limits"], strict=True)
        if broken := [row["label"] for row, keeps in pairs if not keeps]:
            note += f" It breaks the limits of {listed(broken)}."
        yield from self._parts(
            "outlook_of_one_plan", f"{self._noun} by year, for one plan", one["years"], note, full
        )

    def _parts(self, name: str, title: str, years: Sequence[Years], whose: str, full: bool) -> Iterator[Part]:
        by_row = {at: own for at, own in enumerate(years) if own}
        named = {at: self._by_name(at, own) for at, own in by_row.items()}
        in_order = sorted((year["first_period"], key) for own in named.values() for key, year in own.items())
        names = list(dict.fromkeys(key for _, key in in_order))
        shown, note = list(by_row)[:MAX_ROWS_ACROSS], self._note(whose, by_row)
        if len(shown) < len(by_row):
            saving = Variants("--out DIR saves them all.", page="There are too many to show each.")
            rest = f"All are in {name}.csv." if full else saving
            note = join(" ", [note, f"These are the first {len(shown)} of {len(by_row):,} rows.", rest])
        headings = self._headings()
        scale = max(_total(own, "planned_spend") for own in by_row.values())

        def line(heading: str, values: Sequence[float | None]) -> list[Any]:
            return [heading, *(None if value is None else self._cell(value, scale) for value in values)]

        spend = {key: [named[at].get(key, {}).get("planned_spend") for at in shown] for key in names}
        later = [key for key in names if any(own.get(key, {}).get("lookahead") for own in named.values())]
        lines = [line(key, spend[key]) for key in names if key not in later]
        if len(lines) > 1:
            lines.append(
                line(f"Total {self._noun.lower()}", [_total(by_row[at], "planned_spend") for at in shown])
            )
        for key, heading in (
            ("failure_cost", "Expected cost of failures"),
            ("lost_production", "Production lost in stops"),
        ):
            if any(totals := [_total(by_row[at], key) for at in shown]):
                lines.append(line(heading, totals))
        lines += [line(key, spend[key]) for key in later]
        labels = {f"row_{at + 1}": headings[at] for at in shown}
        yield Table(name, title, ["year", *labels], lines, note, Media.PRINT, labels)
        if not full:
            return
        if len(names) * len(shown) <= MAX_BARS:
            heights = {headings[at]: [spend[key][place] for key in names] for place, at in enumerate(shown)}
            axis = (
                self._noun
                if self.units.is_work
                else ", ".join(filter(None, [self._noun, self.units.currency]))
            )
            draw = partial(
                plots.grouped_bars,
                names=names,
                heights=heights,
                y_label=axis,
                faded=[key in later for key in names],
            )
            yield Chart(name, title, draw, whose + (" The lookahead is faded." if later else ""), minor=True)
        records = [
            {"row": at + 1, "scenario": self.rows[at]["label"], "span": key, **year}
            for at, own in named.items()
            for key, year in own.items()
        ]
        yield Table.of(name, title, records, media=Media.FILES)

    def _cell(self, value: float, scale: float) -> Shown:
        return rounded(value) if self.units.is_work else round_money(value, scale)

    def _note(self, whose: str, by_row: dict[int, Sequence[Stored]]) -> str:
        keys = list(self.rows[0]["settings"])
        notes = [
            whose,
            f"The columns are values of {keys[0]}." if keys != ["scenario"] and len(keys) == 1 else "",
        ]
        notes += [self.units.note, "Amounts are in the money of each year, not discounted."]
        if any(year["lookahead"] for own in by_row.values() for year in own):
            notes.append("The lookahead is provisional, and in no total.")
        return " ".join(filter(None, notes))

    def _headings(self) -> list[str]:
        return [
            text_of(setting(*row["settings"].values())) if len(row["settings"]) == 1 else row["label"]
            for row in self.rows
        ]

    def _by_name(self, row: int, years: Sequence[Stored]) -> dict[str, Stored]:
        scenario = self.rows[row]["scenario"]
        start = datetime.date.fromisoformat(scenario["start"]) if scenario.get("start") else None
        names = PeriodNames(
            Periods(scenario["horizon"], scenario.get("lookahead", 0), scenario["time_unit"], start)
        )

        def name(year: Stored) -> str:
            marks = [
                word for key, word in (("part_year", "part year"), ("lookahead", "lookahead")) if year[key]
            ]
            span = names.year(year["first_period"], year["last_period"])
            return f"{span} ({', '.join(marks)})" if marks else span

        return {name(year): year for year in years}


def _total(years: Sequence[Stored], key: str) -> float:
    return sum(year[key] for year in years if not year["lookahead"])
