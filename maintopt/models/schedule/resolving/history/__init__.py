"""The work orders of the past: what was really done, what failed, and what it cost."""
