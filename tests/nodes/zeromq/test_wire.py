import pickle
import struct
from collections import namedtuple
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst
from msgspec import Raw, msgpack

from nodes.zeromq import wire
from nodes.zeromq.errors import WireError
from nodes.zeromq.values import portable
from nodes.zeromq.wire import Packets, decode, encode, pack_bits, unpack_bits

arrays = npst.arrays(
    st.sampled_from(["f8", "f4", "i8", "u1", "?"]), npst.array_shapes(min_dims=0, min_side=0)
)
integers = st.integers(-(2**63), 2**64 - 1)
scalars = st.floats().map(np.float64) | st.integers(0, 99).map(np.int32)
payloads = st.recursive(
    st.none() | st.booleans() | st.floats() | integers | st.text() | arrays | scalars,
    lambda parts: st.lists(parts) | st.lists(parts).map(tuple) | st.dictionaries(integers, parts),
    max_leaves=8,
)


def spelled_out(value):
    """Every type and bit."""
    if isinstance(value, dict):
        return dict, [(spelled_out(key), spelled_out(part)) for key, part in value.items()]
    if isinstance(value, list | tuple):
        return type(value), [spelled_out(part) for part in value]
    if isinstance(value, np.ndarray | np.generic):
        return type(value), value.dtype, value.shape, value.tobytes()
    return type(value), struct.pack("d", value) if isinstance(value, float) else value


def across(payload):
    return decode(encode("run", Packets("peer", 0, {3: portable(payload)})))[1].payloads[3]


def frame_with(payload):
    return msgpack.encode([1, "run", {"type": "packets", "sender": "a", "slot": 0, "payloads": {3: payload}}])


@given(payloads)
def test_a_payload_keeps_its_types_and_bits(payload):
    assert spelled_out(across(payload)) == spelled_out(payload)


def test_keys_may_be_tuples_and_numpy_integers():
    payload = {(1, (2, "a")): 0.5, np.int64(7): np.arange(6.0)[::2]}
    assert spelled_out(across(payload)) == spelled_out(payload)


def test_frames_are_the_documented_messagepack():
    vector = msgpack.Ext(2, msgpack.encode(["<f8", [2], struct.pack("<2d", 1, 2)]))
    expected = frame_with(msgpack.Ext(1, msgpack.encode([0.5, vector])))
    assert encode("run", Packets("a", 0, {3: portable((0.5, np.array([1.0, 2.0])))})) == expected


@pytest.mark.parametrize("payload", [namedtuple("Pair", "a b")(1, 2), np.array([None]), {1, 2}])
def test_what_would_arrive_changed_is_refused(payload):
    with pytest.raises(TypeError, match="cannot cross a socket"):
        across(payload)


@pytest.mark.parametrize(
    "frame",
    [
        b"",
        pickle.dumps(Packets),
        msgpack.encode([1, "run", {"type": "exec"}]),
        msgpack.encode([1, "run", {"type": "packets", "sender": "a", "slot": "0", "payloads": {}}]),
        frame_with(msgpack.Ext(9, b"\x00")),
        frame_with(msgpack.Ext(2, msgpack.encode(["O", [1], bytes(8)]))),
        frame_with(msgpack.Ext(2, msgpack.encode(["<f8", [2**40], bytes(8)]))),
        frame_with(msgpack.Ext(1, b"\xdd\xff\xff\xff\xff")),
        frame_with(Raw(b"\x91" * 100_000 + b"\x00")),
    ],
    ids=lambda frame: str(len(frame)),
)
def test_malformed_frames_raise_one_error(frame):
    with pytest.raises(WireError, match="malformed"):
        decode(frame)


@given(st.integers(0, 200), st.binary(min_size=1, max_size=4))
def test_damage_raises_nothing_else(place, noise):
    frame = encode("run", Packets("a", 5, {3: portable((np.ones(2), {4: [1.5, "é"]}))}))
    place %= len(frame)
    with suppress(WireError):
        decode(frame[:place] + noise + frame[place + len(noise) :])


def test_another_version_is_named():
    with pytest.raises(WireError, match="version 2 met version 1"):
        decode(msgpack.encode([2, "run", {"type": "anything"}]))


def test_a_message_past_the_limit_is_not_sent(monkeypatch):
    monkeypatch.setattr(wire, "MAX_MESSAGE_BYTES", 1000)
    with pytest.raises(WireError, match="past the limit"):
        across(np.ones(200))


def test_bits_start_at_the_lowest():
    bits = np.array([[1, 0, 0, 0, 0], [0, 0, 1, 0, 1]], bool)
    assert pack_bits(bits) == b"\x81\x02"
    assert np.array_equal(unpack_bits(b"\x81\x02", (2, 5)), bits)
    with pytest.raises(WireError):
        unpack_bits(b"\x81", (2, 5))
