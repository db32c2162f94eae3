"""10,000 nodes from the command line: a design with a time limit, then 100 correlated rounds."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator

from benchmarks.figure import Figure
from benchmarks.release_jobs import peak_gigabytes

JOB = ("network.nodes=10000", "rounds=100", "trials=1")


def motesim(command: str, *settings: str) -> tuple[dict, float, float]:
    """The command's JSON, its seconds, and its peak memory in GB."""
    arguments = [
        sys.executable,
        "-m",
        "emulator",
        command,
        "standard",
        "--json",
        *(f"--set={s}" for s in JOB + settings),
    ]
    start = time.perf_counter()
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        summary, usage = json.load(process.stdout), os.wait4(process.pid, 0)[2]
    return summary, time.perf_counter() - start, peak_gigabytes(usage)


def measure() -> Iterator[Figure]:
    for channel in (
        ("channel.correlation=uniform",),
        ("channel.correlation=geometric", "channel.strength=0.1"),
    ):
        run, seconds, gigabytes = motesim("run", *channel, "weights.time_limit=60")
        fixed, _, _ = motesim("optimize", *channel, "weights.design=fixed-metropolis")
        name, gain = channel[0].partition("=")[2], (1 - run["rate"]) / (1 - fixed["rate"])
        detail = f"{seconds:.0f} s, {run['seconds']['simulate']:.0f} of them simulating; gap {run['gap']:.0%}"
        yield Figure(f"{name}: 1 − φ of PBW / of fixed Metropolis weights", gain, at_least=1.5, detail=detail)
        yield Figure(f"{name}: peak GB", gigabytes, at_most=4)
