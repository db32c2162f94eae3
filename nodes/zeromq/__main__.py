"""A local worker, as the coordinator starts it. Its `Endpoint` is a line of JSON on standard input.

That keeps its secret key off the command line and the disk. The pipe then stays open as a lifeline: it
closes when the coordinator ends, however that happens.
"""

import os
import sys
import threading

import msgspec

from nodes.loading import ProtocolError
from nodes.mote import AgentError
from nodes.zeromq.errors import EndpointError, TransportError, WireError
from nodes.zeromq.worker import Endpoint, take_part

__all__: list[str] = []


def _end_with_coordinator() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> int | str:
    if not (line := sys.stdin.buffer.readline()):
        return 1
    endpoint = msgspec.json.decode(line, type=Endpoint)
    threading.Thread(target=_end_with_coordinator, daemon=True).start()
    try:
        take_part(endpoint)
    except ProtocolError as error:
        return f"worker {endpoint.name}: {error}"
    except (AgentError, EndpointError, TransportError, WireError):
        return 1  # The coordinator knows, and tells the user.
    return 0


if __name__ == "__main__":
    sys.exit(main())
