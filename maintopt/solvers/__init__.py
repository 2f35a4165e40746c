"""Solvers, and the one gate that their answers pass."""
