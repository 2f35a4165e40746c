"""Why each job of a plan is where it is."""
