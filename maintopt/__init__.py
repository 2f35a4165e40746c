"""Maintenance schedules, inspection intervals and trade-offs.

The names in __init__.pyi are the public interface. Everything else may change.
"""

import inspect

import lazy_loader

# Each name is imported on first use, so that `maintopt --help` loads no numerical library.
_import, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from maintopt.core.version import installed

        return installed("maintopt")
    from maintopt.api.calls import public

    found = _import(name)
    globals()[name] = public(found) if inspect.isfunction(found) else found
    return globals()[name]
