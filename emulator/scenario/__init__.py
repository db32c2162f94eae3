"""What the user asks for: its keys, their validation, and where they are read from."""

from emulator.scenario.loading import Scenario, Source, bundled, load
from emulator.scenario.schema import Settings

__all__ = ["Scenario", "Settings", "Source", "bundled", "load"]
