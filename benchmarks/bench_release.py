"""This code against the first release, which is installed beside it from the repository's history."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figure import Figure
from benchmarks.release_jobs import Measurement

RELEASE = "1da8386"
ROOT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Copy:
    """One motesim, with a cache of compiled kernels to itself."""

    packages: Path
    cache: Path

    def measure(self, job: str) -> Measurement:
        environment = os.environ | {"PYTHONPATH": str(self.packages), "NUMBA_CACHE_DIR": str(self.cache)}
        command = [sys.executable, ROOT / "benchmarks" / "release_jobs.py", job]
        printed = subprocess.check_output(command, env=environment, cwd=self.packages)
        return Measurement(**json.loads(printed))


def install_release(folder: Path) -> Path:
    """It shares this environment's libraries, so that only motesim differs."""
    archive = folder / "release.zip"
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=ROOT, check=True)
    install = ["install", "--quiet", "--no-deps", "--target", folder / "release", archive]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return folder / "release"


def beside(ours: Measurement, theirs: Measurement, unit: str = " s") -> str:
    return " against ".join(f"{one.value:.3g}{unit} in {one.gigabytes:.2f} GB" for one in (ours, theirs))


def speed_up(name: str, ours: Measurement, theirs: Measurement, goal: float) -> Figure:
    return Figure(
        f"{name}: speed / the release's", theirs.value / ours.value, goal, None, beside(ours, theirs)
    )


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        copies = Copy(ROOT, folder / "our-cache"), Copy(install_release(folder), folder / "their-cache")

        def both(job: str) -> list[Measurement]:
            return [copy.measure(job) for copy in copies]

        yield speed_up("what a first run takes longer", *both("first run"), goal=2)
        both("compile")

        for job, gap, goal in (("500 nodes", 1e-6, 3), ("10,000 nodes", 0.01, 2)):
            ours, theirs = both(job)
            yield speed_up(f"weights for {job}", ours, theirs, goal)
            yield Figure(f"weights for {job}: certified gap", ours.quality, at_most=gap)

        ours, theirs = both("bursts")
        yield speed_up("auto in bursts on 300 nodes", ours, theirs, goal=4)
        detail = f"{ours.quality} against {theirs.quality}"
        yield Figure("its rounds / the release's", ours.quality / theirs.quality, at_most=1, detail=detail)

        ours, theirs = both("simpy")
        detail = beside(ours, theirs, unit="")
        yield Figure("SimPy's speed at 10,000 nodes / at 100", ours.value, at_least=0.5, detail=detail)
