"""The options of a run, checked and resolved: who takes part, where they meet, and with which keys."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emulator.base import memory
from emulator.base.arrays import IntArray
from emulator.base.caller import option
from emulator.base.errors import InputError
from emulator.base.limits import Limit
from emulator.engines.batch import usable_cores
from emulator.engines.zeromq.options import ZmqOptions
from emulator.engines.zeromq.partition import partition
from emulator.world.deployment import Deployment
from emulator.world.faults import TIMING_KEYS
from emulator.world.network import Network
from nodes.zeromq.addresses import COORDINATOR_PORT, LOOPBACK, Address
from nodes.zeromq.keys import Security, read_allowed, read_pair
from nodes.zeromq.wire import MAX_MESSAGE_BYTES

__all__ = ["Plan", "make_plan"]

MOST_LOCAL_WORKERS = 400
WORKER_BYTES = 30_000_000
"""Of an idle worker's own, beside the libraries that all share."""
VALUES = Limit("nodes × quantities", MAX_MESSAGE_BYTES // 16, "lower readings.quantities, or use simpy")
LONGEST = 1e7
"""For a round or a time-out, in its own unit."""


@dataclass(frozen=True)
class Plan:
    options: ZmqOptions
    local: tuple[str, ...]
    """The names of the workers to start here."""
    bind: Address
    security: Security
    allowed: frozenset[str]

    def nodes_by_endpoint(self, network: Network) -> dict[str, IntArray]:
        external = {f"node {name}": np.array([network.ids[name]]) for name in self.options.external}
        workers = [f"worker {name}" for name in (*self.local, *self.options.remote)]
        rest = np.flatnonzero(~network.mask_of(self.options.external, option("external")))
        parts = partition(network.adjacency(), rest, len(workers))
        return dict(zip(workers, parts, strict=True)) | external


def make_plan(deployment: Deployment, workers: int | None, options: ZmqOptions) -> Plan:
    if keys := deployment.faults.among(*TIMING_KEYS):
        remedy = f"use {option('engine', 'simpy')}"
        raise InputError(f"the zmq engine has real delays, and cannot honour faults.{keys[0]}; {remedy}")
    if deployment.scenario.agent is not None:
        raise InputError('workers cannot be sent a class; give protocol.name as a name or "file.py:Class"')
    VALUES.check(deployment.network.nodes * len(deployment.readings.quantities))
    for keyword in ("round_ms", "timeout", "join_timeout"):
        if (value := getattr(options, keyword)) is not None and not 0 < value <= LONGEST:
            raise InputError(f"{option(keyword)} must be above 0 and at most {LONGEST:,.0f}, not {value:g}")
    local = _local_workers(deployment.network, workers, options)
    if (options.key is None) != (options.allow is None):
        raise InputError(
            f"{option('key')} and {option('allow')} go together: "
            "our secret key, and the folder of keys that may join"
        )
    security = Security(None if options.key is None else read_pair(Path(options.key)), options.insecure)
    allowed = frozenset(() if options.allow is None else read_allowed(Path(options.allow)))
    return Plan(options, local, _meeting_place(options, security, bool(local)), security, allowed)


def _local_workers(network: Network, workers: int | None, options: ZmqOptions) -> tuple[str, ...]:
    if isinstance(options.remote, str) or isinstance(options.external, str):
        raise InputError("`remote` and `external` take lists of names")
    hosted = network.nodes - int(network.mask_of(options.external, option("external")).sum())
    if workers is None:
        workers = 0 if options.remote else min(usable_cores(), hosted)
    way_round = f"lower {option('workers')}, and let other machines join with {option('remote')}"
    Limit("local workers", MOST_LOCAL_WORKERS, way_round).check(workers)
    if workers:
        memory.require_for_children(workers * WORKER_BYTES, f"{workers:,} local workers", way_round)
    if (total := workers + len(options.remote)) > hosted:
        raise InputError(f"{total} workers are more than the {hosted} nodes to host; use fewer workers")
    local = tuple(f"local-{number + 1}" for number in range(workers))
    for keyword, names in {"remote": (*local, *options.remote), "external": options.external}.items():
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(
                f"{option(keyword)}: the name {repeated[0]} is used twice; give each endpoint its own"
            )
    return local


def _meeting_place(options: ZmqOptions, security: Security, has_local: bool) -> Address:
    has_guests = bool(options.remote or options.external)
    bind = Address.parse(options.bind or LOOPBACK, COORDINATOR_PORT if has_guests else 0)
    security.check(bind)
    if has_guests and not bind.port:
        raise InputError(f"{option('bind')} needs a port that the other endpoints can be told, not 0")
    if options.advertise is not None:
        advertise = option("advertise")
        if not (has_local and has_guests):
            raise InputError(
                f"{advertise} would have no effect: it tells other endpoints where local workers are"
            )
        advertised = Address.parse(options.advertise)
        if advertised.port or advertised.host.is_unspecified:
            raise InputError(
                f"{advertise} takes this machine's own host, and no port: each local worker has one"
            )
        security.check(advertised)
    elif has_local and has_guests and bind.host.is_unspecified:
        raise InputError(
            f"nobody can reach the local workers at {bind.host}; add {option('advertise', 'HOST')}"
        )
    bind.check_free()
    return bind
