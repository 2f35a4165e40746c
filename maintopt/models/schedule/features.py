"""What a schedule may ask of a solver. A solver lists those that it supports, and refuses the others."""

from enum import StrEnum


class Feature(StrEnum):
    SCHEDULE = "schedule"
    """Power-law components that all stop the plant, any goal, and limits on totals."""
    FORBIDDEN_ACTIONS = "forbidden actions"
    """Any action ruled out for any component and period, as in `ScheduleData.allowed`."""
    PERIOD_LENGTHS = "period lengths"
    LINEAR_LIMITS = "linear limits"
    INTERVAL_RULES = "interval rules"
    RENEWAL = "renewal"
    """Components that are replaced on failure."""
    ONLINE_WORK = "online work"
    GROUP_STOPS = "group stops"
    TASKS = "tasks"
    """Blocks of several rows, and due dates."""
    OVERTIME = "overtime"
    HEDGE = "hedge"
    """A goal over the prices of several scenarios."""
    REVERSED_TOTALS = "reversed totals"
    """A goal or a limit that asks for more cost, more stops or more failures."""
    OTHER_METRICS = "other metrics"
    """A goal or a limit on a metric that is neither a total nor a rule."""
