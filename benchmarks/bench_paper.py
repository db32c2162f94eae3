"""The paper's rates and gains, from the full reproduction."""

from collections.abc import Iterator

from benchmarks.figure import Figure
from emulator import reproduce_paper


def measure() -> Iterator[Figure]:
    found = reproduce_paper()
    for row in found["tables"]:
        name, published = f"{row['structure']}: {row['quantity']}", row["published_mean"]
        goals = {"phi pbw": (published - 0.02, published + 0.02), "gain metropolis": (2.0, None)}
        yield Figure(name, row["mean"], *goals.get(row["quantity"], ()), detail=f"published: {published}")
    for structure, gains in found["gain_by_size"].items():
        for nodes, gain in zip(found["sizes"], gains, strict=True):
            yield Figure(f"{structure}: gain sgbw on {nodes} nodes", gain)
    equal, free = (found["gossip"][name]["to_one_per_mille"] for name in ("equal g*", "pbw, unconstrained"))
    yield Figure(
        "gossip: broadcasts to 0.1 % of equal / unconstrained weights",
        equal / free,
        detail=f"{equal} against {free}",
    )
