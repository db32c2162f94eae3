"""How a run is spread over processes and machines. None of it changes a lockstep result."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

__all__ = ["ZmqOptions"]


@dataclass(frozen=True, kw_only=True)
class ZmqOptions:
    """The flags of `motesim run --engine zmq`, by the same names. docs/distributed.md explains them."""

    remote: Sequence[str] = ()
    """The workers that join with `motesim worker`."""
    external: Sequence[str] = ()
    """The nodes that join as endpoints of their own."""
    bind: str | None = None
    advertise: str | None = None
    """The host at which other machines reach the local workers."""
    key: str | os.PathLike[str] | None = None
    allow: str | os.PathLike[str] | None = None
    insecure: bool = False
    round_ms: float | None = None
    """The length of a round in real time. None is lockstep."""
    timeout: float = 30.0
    """Seconds of silence after which an endpoint counts as lost."""
    join_timeout: float | None = None
    """Seconds to wait for the next endpoint to join; `timeout` if None."""
