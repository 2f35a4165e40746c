"""Model parameters from failure records."""
