"""Warnings about a scenario or a plan that breaks no rule."""
