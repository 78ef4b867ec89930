"""Transports fields along a flow, and reads and draws the results."""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import Error, InputError, RunError, RunWarning, Stopped

if TYPE_CHECKING:
    from .animation import Animation
    from .result import Result, open  # noqa: F401
    from .running import Simulation, run

__version__ = "0.1.0"
# Without `open`, so that "import *" leaves Python's own alone.
__all__ = ["Animation", "Error", "InputError", "Result", "RunError",
           "RunWarning", "Simulation", "Stopped", "run"]

# The scripts use this package with neither xarray nor the compiled library.
_MODULES = {"Animation": "animation", "Result": "result", "open": "result",
            "Simulation": "running", "run": "running"}

if not TYPE_CHECKING:
    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"{__name__} has no attribute {name!r}")
        return getattr(
            importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*__all__, *_MODULES})
