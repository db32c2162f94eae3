"""`python -m benchmarks [NAME ...]` runs `measure()` of each `bench_NAME.py`, or of all."""

import importlib
import subprocess
import sys
from pathlib import Path


def report(name: str) -> int:
    """Print one benchmark's figures. The exit code is 1 if any of them misses its goal."""
    print(f"\n{name}", flush=True)
    missed = False
    for figure in importlib.import_module(f"benchmarks.bench_{name}").measure():
        limits = {"≥": figure.at_least, "≤": figure.at_most}
        goal = ", ".join(f"{sign} {limit:.3g}" for sign, limit in limits.items() if limit is not None)
        verdict = f" (goal {goal}{'' if figure.met else ': MISSED'})" if goal else ""
        print(f"  {figure.name}: {figure.value:.4g}{verdict}\n      {figure.detail}".rstrip(), flush=True)
        missed |= not figure.met
    return int(missed)


def main() -> int:
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    names = sys.argv[1:] or known
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"There is no benchmark {unknown[0]}; choose from {', '.join(known)}")
    if len(names) == 1:
        return report(names[0])
    # A process each: a child starts with its parent's peak memory, and would report an earlier benchmark's.
    codes = [subprocess.call([sys.executable, "-m", "benchmarks", name]) for name in names]
    return int(any(codes))


if __name__ == "__main__":
    sys.exit(main())
