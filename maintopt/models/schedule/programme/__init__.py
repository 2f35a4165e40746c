"""Assets and tasks: their keys, the dates on which tasks fall due, and today's programme."""
