"""`python release_jobs.py JOB` prints one measurement of whichever motesim is first on the path.

It keeps to the public names of the first release, so that one job serves both.
"""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from tempfile import TemporaryDirectory

from emulator import optimize, run

INDEPENDENT = {"channel.correlation": "none"}
BURSTS = {"channel.persistence": 0.9}


@dataclass
class Measurement:
    """`value` is seconds, unless the job says otherwise. `quality` is the job's own check of its result."""

    value: float
    quality: float = 0.0
    gigabytes: float = 0.0


def compile_kernels() -> Measurement:
    """Fill Numba's cache on smaller networks, so that only `first_run` waits for the compiler."""
    for settings in ({"network.nodes": 700}, {"network.nodes": 410}, BURSTS | {"network.nodes": 140}):
        run("standard", settings | {"rounds": 10, "trials": 2}, engine="batch")
    return Measurement(0.0)


def designed(settings: dict) -> Measurement:
    """With the certified gap."""
    start = time.perf_counter()
    weights = optimize("standard", settings)
    return Measurement(time.perf_counter() - start, weights.summary().get("gap") or 0.0)


def in_bursts() -> Measurement:
    """With the rounds that the weights take."""
    result = run("standard", BURSTS | {"network.nodes": 300, "rounds": 800, "trials": 500}, engine="batch")
    return Measurement(result.summary()["seconds"]["design"], result.rounds_to_target)


def simpy_share() -> Measurement:
    """Packets a second at 10,000 nodes, as a share of those at 100."""

    def speed(nodes: int, rounds: int) -> float:
        job = {"network.nodes": nodes, "rounds": rounds, "trials": 1, "weights.design": "fixed-metropolis"}
        result = run("standard", INDEPENDENT | job, engine="simpy")
        return result.delivered / result.seconds

    small, large = zip(*((speed(100, 2000), speed(10_000, 100)) for _ in range(3)), strict=True)
    return Measurement(max(large) / max(small))


def first_run() -> Measurement:
    """How much longer a run takes with Numba's cache empty than with it filled."""

    def seconds(cache: str) -> float:
        command = [sys.executable, "-m", "emulator", "run", "standard"]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=os.environ | {"NUMBA_CACHE_DIR": cache})
        return time.perf_counter() - start

    first, later = [], []
    for _ in range(5):  # A difference of two times is noisier than either.
        with TemporaryDirectory() as cache:
            first.append(seconds(cache))
            later.append(seconds(cache))
    return Measurement(min(first) - min(later))


def huge() -> Measurement:
    """The design with its gap, and 100 rounds."""
    start = time.perf_counter()
    job = {"network.nodes": 100_000, "network.mean_degree": 18, "rounds": 100, "trials": 1}
    gap = run("standard", job).summary()["gap"]
    return Measurement(time.perf_counter() - start, gap)


JOBS: dict[str, Callable[[], Measurement]] = {
    "first run": first_run,
    "compile": compile_kernels,
    "500 nodes": lambda: designed({"network.nodes": 500}),
    "10,000 nodes": lambda: designed(INDEPENDENT | {"network.nodes": 10_000}),
    "bursts": in_bursts,
    "simpy": simpy_share,
    "100,000 nodes": huge,
}


def peak_gigabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def measured(job: str) -> Measurement:
    """Do the job, and add the peak memory of this process and its children."""
    measurement = JOBS[job]()
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    measurement.gigabytes = max(map(peak_gigabytes, usages))
    return measurement


if __name__ == "__main__":
    print(json.dumps(asdict(measured(sys.argv[1]))))
