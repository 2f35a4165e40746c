"""Reading the work orders that a maintenance system exports."""
