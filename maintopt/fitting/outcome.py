"""What `fit` returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from statistics import NormalDist
from typing import Any, Literal

from maintopt.core.display import Summarised, html_table
from maintopt.core.lognormal import END_SCORE, MAX_LIFE_UNCERTAINTY
from maintopt.core.result import FORMAT, plain

Status = Literal["fitted", "too_few_failures", "not_converged"]
ALPHA_NOT_FITTED = "alpha is not fitted: 1 means that maintenance does nothing, so put in your own estimate"
# These are left out of the JSON where they are empty.
OPTIONAL_KEYS = ("fixed", "goodness_of_fit", "ranking", "pattern", "life")
REPLACED_ON_FAILURE = (
    "replaced on failure, so leave maintenance_cost empty; "
    "if it is repaired instead, set on_failure to repair and put in your own alpha"
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate(Summarised):
    """The fit to one component's records. Unless its status is "fitted", `reason` says why there is none."""

    status: Status = "fitted"
    """Whether there is an estimate."""
    reason: str = ""
    """Why there is none."""
    failures: int = 0
    """The number of failures in the records."""
    units: int = 0
    """The number of units that were observed."""
    parameters: dict[str, float] = field(default_factory=dict)
    """The maximum-likelihood estimates, by name."""
    intervals: dict[str, list[float | None]] = field(default_factory=dict)
    """[low, high] for each parameter; None where the records set no bound."""
    log_likelihood: float | None = None
    """The log-likelihood at the estimates."""
    trend: dict[str, Any] | None = None
    """For power_law: test, statistic, p_value, and the verdict "worsening", "improving" or "none"."""
    age: float | None = None
    """For power_law on one unit: its effective age at the end of observation."""
    observed: dict[str, list[float]] = field(default_factory=dict)
    """The columns time, observed and fitted: failures per unit so far, or a lifetime's share failed.
    A lifetime also has position, the share at which a probability plot shows each time."""
    fixed: list[str] = field(default_factory=list)
    """The parameters that were held at a given value."""
    goodness_of_fit: dict[str, Any] | None = None
    """test, statistic, p_value, deviation and the verdict "adequate" or "poor"; None under 15 failures."""
    ranking: list[dict[str, Any]] = field(default_factory=list)
    """For a lifetime: the model, aicc and log_likelihood of each distribution, the best first."""
    pattern: str | None = None
    """For a lifetime: "wear_out", "early_failures", or "random" where the records show neither."""
    life: dict[str, float | None] = field(default_factory=dict)
    """For a lifetime: its median, b10 (the age by which a tenth fail) and mean, and the oldest age seen."""

    def _summary(self) -> dict[str, Any]:
        return {"status": self.status, "failures": self.failures, "parameters": self.parameters or None}


@dataclass(frozen=True, kw_only=True, repr=False)
class Fit(Estimate):
    """The fit to a whole log or, where the log names components, one Estimate each in `components`."""

    model: str
    """The name of the fitted model, such as "weibull"."""
    method: str
    """How the estimates and their intervals were found."""
    confidence: float
    """The confidence level of the intervals."""
    time_unit: str | None = None
    """The unit of every time and parameter; None where it is the log's own, unnamed unit."""
    components: dict[str, Estimate] = field(default_factory=dict)
    """The estimate for each component; empty where the log names none."""
    warnings: list[str] = field(default_factory=list)
    """Sentences for people, about the records and about the fit."""
    input_table: dict[str, Any] | None = None
    """How each column of the records was read, and any doubts about that."""

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Each estimate by name; that of a whole log is called "component"."""
        return self.components or {"component": self}

    def _summary(self) -> dict[str, Any]:
        found = {"components": len(self.components)} if self.components else super()._summary()
        return {"model": self.model, **found, "time_unit": self.time_unit}

    def _html_details(self) -> str:
        rows: list[list[Any]] = []
        for name, estimate in self.estimates.items():
            rows += [
                [name, key, value, *estimate.intervals.get(key, (None, None))]
                for key, value in estimate.parameters.items()
            ] or [[name, estimate.reason, None, None, None]]
        header = ["component", "parameter", "estimate", "low", "high"]
        return html_table(f"With {100 * self.confidence:g}% confidence intervals", header, rows)

    def to_dict(self) -> dict[str, Any]:
        """The fit as strict JSON data."""
        about = {key: getattr(self, key) for key in ("model", "method", "confidence", "time_unit")}
        each = {name: _stored(estimate) for name, estimate in self.components.items()}
        found = {"components": each} if each else _stored(self)
        table = {"input_table": self.input_table} if self.input_table else {}
        return plain({"format": FORMAT, **about, **found, "warnings": self.warnings, **table})

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Fit":
        """The fit whose `to_dict()` is `data`."""
        each = {name: Estimate(**_known(Estimate, row)) for name, row in data.get("components", {}).items()}
        known: dict[str, Any] = _known(cls, data) | {"components": each}
        return cls(**known)

    def component_rows(self) -> list[list[Any]]:
        """A schedule's components table, header first, with None for the costs.

        It holds the components that were fitted, and is empty for a model that a schedule cannot use.
        """
        if self.model not in ("power_law", "weibull", "exponential"):
            return []
        law = ["scale", "shape"] if self.model == "weibull" else ["lambda", "beta"]
        costs = ["failure_cost", "maintenance_cost", "replacement_cost"]
        rows: list[list[Any]] = [["name", *law, "alpha", *costs, "initial_age", "time_unit", "note"]]
        renewed = self.model == "weibull"
        rows[0] += ["on_failure", "life_uncertainty"] if renewed else ["life_uncertainty"]
        for name, estimate in self.estimates.items():
            if found := estimate.parameters:
                values = [found["rate"], 1.0] if "rate" in found else [found[key] for key in law]
                alpha, note = (found["alpha"], None) if "alpha" in found else (1.0, ALPHA_NOT_FITTED)
                last: list[Any] = [REPLACED_ON_FAILURE, "replace"] if renewed else [note]
                last += [self._life_uncertainty(estimate)]
                rows.append([name, *values, alpha, None, None, None, estimate.age, self.time_unit, *last])
        return rows

    def _life_uncertainty(self, estimate: Estimate) -> float:
        """The scale's interval, brought to 80%, but no wider than the error of the fitted hazard.

        A schedule holds the shape, so it must not take over the part of the interval that another shape would
        make up for. Averaged over the ages of n failures, the logarithm of a hazard with p fitted parameters
        has the variance p / n.
        """
        found = estimate.parameters
        shape = found.get("shape") or found.get("beta") or 1.0
        fitted = 1 if self.model == "exponential" else len(found) - len(estimate.fixed)
        spread = math.sqrt(fitted / estimate.failures) / shape
        low, high = estimate.intervals.get("scale") or (None, None)
        if low and high:
            spread = min(spread, math.log(high / low) / 2 / NormalDist().inv_cdf((1 + self.confidence) / 2))
        return round(math.exp(min(END_SCORE * spread, math.log(MAX_LIFE_UNCERTAINTY))), 4)


def _stored(estimate: Estimate) -> dict[str, Any]:
    values = {item.name: getattr(estimate, item.name) for item in fields(Estimate)}
    return {name: value for name, value in values.items() if value or name not in OPTIONAL_KEYS}


def _known(kind: type[Estimate], data: Mapping[str, Any]) -> dict[str, Any]:
    return {item.name: data[item.name] for item in fields(kind) if item.name in data}
