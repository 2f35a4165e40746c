"""The first half of compiling: names, tasks, clocks and rows, worked out from a scenario's keys."""
