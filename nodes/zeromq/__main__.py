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

LAST_WORDS_SECONDS = 5.0


def _end_with_coordinator() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> int | str:
    if not (line := sys.stdin.buffer.readline()):
        return 1
    endpoint = msgspec.json.decode(line, type=Endpoint)
    lifeline = threading.Thread(target=_end_with_coordinator, daemon=True)
    lifeline.start()
    try:
        take_part(endpoint)
    except (AgentError, EndpointError, ProtocolError, TransportError, WireError) as error:
        # A coordinator that knows of it tells the user, and ends this process meanwhile.
        lifeline.join(LAST_WORDS_SECONDS)
        return f"worker {endpoint.name}: {error}"
    return 0


if __name__ == "__main__":
    sys.exit(main())
