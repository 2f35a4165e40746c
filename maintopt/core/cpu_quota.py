"""The share of the processors that Linux allows a container or a service, which still sees them all."""

import math
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

# The files that hold the quota and its period, under version 2 and version 1 of control groups.
QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))


@cache
def cpu_quota(root: Path = Path("/")) -> int | None:
    """The tightest quota of this process's control groups and their parents, rounded up to whole cores."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return None
    quotas = []
    for membership in memberships:
        controllers, _, path = membership.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        group = PurePosixPath(path.lstrip("/"))
        # A container may be told its path on the host, and have its own group mounted at the top.
        for level in (group, *group.parents):
            folder = root / "sys/fs/cgroup" / ("cpu" if controllers else "") / level
            quotas += [_quota(folder, names) for names in QUOTA_FILES]
    return min(filter(None, quotas), default=None)


def _quota(folder: Path, names: tuple[str, ...]) -> int | None:
    """None where there is no such group, or its quota is "max" or -1."""
    with suppress(OSError, ValueError):
        quota, period = (int(word) for name in names for word in (folder / name).read_bytes().split())
        if quota > 0 and period > 0:
            return math.ceil(quota / period)
    return None
