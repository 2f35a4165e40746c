"""What a planner should know before relying on a fit."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument, Phrase, capitalised
from maintopt.fitting.families import FAMILIES
from maintopt.fitting.outcome import Estimate

FEW_FAILURES = 10
MAX_NAMED = 8
WIDE_ALPHA = 0.8
MAX_EXTRAPOLATION = 10
CLEAR_AICC = 10
FALSE_ALARMS = 0.05
POOR_FIT = (
    "the model fits the records poorly, so do not rely on its parameters. The usual causes are several modes "
    "of failure, a weak batch among sound items, or a change of design or duty: fit each on its own"
)
EXTRAPOLATED = (
    f"the typical life is over {MAX_EXTRAPOLATION} times the oldest age in the records, which cannot support "
    "such an extrapolation. Few items failed, and perhaps only a weak few ever will"
)


def _may_not_wear(estimate: Estimate) -> bool:
    low, _ = estimate.intervals.get("beta") or estimate.intervals.get("shape") or (2, 2)
    return (low or 0) <= 1


def _alpha_is_uncertain(estimate: Estimate) -> bool:
    low, high = estimate.intervals.get("alpha", (0, 0))
    return (high or 0) - (low or 0) > WIDE_ALPHA


def _has_few(estimate: Estimate) -> bool:
    return estimate.failures < FEW_FAILURES


def _fits_poorly(components: int, estimate: Estimate) -> bool:
    """Among many components some fit poorly by chance, so the level is Bonferroni's."""
    test = estimate.goodness_of_fit or {}
    return test.get("verdict") == "poor" and test["p_value"] * components < FALSE_ALARMS


def _is_extrapolated(estimate: Estimate) -> bool:
    life = estimate.life
    return bool(life) and (life["median"] or math.inf) > MAX_EXTRAPOLATION * (life["oldest"] or 0)


def _is_outranked_by(model: str, estimate: Estimate) -> bool:
    """Whether the model ranks first, and far ahead of the one that was fitted."""
    own = [row["aicc"] for row in estimate.ranking if row["log_likelihood"] == estimate.log_likelihood]
    return (
        bool(own)
        and estimate.ranking[0]["model"] == model
        and min(own) - estimate.ranking[0]["aicc"] > CLEAR_AICC
    )


_CAUTIONS: dict[str, Callable[[Estimate], bool]] = {
    EXTRAPOLATED: _is_extrapolated,
    f"under {FEW_FAILURES} failures give rough estimates, and intervals that may be too narrow": _has_few,
    "the shape (beta) may be 1 or less, in which case preventive work does not pay": _may_not_wear,
    "the records say little about alpha": _alpha_is_uncertain,
    **{
        Phrase(
            f"another lifetime fits clearly better, by over {CLEAR_AICC} in AICc: try ",
            Argument("model", model),
        ): partial(_is_outranked_by, model)
        for model in FAMILIES
    },
}


def cautions(estimates: Mapping[str, Estimate]) -> Iterator[str]:
    """One sentence for each thing to know, with the components that it concerns; a whole log is named ""."""
    concerned: dict[str, list[str]] = {}
    for name, estimate in estimates.items():
        if not estimate.parameters:
            concerned.setdefault(
                f"not fitted, and so in no table of components ({estimate.reason})", []
            ).append(name)
    for sentence, applies in ({POOR_FIT: partial(_fits_poorly, len(estimates))} | _CAUTIONS).items():
        concerned[sentence] = [
            name for name, found in estimates.items() if found.parameters and applies(found)
        ]
    for sentence, names in concerned.items():
        more = f" and {len(names) - MAX_NAMED:,} more" if len(names) > MAX_NAMED else ""
        if names == [""]:
            yield Notice(Code.FIT, capitalised(sentence), ".", components=[])
        elif names:
            subject = f"{', '.join(map(repr, names[:MAX_NAMED]))}{more}: "
            yield Notice(Code.FIT, subject, sentence, ".", components=names)
