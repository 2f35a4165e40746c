"""What every model and solver shares."""
