"""Summaries as a person reads them in a terminal."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table

from emulator.cli.terminal import plain

__all__ = [
    "Summary",
    "compare_view",
    "design_view",
    "endpoint_view",
    "facts",
    "grid",
    "number",
    "run_view",
    "sample_view",
]

Summary: TypeAlias = Mapping[str, Any]
Fact: TypeAlias = tuple[str, str | None]


def number(value: Any, digits: int = 3) -> str:
    """
    >>> [number(value) for value in (None, 0.012345, 12345.6, [1.0, 2.5])]
    ['–', '0.0123', '12,346', '1, 2.5']
    """
    if isinstance(value, list):
        return ", ".join(number(part, digits) for part in value)
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"


def facts(rows: Iterable[Fact]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="cyan", no_wrap=True)
    table.add_column(overflow="fold")
    for name, text in rows:
        if text is not None:
            table.add_row(plain(f"  {name}"), plain(text))
    return table


def grid(header: Iterable[str], rows: Iterable[Iterable[str]]) -> Table:
    """A table whose first column names the rows. A line break in a cell starts a dim second line."""
    table = Table(
        box=box.SIMPLE_HEAD, header_style="cyan", pad_edge=False, show_edge=False, collapse_padding=True
    )
    for place, title in enumerate(header):
        table.add_column(plain(title), justify="right" if place else "left", overflow="fold")
    for row in rows:
        cells = (cell.partition("\n") for cell in row)
        table.add_row(
            *(Group(plain(first), *[plain(second, "dim")] * bool(second)) for first, _, second in cells)
        )
    return table


def run_view(run: Summary) -> RenderableType:
    good = run["rounds_to_target"] is not None and not (run["diverged"] or run["failure"])
    style = "bold green" if good else "bold red" if run["diverged"] or run["failure"] else "bold yellow"
    cost = run["cost_to_target"] or run["cost"]
    predicted = "none predicted" if run["rate"] is None else f"{run['rate']:.6f} predicted at worst"
    caveat = f" ({run['rate_caveat']})" if run["rate_caveat"] else ""
    rows = [
        *_setting(run),
        ("Rate", f"{predicted}{caveat}, {number(run['observed_rate'], 4)} observed"),
        (
            "Error",
            f"{number(run['error'][-1])} after {run['rounds']:,} rounds: "
            f"disagreement {number(run['disagreement'][-1])}, drift {number(run['drift'][-1])}",
        ),
        ("Average", f"{number(run['true_average'], 6)} in the first trial; bias {number(run['bias'])}"),
        (
            "Cost",
            f"{cost['packets']:,.0f} packets, {cost['bytes']:,.0f} bytes, {number(cost['joules'])} J "
            + ("to the target" if run["cost_to_target"] else "per trial"),
        ),
        (
            "Engine",
            f"{run['engine']}: {run['trials']:,} trial{'s' * (run['trials'] != 1)}, "
            f"{run['delivered']:,} packets delivered in {run['seconds']['simulate']:.1f} s",
        ),
        *(_sockets(run["transport"]) if run["transport"] else ()),
    ]
    return Group(plain(run["verdict"], style), *map(plain, run["explanations"]), "", facts(rows))


def endpoint_view(endpoint: Summary) -> RenderableType:
    hosted = f"{endpoint['name']}, with {len(endpoint['nodes']):,} of the nodes"
    rows = [("Endpoint", hosted), _messages(endpoint["transport"])]
    return Group(plain("The run is complete.", "bold green"), "", facts(rows))


def design_view(design: Summary) -> RenderableType:
    rate, bound = design["rate"], design["lower_bound"]
    rows = [
        *_setting(design),
        ("Rate", "cannot be predicted for this protocol on these links" if rate is None else f"{rate:.7f}"),
        ("Lower bound", None if bound is None else f"{bound:.7f}, a gap of {number(design['gap'], 2)}"),
        ("Time", f"{design['seconds']:.1f} s" + (f" ({design['solver']})" if design["solver"] else "")),
    ]
    if not design["candidates"]:
        return facts(rows)
    candidates = (
        [row["design"], number(row["rate"], 4), number(row["rounds"]), row["failed"] or "survived"]
        for row in design["candidates"]
    )
    return Group(facts(rows), "", grid(["Candidate", "Rate", "Rounds", "Checks"], candidates))


def sample_view(sample: Summary) -> RenderableType:
    packets = f"{sample['sent']:,} sent and {sample['delivered']:,} received in {sample['rounds']:,} rounds"
    return facts([*_world(sample), ("Packets", packets)])


def compare_view(comparison: Summary) -> RenderableType:
    def cell(row: Summary, key: str, digits: int = 3) -> str:
        low, high = row[f"{key}_low"], row[f"{key}_high"]
        half = None if low is None or high is None else (high - low) / 2
        return number(row[key], digits) + ("" if half is None else f"\n±{number(half, 2)}")

    rows = (
        [
            row["label"] + ("\ndiverged" if row["diverged"] else "\nfailed" if row["failure"] else ""),
            number(row["rate"], 4),
            number(row["tau"]),
            *(cell(row, key) for key in ("eta", "rounds", "packets", "energy")),
            cell(row, "bias", 2),
        ]
        for row in comparison["rows"]
    )
    legend = (
        f"Rounds, packets and joules are those to {100 * comparison['target']:.3g} % error; "
        f"± is a 95 % interval over {comparison['trials']} trials."
    )
    remarks = [f"{row['label']}: {row['failure']}" for row in comparison["rows"] if row["failure"]]
    remarks += [f"Skipped {label}: {reason}" for label, reason in comparison["skipped"].items()]
    return Group(
        plain(comparison["verdict"], "bold"),
        "",
        facts(_world(comparison)),
        "",
        grid(["", "Rate", "τ", "η", "Rounds", "Packets", "Joules", "Bias"], rows),
        "",
        *(plain(text, "dim") for text in (legend, *remarks)),
    )


def _sockets(transport: Summary) -> list[Fact]:
    endpoints = len(transport["endpoints"])
    traits = [
        f"{endpoints:,} endpoint{'s' * (endpoints != 1)}",
        transport["clock"],
        *(["encrypted"] if transport["encrypted"] else []),
        f"{100 * transport['crossing']:.0f} % of the links cross a socket",
    ]
    return [("Sockets", ", ".join(traits)), _messages(transport)]


def _messages(counts: Summary) -> Fact:
    troubles = ("unsent", "overruns", "malformed", "foreign", "stale", "duplicate", "early", "refused")
    sent = f"{counts['messages_sent']:,} sent to peers, {counts['messages_received']:,} received"
    return "Messages", ", ".join([sent, *(f"{counts[name]:,} {name}" for name in troubles if counts[name])])


def _world(summary: Summary) -> list[Fact]:
    channel = summary["channel"]
    traits = [
        "reciprocal" if channel["reciprocal"] else "directed",
        f"drawn per {channel['hold']}",
        *([f"persistence {channel['persistence']:.3g}"] if channel["persistence"] else []),
        *(["replayed from a recording"] if channel["replay"] else []),
    ]
    strength = "" if channel["strength"] is None else f" {channel['strength']:.3g}"
    correlation = (
        f"{channel['correlation']}{strength}; adjacent links: "
        f"{channel['asked']:.3f} asked, {channel['delivered']:.3f} delivered"
    )
    return [
        (
            "Network",
            f"{summary['name']}: {summary['nodes']:,} nodes, {summary['links']:,} links, "
            f"mean pdr {channel['mean_pdr']:.3f}",
        ),
        ("Channel", ", ".join(traits)),
        ("Correlation", None if channel["correlation"] == "none" else correlation),
    ]


def _setting(summary: Summary) -> list[Fact]:
    weights = "" if summary["design"] == "none" else f" with {summary['design']} weights"
    momentum = f" and momentum {summary['momentum']:.3g}" if summary["momentum"] else ""
    return [
        *_world(summary),
        ("Protocol", summary["protocol"] + weights + momentum),
        ("Why", summary["reason"]),
    ]
