"""Maintenance and replacement of a series system over a finite horizon."""
