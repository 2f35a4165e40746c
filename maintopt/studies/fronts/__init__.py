"""The ways to find a front, and what is said of it once found."""
