"""The table of models."""

from importlib import import_module

from maintopt.models.base import Model

MODELS = {
    "schedule": "schedule.problem:Schedule",
    "replacement": "replacement.problem:Replacement",
    "hidden_failure": "hidden_failure.problem:HiddenFailure",
    "opportunistic": "opportunistic.problem:Opportunistic",
    "k_out_of_n": "k_out_of_n.problem:KOutOfN",
    "three_state": "three_state.problem:ThreeState",
}


def model_class(name: str) -> type[Model]:
    module, _, attribute = MODELS[name].partition(":")
    return getattr(import_module(f"maintopt.models.{module}"), attribute)
