"""The report of a plan that was chosen from a study or a front, and then priced."""

from collections.abc import Iterator
from dataclasses import replace

from maintopt.core.result import Result
from maintopt.reports.describe import describe, describe_in_words
from maintopt.reports.description import Description, Media, Part, Table
from maintopt.reports.kinds.hedge import HedgeReport
from maintopt.reports.kinds.study import with_worded_labels
from maintopt.reports.spans import Spans
from maintopt.reports.wording import Units, listed
from maintopt.studies.outcomes import Front, Study

OWN_SETTINGS = "The plan is priced here under the plant's own settings."


def describe_chosen(result: Result, source: Study | Front, position: int) -> Description:
    """`position` is among a front's points, or among a study's rows that have a plan and then its hedge."""
    own, whole = describe(result), describe_in_words(source)
    if result.status == "infeasible":
        return own
    if isinstance(source, Front):
        role = {source.knee: ", the knee", source.compromise: ", the compromise"}.get(position, "")
        sentence = f"This is point {position + 1} of {len(source.points):,}{role}, of the trade-off."
        return replace(own, verdict="From the trade-off", certainty=f"{sentence} {whole.certainty}")
    rows = with_worded_labels(source).rows
    solved = [row for row in rows if row.get("decision")]
    if position < len(solved):
        sentence = f"This is the best plan found for {solved[position]['label']}. {OWN_SETTINGS}"
        return replace(own, verdict="From the study", certainty=sentence)

    assert source.hedge
    hedge = HedgeReport(source.hedge, rows, Units.of(result.scenario))
    sentences = [
        own.outline,
        OWN_SETTINGS,
        f"The scenarios that it is hedged for are {listed([row['label'] for row in rows])}.",
        hedge.headline(),
        f"The hedge's figures cover {spans.whole}." if (spans := Spans.of(result.scenario)) else "",
    ]

    def parts(full: bool) -> Iterator[Part]:
        for part in hedge.parts(False):
            if isinstance(part, Table):
                yield replace(part, media=Media.PRINT)
        yield from own.parts(full)

    return replace(
        own,
        title=f"{own.title}, hedged",
        outline=" ".join(filter(None, sentences)),
        verdict=f"Hedge: {whole.verdict.lower()}",
        certainty=whole.certainty,
        tone=whole.tone,
        parts=parts,
    )
