"""The search for the inspection dates of a hidden failure."""
