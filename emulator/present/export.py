"""Weights in the form that firmware needs: a table for each node, as JSON or as a C header."""

import math
from collections.abc import Callable, Collection
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.base.arrays import FloatArray
from emulator.base.caller import option
from emulator.base.errors import InputError
from emulator.base.phrases import listing
from emulator.base.source import excerpt
from emulator.formats import WeightTable, natural_order, write_json, write_text
from emulator.present.c_header import FORMAT, Rounded, Tables, c_header, node_header, schedule_header
from emulator.results.export import ExportSummary

__all__ = ["export_schedule", "export_weights"]

MAX_FRACTION_BITS = 62

_STALLED = 1 - 1e-12  # a rate of 1, as an eigenvalue solver reports it


def export_weights(
    table: WeightTable,
    path: str | Path,
    *,
    fixed_point: int | None = None,
    rate_of: Callable[[FloatArray], float | None] | None = None,
    node: str | None = None,
) -> ExportSummary:
    """Write `.json` or `.h`, and return what was written and what rounding did to it.

    With `fixed_point`, weights become integers with that many fraction bits. Without, a header holds float32
    and JSON full precision. `rate_of` gives the rate of weights in the table's order; if rounding takes it
    from below 1 to 1 or more, nothing is written. With `node`, only that node's table is.
    """
    path = Path(path)
    if path.suffix.lower() not in (".json", ".h"):
        raise InputError(
            f"{path}: the name does not say what to write. End it in .json, or in .h for a C header."
        )
    if len(table.weight) == 0 or not np.isfinite(table.weight).all():
        raise InputError(f"{path}: the table has no weights, or some that are not finite. Design them again.")
    is_header = path.suffix.lower() == ".h"
    stored = _round(path, _symmetrised(table), fixed_point, is_header)
    rounded = stored.astype(np.float64) / 2.0 ** (fixed_point or 0)
    before = rate_of(table.weight) if rate_of else None
    after = rate_of(rounded) if rate_of else None
    if before is not None and after is not None and before < _STALLED and not after < _STALLED:
        raise InputError(
            f"{path}: rounding takes the rate from {before:.6f} to {after:.6f}, "
            "so the nodes would not converge. Nothing was written. Use more fraction bits."
        )

    tables = _by_node(table, stored)
    patience = None if table.patience is None else _by_node(table, table.patience)
    if node is not None:
        table = _with_slot_of(table, node, tables)
        tables = {node: tables[node]}
        patience = patience and {node: patience[node]}
    if is_header:
        header = c_header if node is None else node_header
        write_text(path, header(Rounded(tables, patience, stored.dtype.name, fixed_point, after, table)))
    else:
        form = {"type": stored.dtype.name, "fixed_point": fixed_point, "rate": after}
        content = {"provenance": table.provenance, "warnings": table.caveats, "nodes": tables}
        if patience:
            content["patience"] = patience
        if table.schedule:
            content["schedule"] = asdict(table.schedule)
        write_json(path, {"kind": "weights", "format": FORMAT, **form, **content})
    return ExportSummary(
        kind="export",
        path=str(path),
        nodes=len(tables),
        weights=sum(map(len, tables.values())),
        type=stored.dtype.name,
        fixed_point=fixed_point,
        rate=after,
        rate_before_rounding=before,
        max_rounding_error=float(np.abs(rounded - table.weight).max()),
        rounded_to_zero=int(np.sum((rounded == 0) & (table.weight != 0))),
        node=node,
        slots=table.schedule.slots if table.schedule else None,
        slot_ms=table.schedule.slot_ms if table.schedule else None,
    )


def export_schedule(table: WeightTable, path: Path, node: str | None = None) -> ExportSummary:
    """Write the schedule of a table without weights: a C header for `.h`, and else JSON."""
    if node is not None and table.schedule:
        table = _with_slot_of(table, node, table.schedule.slot)
    assert table.schedule is not None
    if path.suffix.lower() == ".h":
        write_text(path, schedule_header(table, table.schedule))
    else:
        content = {
            "provenance": table.provenance,
            "warnings": table.caveats,
            "schedule": asdict(table.schedule),
        }
        write_json(path, {"kind": "schedule", "format": FORMAT, **content})
    return ExportSummary(
        kind="export",
        path=str(path),
        nodes=len(table.schedule.slot),
        weights=0,
        type="schedule",
        fixed_point=None,
        rate=None,
        rate_before_rounding=None,
        max_rounding_error=0.0,
        rounded_to_zero=0,
        node=node,
        slots=table.schedule.slots,
        slot_ms=table.schedule.slot_ms,
    )


def _with_slot_of(table: WeightTable, node: str, names: Collection[str]) -> WeightTable:
    """The table whose schedule holds this node alone."""
    if node not in names:
        raise InputError(f"there is no node {excerpt(node)}; give {option('node')} one of {listing(names)}")
    if table.schedule is None:
        return table
    return replace(table, schedule=replace(table.schedule, slot={node: table.schedule.slot[node]}))


def _by_node(table: WeightTable, stored: NDArray[Any]) -> Tables:
    tables: Tables = {name: {} for name in natural_order([*table.src, *table.dst])}
    rank = {name: index for index, name in enumerate(tables)}
    rows = zip(table.src, table.dst, stored.tolist(), strict=True)
    for src, dst, weight in sorted(rows, key=lambda row: rank[row[0]]):
        tables[dst][src] = weight
    return tables


def _symmetrised(table: WeightTable) -> FloatArray:
    """Make both directions equal where they differ only by noise, lest they round to different sides."""
    weight = dict(zip(zip(table.src, table.dst, strict=True), table.weight.tolist(), strict=True))
    opposite = np.array([weight.get(ends, math.nan) for ends in zip(table.dst, table.src, strict=True)])
    close = np.abs(table.weight - opposite) <= 1e-12 * np.maximum(np.abs(table.weight), np.abs(opposite))
    return np.where(close, np.minimum(table.weight, opposite), table.weight)


def _round(path: Path, weight: FloatArray, fixed_point: int | None, is_header: bool) -> NDArray[Any]:
    """The weights in the type that is stored. Integers are signed, as they multiply signed differences."""
    if np.abs(weight).max() >= 2.0**63:
        raise InputError(
            f"{path}: a weight of {np.abs(weight).max():g} fits no type. Design the weights again."
        )
    if fixed_point is None:
        return weight.astype(np.float32) if is_header else weight
    if not 0 <= fixed_point <= MAX_FRACTION_BITS:
        raise InputError(
            f"{path}: {fixed_point} fraction bits are out of range. Give 0 to {MAX_FRACTION_BITS}."
        )
    scaled = np.rint(weight * 2.0**fixed_point)
    for bits in (8, 16, 32, 64):
        if np.abs(scaled).max() < 2.0 ** (bits - 1):
            return scaled.astype(f"int{bits}")
    raise InputError(f"{path}: with {fixed_point} fraction bits the weights overflow 64 bits. Use fewer.")
