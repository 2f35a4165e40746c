"""The power law of failures, for lambda = 1."""

from maintopt.core.jitable import Operand, jitable


@jitable
def power_law(age: Operand, beta: Operand) -> Operand:
    """The cumulative hazard from new up to an age."""
    return age**beta


def power_law_slope(age: Operand, beta: Operand) -> Operand:
    """Its derivative in the age: the rate of failures."""
    return beta * age ** (beta - 1)


@jitable
def growth(age: Operand, beta: Operand) -> Operand:
    """A period's hazard, from the age at its start."""
    return power_law(age + 1, beta) - power_law(age, beta)


def growth_curvature(age: Operand, beta: Operand) -> Operand:
    """The second derivative of `growth` in the age."""
    return beta * (beta - 1) * growth(age, beta - 2)
