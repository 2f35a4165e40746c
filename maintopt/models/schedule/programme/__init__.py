"""Assets and tasks: their keys, their frequencies, and the dates on which tasks fall due."""
