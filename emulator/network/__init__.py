"""Who can hear whom, and how often."""

from emulator.network.graph import Network, listing

__all__ = ["Network", "listing"]
