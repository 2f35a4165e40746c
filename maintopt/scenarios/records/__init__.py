"""Failure records: a table becomes a Log, and a Log becomes the Histories or the Lives that a fit needs."""
