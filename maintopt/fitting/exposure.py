"""The likelihood of a power-law hazard, which is that of a repairable unit and of a Weibull life alike.

With failures at ages v, and spans of age (a, b] at risk,

    log L = n log(lambda beta) + (beta - 1) sum log v - lambda sum (b^beta - a^beta).

For any beta the best lambda is n / sum (b^beta - a^beta), and what remains is concave in beta. All
components are solved at once, so that a thousand small ones cost no more than one large one.

A failure known only to lie between the ages u and v has v^beta - u^beta in place of beta v^(beta - 1).
With counts per interval, that is the grouped likelihood of Crow's model.
"""

from dataclasses import dataclass

import numpy as np

from maintopt.core.records import Flags, Indices
from maintopt.core.space import Floats

MIN_BETA, MAX_BETA = 0.005, 500.0
MAX_STEPS = 80
TOLERANCE = 1e-10
MIN_CURVATURE = 1e-9


@dataclass(frozen=True, eq=False)
class Exposure:
    """Spans of age at risk, and the ages of failures, each with its component and how many it stands for."""

    components: int
    span_component: Indices
    low: Floats
    high: Floats
    weight: Floats
    failure_component: Indices
    age: Floats
    count: Floats
    width: Floats | None = None
    """How long before its `age` each failure of a history may have come. None if every age is known."""

    def over_failures(self, values: Floats) -> Floats:
        return np.bincount(self.failure_component, values, self.components).astype(float)

    def split(self) -> list["Exposure"]:
        """Each component on its own."""
        spans, failures = (
            rows_of(of, self.components) for of in (self.span_component, self.failure_component)
        )
        return [
            Exposure(
                1,
                0 * span,
                self.low[span],
                self.high[span],
                self.weight[span],
                0 * at,
                self.age[at],
                self.count[at],
                None if self.width is None else self.width[at],
            )
            for span, at in zip(spans, failures, strict=True)
        ]


def rows_of(component: Indices, components: int) -> list[Indices]:
    """The positions of each component's rows."""
    ends = np.cumsum(np.bincount(component, minlength=components))
    return np.split(np.argsort(component, kind="stable"), ends[:-1])


@dataclass(frozen=True, eq=False)
class Maximum:
    """The maximum for each component. `logs` holds the logarithm of each parameter and its standard error."""

    beta: Floats
    log_likelihood: Floats
    converged: Flags
    logs: dict[str, tuple[Floats, Floats]]

    @property
    def log_scale(self) -> Floats:
        return -self.logs["lambda"][0] / self.beta


class Likelihood:
    """Ages are held as fractions of each component's greatest, so the unit of time does not matter."""

    @np.errstate(all="ignore")
    def __init__(self, exposure: Exposure) -> None:
        oldest = np.zeros(exposure.components)
        np.maximum.at(oldest, exposure.span_component, exposure.high)
        of_span, late = exposure.span_component, exposure.low > 0
        self._of_end = np.r_[of_span, of_span[late]]
        self._log_ends = np.log(np.r_[exposure.high, exposure.low[late]] / oldest[self._of_end])
        self._signed = np.r_[exposure.weight, -exposure.weight[late]]
        self.failures, self.log_oldest = exposure.over_failures(exposure.count), np.log(oldest)
        log_ages = np.log(exposure.age / oldest[exposure.failure_component])
        self.mean_log_age = exposure.over_failures(exposure.count * log_ages) / self.failures
        width = np.zeros_like(exposure.age) if exposure.width is None else exposure.width
        between = width > 0
        self._of_interval, count = exposure.failure_component[between], exposure.count[between]
        self._share = count / self.failures[self._of_interval]
        self._share_exact = exposure.over_failures(exposure.count * ~between) / self.failures
        self._log_upper = np.log(exposure.age[between])
        # log(v / u), capped where u is 0 at a value for which u^beta vanishes beside v^beta.
        self._log_ratio = np.minimum(-np.log1p(-np.minimum(width / exposure.age, 1)[between]), 50 / MIN_BETA)

    def _over_intervals(self, values: Floats) -> Floats:
        return np.bincount(self._of_interval, self._share * values, len(self.failures)).astype(float)

    def shape_terms(self, beta: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean failure's term besides (beta - 1) log v, its derivative, and minus its second derivative.

        For a known age the term is log(beta).
        """
        exact, ratio = self._share_exact, self._log_ratio
        power = beta[self._of_interval] * ratio
        return (
            exact * np.log(beta) + self._over_intervals(self._log_upper + np.log(-np.expm1(-power))),
            exact / beta + self._over_intervals(ratio / np.expm1(power)),
            exact / beta**2 + self._over_intervals((ratio / (2 * np.sinh(power / 2))) ** 2),
        )

    def sums(self, beta: Floats, count: int) -> list[Floats]:
        """The sum of b^beta - a^beta, and its derivatives in beta: `count` in all."""
        terms = self._signed * np.exp(beta[self._of_end] * self._log_ends)
        moments = (terms * self._log_ends**power for power in range(count))
        return [np.bincount(self._of_end, moment, len(beta)).astype(float) for moment in moments]

    def best_at(self, beta: Floats) -> tuple[Floats, Floats]:
        """The logarithm of the best lambda for this beta, and the log-likelihood there."""
        log_lambda = np.log(self.failures / self.sums(beta, 1)[0]) - beta * self.log_oldest
        shape_term = self.shape_terms(beta)[0]
        per_failure = log_lambda + shape_term + (beta - 1) * (self.mean_log_age + self.log_oldest) - 1
        return log_lambda, self.failures * per_failure


@np.errstate(all="ignore")
def maximise(likelihood: Likelihood, start: Floats | None = None, held: float | None = None) -> Maximum:
    """The maximum over lambda and, unless it is `held` at some value, beta."""
    failures, mean_log_age = likelihood.failures, likelihood.mean_log_age
    beta = np.full(len(failures), held or 1.0) if held or start is None else np.nan_to_num(start, nan=1.0)
    below, above = np.zeros_like(beta), np.full_like(beta, np.inf)
    for _ in range(MAX_STEPS):
        total, first, second = likelihood.sums(beta, 3)
        centre = first / total
        _, rise, bend = likelihood.shape_terms(beta)
        slope, curvature = rise + mean_log_age - centre, bend + second / total - centre**2
        if held:
            slope, curvature = np.zeros_like(beta), np.full_like(beta, np.inf)
        below, above = np.where(slope > 0, beta, below), np.where(slope < 0, beta, above)
        # Newton's method in 1 / beta, which is exact for units observed from new to one age.
        step = 1 / np.clip(1 / beta - slope / (curvature * beta**2), 1 / MAX_BETA, 1 / MIN_BETA)
        middle = np.sqrt(np.maximum(below, MIN_BETA) * np.minimum(above, MAX_BETA))
        settled = np.isnan(slope) | (np.abs(step / beta - 1) < TOLERANCE) | (above / below < 1 + TOLERANCE)
        if settled.all():
            break
        beta = np.where(settled, beta, np.where((below < step) & (step < above), step, middle))

    log_lambda, log_likelihood = likelihood.best_at(beta)
    beta_variance, centre = 1 / (failures * curvature), centre + likelihood.log_oldest
    inside = (beta > 1.01 * MIN_BETA) & (beta < 0.99 * MAX_BETA)
    logs = {
        "lambda": (log_lambda, np.sqrt(1 / failures + centre**2 * beta_variance)),
        "beta": (np.log(beta), np.sqrt(beta_variance) / beta),
    }
    # With all failures in the first interval or the last, the likelihood levels off and has no peak.
    peaked = curvature * beta**2 > MIN_CURVATURE
    return Maximum(beta, log_likelihood, settled & inside & np.isfinite(log_likelihood) & peaked, logs)
