"""Parameters that the user holds at a given value."""

from collections.abc import Iterator, Mapping
from numbers import Real

from maintopt.core.errors import Mistake
from maintopt.core.phrases import Argument, Phrase

Fixed = Mapping[str, float]
# For each model, what can be held and its range.
_SHAPE = (0.05, 100.0)
_RANGES = {
    "power_law": {"beta": _SHAPE, "shape": _SHAPE, "alpha": (0.0, 1.0)},
    "weibull": {"shape": _SHAPE},
    "gamma": {"shape": (0.05, 1000.0)},
    "lognormal": {"sigma": (0.001, 10.0)},
    "exponential": {},
}


def fixed_mistakes(model: object, fix: object) -> Iterator[Mistake]:
    """What is wrong with the argument `fix`. Nothing, if the model is unknown."""
    if fix is None or not (isinstance(model, str) and model in _RANGES):
        return
    if not isinstance(fix, Mapping):
        yield Mistake(
            "is no mapping from a parameter to its value", 'Give {"shape": 3}.', Argument("fix"), fix
        )
        return
    ranges = _RANGES[model]
    for name, value in fix.items():
        if name not in ranges:
            remedy = (
                f"Hold {' or '.join(ranges)}."
                if ranges
                else Phrase("Leave it out, or fit ", Argument("model", "weibull"), ".")
            )
            yield Mistake(f"is not a parameter of {model} that can be held", remedy, Argument("fix"), name)
            continue
        low, high = ranges[name]
        if isinstance(value, bool) or not (isinstance(value, Real) and low <= float(value) <= high):
            yield Mistake(
                "is out of range", f"Give {name} a number from {low:g} to {high:g}.", Argument("fix"), value
            )
    if model == "power_law" and {"beta", "shape"} <= fix.keys():
        yield Mistake(
            "holds both beta and shape, which are one parameter", "Keep one of them.", Argument("fix")
        )
