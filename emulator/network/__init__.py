"""Who can hear whom, and how often."""

from emulator.network.graph import Network

__all__ = ["Network"]
