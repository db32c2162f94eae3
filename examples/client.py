"""One node of a lockstep `consensus` run, written from docs/wire.md. It imports nothing of motesim.

motesim run standard --engine zmq --external 7
python examples/client.py 7 127.0.0.1:5757
"""

import struct
import sys

import zmq
from msgspec import msgpack

name, coordinator = sys.argv[1:]
context = zmq.Context()
context.linger = 1000
control, inlet = context.socket(zmq.DEALER), context.socket(zmq.PULL)
control.connect(f"tcp://{coordinator}")
inlet.bind("tcp://127.0.0.1:*")
run, slot, stretches, mail, peers = "", -1, [], {}, []


def send(socket, type, **fields):
    socket.send(msgpack.encode([1, run, {"type": type, **fields}]))


def listen():
    """Show that we are alive, and take in what has come."""
    send(control, "pulse", slot=slot, missing=missing())
    for socket in zmq.select([control, inlet], [], [], timeout=job["timeout"] / 8)[0]:
        _, its_run, message = msgpack.decode(socket.recv())
        if message["type"] == "stop":
            sys.exit(message["reason"])
        if message["type"] == "stretch":
            stretches.append(message)
        elif its_run == run and message["slot"] >= slot:
            mail[message["slot"], message["sender"]] = message["payloads"]


def missing():
    return [peer["name"] for peer in peers if (slot, peer["name"]) not in mail]


def exchange(payloads):
    """One message to each peer and one from each. Returns their nodes' payloads."""
    global slot
    for peer, outlet in zip(peers, outlets, strict=True):
        share = {node: payload for node, payload in payloads.items() if node in peer["hears"]}
        send(outlet, "packets", sender=job["name"], slot=slot, payloads=share)
    while missing():
        listen()
    arrived = {node: x for peer in peers for node, x in mail.pop((slot, peer["name"])).items()}
    slot += 1
    return arrived


send(control, "hello", role="node", name=name, address=inlet.last_endpoint.decode(), protocol="consensus")
_, run, job = msgpack.decode(control.recv())
if job["type"] == "stop":
    sys.exit(job["reason"])
[me], peers, links = job["nodes"], job["peers"], job["links"]
outlets = [context.socket(zmq.PUSH) for _ in peers]
for peer, outlet in zip(peers, outlets, strict=True):
    outlet.connect(f"tcp://{peer['address']}")
exchange({})
send(control, "ready")

while True:
    while not stretches:
        listen()
    stretch = stretches.pop(0)
    for setup in stretch["setups"]:  # A trial begins.
        x, weights = setup["reading"], setup["weights"]
    faults = stretch["idle"] or stretch["reboots"] or job["encoding"]["quantum"] or job["slot_seconds"]
    if faults or job["phases"] > 1 or setup["options"]["momentum"] or not isinstance(x, float):
        send(control, "stop", reason="the example client runs just plain consensus, in lockstep")
        sys.exit(1)
    up, heard, values = int.from_bytes(stretch["up"], "little"), 0, []
    for round in range(stretch["stop"] - stretch["start"]):
        arrived, step = exchange({me: x}), 0.0
        for bit, (src, _) in enumerate(links, round * len(links)):
            if up >> bit & 1 and src in arrived:  # The emulated channel lets this packet through.
                heard |= 1 << bit
                step += weights[src] * (arrived[src] - x)
        x += step
        values.append(x)
    send(
        control,
        "report",
        number=stretch["number"],
        values=struct.pack(f"<{len(values)}d", *values),
        sizes=struct.pack("<i", job["encoding"]["number_bytes"]) * len(values),
        heard=heard.to_bytes(len(stretch["up"]), "little"),
    )
