"""The knee, the fuzzy compromise and a front's indicators. Points are rows, and lower is better."""

from collections.abc import Sequence
from dataclasses import dataclass

import moocore
import numpy as np

from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument
from maintopt.core.space import Floats
from maintopt.solvers.generic.dominance import scaled, undominated

# The default reference point lies this share of each objective's range beyond its worst value.
MARGIN = 0.1
# Past these sizes, by number of objectives, the exact hypervolume takes minutes.
MAX_HYPERVOLUME_POINTS = {2: 10**7, 3: 10**6, 4: 10**5, 5: 5000, 6: 1000, 7: 300, 8: 150}
FEW_POINTS = 20
TOO_MANY = Notice(
    Code.SEARCH,
    "The hypervolume of so many points and objectives would take too long. Give fewer ",
    Argument("points"),
    ".",
)


def knee(points: Floats) -> int | None:
    """The point of least scaled L1 distance to the ideal point; None if no point is nearer than the ends."""
    distance = scaled(points).sum(axis=1)
    index = int(distance.argmin())
    if points.shape[1] == 2:
        return index if distance[index] < 1 - 1e-9 and 0 < index < len(points) - 1 else None
    return index if len(points) > 2 else None


def compromise(points: Floats) -> int:
    """The point with the greatest least membership, then sum. The front's own ends are the levels."""
    shortfall = scaled(points)
    return int(np.lexsort([shortfall.sum(axis=1), shortfall.max(axis=1)])[0])


def default_reference(points: Floats) -> Floats:
    worst, span = points.max(axis=0), np.ptp(points, axis=0)
    beyond = worst + MARGIN * np.where(span > 0, span, np.where(worst != 0, np.abs(worst), 1))
    # A share to be maximised, such as reliability, is never below 0.
    return np.where(np.signbit(worst), np.minimum(beyond, 0), beyond)


def hypervolume(points: Floats, reference: Floats) -> float | None:
    """The volume that the points dominate, up to the reference; None where it would take too long."""
    if len(points) > MAX_HYPERVOLUME_POINTS.get(points.shape[1], FEW_POINTS):
        return None
    return float(moocore.hypervolume(points, ref=reference)) if len(points) else 0.0


@dataclass(frozen=True)
class Reference:
    """What several fronts of one problem are all measured against."""

    front: Floats
    """The points of any of them that no other beats."""
    point: Floats
    scale: Floats
    """The unit of each objective in distances."""

    @classmethod
    def of(cls, points: Floats) -> "Reference":
        """From the points of all the fronts. Each of them then adds to its own front's hypervolume."""
        front = points[undominated(points)]
        # Where the reference front has no range in an objective, the first of the others that is not 0.
        units = np.array(
            [np.ptp(front, axis=0), np.ptp(points, axis=0), np.abs(front[0]), np.ones_like(front[0])]
        )
        return cls(front, default_reference(points), units[(units > 0).argmax(axis=0), range(front.shape[1])])

    def igd_plus(self, points: Floats) -> float:
        """The mean distance by which the points fall short of each point of the reference front."""
        return float(moocore.igd_plus(self._normalised(points), ref=self._normalised(self.front)))

    def epsilon(self, points: Floats) -> float:
        """The least gain in every objective with which the points would match the reference front."""
        return float(moocore.epsilon_additive(self._normalised(points), ref=self._normalised(self.front)))

    def _normalised(self, points: Floats) -> Floats:
        return (points - self.front.min(axis=0)) / self.scale


def attainment_surface(fronts: Sequence[Floats], count: int) -> Floats:
    """The corners of the region that at least `count` of these fronts of two objectives dominate."""
    found = [front for front in fronts if len(front)]
    if count > len(found):
        return np.zeros((0, 2))
    sets = np.repeat(np.arange(len(found)), [len(front) for front in found])
    # Its last column is the percentage of the fronts that reach the point.
    corners = moocore.eaf(np.vstack(found), sets)
    corners = corners[np.round(corners[:, 2] * len(found) / 100) == count, :2]
    return corners[corners[:, 0].argsort()]
