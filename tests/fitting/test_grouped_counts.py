"""The power law from counts per interval, against a plain maximisation of the Poisson likelihood."""

import numpy as np
import pytest
import scipy

import maintopt

ENDS, COUNTS = [100, 300, 500, 2500], [3, 2, 1, 6]


def maximum(lower, upper, counts):
    """lambda, beta and the standard error of log beta. The bounds are effective ages."""
    lower, upper = np.array(lower, float), np.array(upper, float)

    def loss(logs):
        rate, beta = np.exp(logs)
        return -scipy.stats.poisson.logpmf(counts, rate * (upper**beta - lower**beta)).sum()

    best = scipy.optimize.minimize(
        loss, [-3, 0], method="Nelder-Mead", tol=1e-11, options={"maxiter": 2000}
    ).x
    steps = 1e-4 * np.eye(2)
    hessian = [
        [loss(best + a + b) - loss(best + a - b) - loss(best - a + b) + loss(best - a - b) for a in steps]
        for b in steps
    ]
    return *np.exp(best), np.linalg.inv(np.array(hessian) / 4e-8)[1, 1] ** 0.5


def check(found, expected):
    rate, beta, error = expected
    assert (found.parameters["lambda"], found.parameters["beta"]) == pytest.approx((rate, beta), rel=1e-5)
    assert found.intervals["beta"] == pytest.approx(
        beta * np.exp(np.array([-1, 1]) * 1.959964 * error), rel=1e-3
    )


@pytest.mark.parametrize(
    "records",
    [
        {"time (hours)": ENDS, "failures": COUNTS},
        {"time": ENDS[::-1], "No. of failures": COUNTS[::-1]},
        {"lower": [0, *ENDS[:-1]], "upper": ENDS, "count": COUNTS},
        {"upper": np.repeat(ENDS, COUNTS)},
    ],
)
def test_counts_per_interval(records):
    found = maintopt.fit(records, "power_law", end=2500, strict=True)
    check(found, maximum([0, *ENDS[:-1]], ENDS, COUNTS))
    assert found.trend["verdict"] == "improving"


def test_units_with_late_entry_empty_intervals_and_maintenance():
    records = {
        "unit": [*"aaaaabbb"],
        "upper": [10, 20, 20, 30, 45, 25, 40, 60],
        "count": [0, 4, 1, 3, 9, 2, 7, 15],
        "event": ["F", "F", "PM", "F", "F", "F", "F", "F"],
        "entry": [0] * 5 + [15] * 3,
    }
    expected = maximum([0, 10, 10, 20, 15, 25, 40], [10, 20, 20, 35, 25, 40, 60], [0, 4, 3, 9, 2, 7, 15])
    check(maintopt.fit(records, "power_law", fix={"alpha": 0.5}), expected)


@pytest.mark.parametrize("counts", [[9], [9, 0, 0], [0, 0, 9]])
def test_failures_in_one_outer_interval_settle_no_shape(counts):
    with pytest.raises(maintopt.InputError, match="did not converge"):
        maintopt.fit({"upper": ENDS[: len(counts)], "count": counts}, "power_law")


@pytest.mark.parametrize(
    ("records", "options"),
    [
        ({"time": ENDS, "count": COUNTS}, {}),
        (
            {"date": [f"2025-0{month}-01" for month in range(2, 6)], "failures": COUNTS},
            {"start": "2025-01-01"},
        ),
    ],
)
def test_counts_that_may_be_per_interval_are_a_doubt(records, options):
    with pytest.raises(maintopt.InputError, match="counts per interval"):
        maintopt.fit(records, "power_law", strict=True, **options)
    time, count = records
    exact = maintopt.fit(records, "power_law", strict=True, columns={time: time, "count": count}, **options)
    grouped = maintopt.fit(records, "power_law", strict=True, columns={"upper": time}, **options)
    assert grouped.failures == exact.failures == 12
    assert grouped.parameters["beta"] < exact.parameters["beta"]


@pytest.mark.parametrize(
    ("counts", "verdict"), [([10, 31, 49, 72, 88], "adequate"), ([70, 10, 5, 10, 80], "poor")]
)
def test_a_bathtub_is_no_power_law(counts, verdict):
    found = maintopt.fit({"upper": [10, 20, 30, 40, 50], "count": counts}, "power_law")
    assert found.goodness_of_fit["verdict"] == verdict


def test_a_running_total_is_not_read_as_counts():
    assert maintopt.fit({"time": ENDS, "failures": [1, 2, 3, 4]}, "power_law", strict=True).failures == 4
    with pytest.raises(maintopt.InputError, match="running total"):
        maintopt.fit({"time": ENDS, "failures": np.cumsum(COUNTS)}, "power_law", strict=True)
