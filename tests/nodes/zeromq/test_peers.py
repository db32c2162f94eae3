"""One endpoint's sockets, with the test as its peers and its coordinator."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
import zmq
from msgspec.structs import replace

from nodes.payload import Encoding
from nodes.zeromq import station as station_module
from nodes.zeromq.addresses import LOOPBACK, Address
from nodes.zeromq.errors import EndpointError, TransportError
from nodes.zeromq.keys import KeyPair, Security
from nodes.zeromq.peers import SLOTS_AHEAD, Peers
from nodes.zeromq.station import Station
from nodes.zeromq.uplink import Uplink
from nodes.zeromq.wire import Assignment, Hello, Packets, Peer, Ready, Stretch, decode, encode
from nodes.zeromq.worker import Endpoint, take_part

ANYWHERE = Address.parse(LOOPBACK)
ALONE = Assignment("worker a", "consensus", {0: "0"}, [], [], 1, 10, 1, Encoding(), 30.0, None)


@pytest.fixture
def new_station():
    with ExitStack() as stack:
        yield lambda keys=None: stack.enter_context(Station(Security(keys)))


def neighbourhood(new_station, keys):
    """Our `Peers`, and a function that opens a socket to it. `keys` has each peer's pair, and ours as "a"."""
    station = new_station(keys["a"])
    inlet = station.socket(zmq.PULL)
    address, own = station.listen(inlet, ANYWHERE), keys["a"] and keys["a"].public
    mute = new_station()
    elsewhere = str(mute.listen(mute.socket(zmq.PULL), ANYWHERE))
    peers = [
        Peer(name, elsewhere, pair and pair.public, [0], [7]) for name, pair in keys.items() if name != "a"
    ]
    uplink = Uplink(station, Hello("worker", "a", str(address)), print)
    uplink.run, uplink.assignment = "run", replace(ALONE, peers=peers)

    def dial(pair=None):
        other = new_station(pair)
        socket = other.socket(zmq.PUSH)
        other.dial(socket, address, own)
        return socket

    return Peers(uplink, inlet, uplink.assignment), dial


def serve_until(station, counter):
    deadline = time.monotonic() + 60
    while not station.counts[counter]:
        assert time.monotonic() < deadline
        station.serve(0.05)


def test_bad_messages_are_counted_and_change_nothing(new_station):
    peers, dial = neighbourhood(new_station, {"a": None, "b": None})
    socket = dial()
    socket.send_multipart([encode("run", Packets("b", 0, {7: -1.0})), b"more"])
    for frame in [
        b"\xc1",
        encode("run", Ready()),
        encode("run", Packets("b", 0, {8: -1.0})),
        encode("other", Packets("b", 0, {7: -1.0})),
        encode("run", Packets("stranger", 0, {7: -1.0})),
        encode("run", Packets("b", SLOTS_AHEAD, {7: -1.0})),
        encode("run", Packets("b", 1, {7: 2.0})),
        encode("run", Packets("b", 1, {7: -1.0})),
        encode("run", Packets("b", -1, {})),
        encode("run", Packets("b", -1, {7: -1.0})),
        encode("run", Packets("b", 0, {7: 1.0})),
    ]:
        socket.send(frame)
    assert [peers.exchange({}) for _ in range(3)] == [{}, {7: 1.0}, {7: 2.0}]
    expected = {"malformed": 4, "foreign": 2, "early": 1, "duplicate": 1, "stale": 1, "messages_received": 3}
    assert {name: peers.station.counts[name] for name in expected} == expected


def test_an_oversized_message_is_never_read(new_station, monkeypatch):
    monkeypatch.setattr(station_module, "MAX_MESSAGE_BYTES", 1000)
    peers, dial = neighbourhood(new_station, {"a": None, "b": None})
    socket = dial()
    monitor = socket.get_monitor_socket(zmq.EVENT_DISCONNECTED)
    with monitor:
        socket.send(encode("run", Packets("b", -1, {7: "x" * 2000})))
        assert monitor.poll(60_000)
        socket.disable_monitor()
    dial().send(encode("run", Packets("b", -1, {7: 1.0})))
    assert peers.exchange({}) == {7: 1.0}


def test_a_peer_needs_its_own_key(new_station):
    keys = {name: KeyPair.generate() for name in "abc"}
    peers, dial = neighbourhood(new_station, keys)
    forged = encode("run", Packets("b", -1, {7: -1.0}))
    dial(KeyPair.generate()).send(forged)
    serve_until(peers.station, "refused")
    dial(keys["c"]).send(forged)
    serve_until(peers.station, "foreign")
    dial(keys["b"]).send(encode("run", Packets("b", -1, {7: 1.0})))
    dial(keys["c"]).send(encode("run", Packets("c", -1, {})))
    assert peers.exchange({}) == {7: 1.0}


def test_a_slow_real_time_clock_follows_its_neighbour(new_station):
    peers, dial = neighbourhood(new_station, {"a": None, "b": None})
    peers.slot_seconds, peers.epoch = 100.0, time.monotonic()
    dial().send(encode("run", Packets("b", 3, {})))
    serve_until(peers.station, "messages_received")
    assert 300 <= time.monotonic() - peers.epoch < 400


def told(*messages):
    """What becomes of a worker whose coordinator says just this, and hangs up."""
    with ThreadPoolExecutor() as pool:
        with Station(Security()) as station:
            router = station.socket(zmq.ROUTER, rcvtimeo=60_000, linger=60_000)
            worker = pool.submit(
                take_part, Endpoint("worker", "a", str(station.listen(router, ANYWHERE)), 60)
            )
            route, hello = router.recv_multipart()
            assert decode(hello)[1].name == "a"
            for message in messages:
                router.send_multipart([route, encode("run", message)])
        return worker.result()


def test_the_coordinator_cannot_make_a_worker_load_code(tmp_path):
    code = tmp_path / "code.py"
    code.write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    with pytest.raises(EndpointError, match="give --protocol"):
        told(replace(ALONE, protocol=f"{code}:Agent"))
    assert not (tmp_path / "ran").exists()


def test_a_worker_does_not_outlive_its_coordinator():
    with pytest.raises(TransportError, match="coordinator has been gone"):
        told(replace(ALONE, timeout=0.2))


def test_a_worker_notices_a_missing_stretch():
    with pytest.raises(TransportError, match="was lost"):
        told(ALONE, Stretch(1, 5, 10, [], b"", [], [], []))
