"""`python -m benchmarks [NAME ...]` runs `measure()` of each `bench_NAME.py`, or of all."""

import importlib
import sys
from pathlib import Path


def main() -> int:
    names = sys.argv[1:] or sorted(path.stem[6:] for path in Path(__file__).parent.glob("bench_*.py"))
    missed = 0
    for name in names:
        print(f"\n{name}", flush=True)
        for figure in importlib.import_module(f"benchmarks.bench_{name}").measure():
            limits = {"≥": figure.at_least, "≤": figure.at_most}
            goal = ", ".join(f"{sign} {limit:.3g}" for sign, limit in limits.items() if limit is not None)
            verdict = f" (goal {goal}{'' if figure.met else ': MISSED'})" if goal else ""
            print(f"  {figure.name}: {figure.value:.4g}{verdict}\n      {figure.detail}".rstrip(), flush=True)
            missed += not figure.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
