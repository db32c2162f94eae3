"""Which packets get through."""

from emulator.channel.process import Channel, build_channel

__all__ = ["Channel", "build_channel"]
