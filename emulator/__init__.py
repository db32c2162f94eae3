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
    from emulator.estimation import Estimate
    from emulator.jobs import Weights, optimize, run, sample
    from emulator.paper import reproduce_paper
    from emulator.report import write_report
    from emulator.result import Result
    from emulator.scenario import Scenario, load
    from emulator.sweeping import Sweep, sweep
    from emulator.testbed import estimate, export
    from emulator.testing import check_protocol

__all__ = [
    "Comparison",
    "Estimate",
    "InputError",
    "MotesimError",
    "Result",
    "RunError",
    "Scenario",
    "Sweep",
    "Weights",
    "ZmqOptions",
    "check_protocol",
    "compare",
    "estimate",
    "export",
    "load",
    "optimize",
    "reproduce_paper",
    "run",
    "sample",
    "sweep",
    "write_report",
]

# Each name is imported when it is first used, so that `motesim --help` loads neither NumPy nor Numba.
_HOMES = {
    "comparison": ("Comparison", "compare"),
    "engines.zeromq": ("ZmqOptions",),
    "estimation": ("Estimate",),
    "jobs": ("Weights", "optimize", "run", "sample"),
    "paper": ("reproduce_paper",),
    "report": ("write_report",),
    "result": ("Result",),
    "scenario": ("Scenario", "load"),
    "sweeping": ("Sweep", "sweep"),
    "testbed": ("estimate", "export"),
    "testing": ("check_protocol",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"emulator.{module}"), name)
    raise AttributeError(f"module 'emulator' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
