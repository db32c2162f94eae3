"""motesim: consensus averaging on lossy, correlated wireless links.

>>> import emulator
>>> result = emulator.run("standard", {"trials": 2, "rounds": 80})
>>> result.errors.shape, result.final.shape
((2, 81), (2, 100))

The names listed here are the public interface, with those of `protocols` and `optimizer`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from emulator.errors import InputError, MotesimError, RunError

if TYPE_CHECKING:
    from emulator.comparison import Comparison, compare
    from emulator.engines.zeromq import ZmqOptions
    from emulator.jobs import Weights, optimize, run, sample
    from emulator.result import Result
    from emulator.scenario import Scenario, load

__all__ = [
    "Comparison",
    "InputError",
    "MotesimError",
    "Result",
    "RunError",
    "Scenario",
    "Weights",
    "ZmqOptions",
    "compare",
    "load",
    "optimize",
    "run",
    "sample",
]

# Each name is imported when it is first used, so that `motesim --help` loads neither NumPy nor Numba.
_HOMES = {
    "comparison": ("Comparison", "compare"),
    "engines.zeromq": ("ZmqOptions",),
    "jobs": ("Weights", "optimize", "run", "sample"),
    "result": ("Result",),
    "scenario": ("Scenario", "load"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"emulator.{module}"), name)
    raise AttributeError(f"module 'emulator' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
