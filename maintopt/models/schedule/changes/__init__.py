"""How a plan differs from the one that was issued: the jobs, their causes and their effects."""
