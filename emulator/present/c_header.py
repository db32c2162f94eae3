"""Weights as a C header: all nodes', or one node's."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from emulator.formats import WeightTable
from emulator.formats.schedule import Schedule

__all__ = ["FORMAT", "Rounded", "Tables", "c_header", "c_string", "node_header", "schedule_header"]

FORMAT = 1
"""Of exported weights, in C and in JSON."""

Tables: TypeAlias = dict[str, dict[str, float]]
"""Node → sender → weight."""


@dataclass(frozen=True)
class Rounded:
    """A table's weights as they are stored, node by node."""

    tables: Tables
    patience: Tables | None
    kind: str
    """NumPy's name for their type."""
    fixed_point: int | None
    rate: float | None
    source: WeightTable


def c_header(rounded: Rounded) -> str:
    tables = rounded.tables
    schedule = rounded.source.schedule
    index = {name: number for number, name in enumerate(tables)}
    arrays = []
    nodes = []
    for name, weights in tables.items():
        array = f"motesim_links_{index[name]}" if weights else "NULL"
        nodes.append(f"    {{{c_string(name)}, {len(weights)}, {array}}},")
        if weights:
            rows = _rows(rounded, name, index.get)
            arrays += [f"static const motesim_link_t {array}[] = {{ /* {c_string(name)} */", *rows, "};"]
    return _HEADER.format(
        **_opening(rounded, {"NODES": len(tables), "MAX_DEGREE": max(map(len, tables.values()))}),
        index_type=f"{np.min_scalar_type(len(tables)).name}_t",
        arrays="\n".join(arrays),
        nodes="\n".join(nodes),
        schedule=_slots(schedule, list(tables), "motesim_nodes") if schedule else "",
    )


def node_header(rounded: Rounded) -> str:
    """For the table of one node. Its senders go by their names, as there is no list of all nodes."""
    (name,) = rounded.tables
    rows = _rows(rounded, name, c_string)
    own: dict[str, object] = {"NODE": c_string(name), "DEGREE": len(rows)}
    if schedule := rounded.source.schedule:
        own |= {"SLOT": schedule.slot[name], "SLOTS": schedule.slots, "SLOT_MS": _c_number(schedule.slot_ms)}
    array = ["static const motesim_link_t motesim_links[MOTESIM_DEGREE] = {", *rows, "};"]
    return _NODE_HEADER.format(
        **_opening(rounded, own), array="\n".join(array) if rows else "/* This node hears nobody. */"
    )


def schedule_header(table: WeightTable, schedule: Schedule) -> str:
    """For a protocol without weights."""
    return _SCHEDULE_HEADER.format(
        format=FORMAT,
        provenance=_comment(table),
        nodes=len(schedule.slot),
        protocol=c_string(table.provenance["protocol"]),
        phase_ms=_c_number(schedule.phase_ms),
        names="\n".join(f"    {c_string(name)}," for name in schedule.slot),
        schedule=_slots(schedule, list(schedule.slot), "motesim_names"),
    )


def _opening(rounded: Rounded, own_macros: Mapping[str, object]) -> dict[str, object]:
    """The fields that both headers of weights have."""
    return {
        "format": FORMAT,
        "provenance": _comment(rounded.source),
        "macros": _macros(rounded, own_macros),
        "rule": _HEALING_RULE if rounded.patience else _MIXING_RULE,
        "patience": _PATIENCE if rounded.patience else "",
        "weight_type": "float" if rounded.fixed_point is None else f"{rounded.kind}_t",
    }


def _rows(rounded: Rounded, node: str, spelled: Callable[[str], object]) -> list[str]:
    """A node's links, each with its sender as `spelled`."""
    rows = []
    for sender, weight in rounded.tables[node].items():
        waits = f", {rounded.patience[node][sender]}" if rounded.patience else ""
        rows.append(f"    {{{spelled(sender)}, {_literal(weight, rounded.fixed_point)}{waits}}},")
    return rows


def _macros(rounded: Rounded, first: Mapping[str, object]) -> str:
    provenance = rounded.source.provenance
    macros = {
        **first,
        "FRACTION_BITS": rounded.fixed_point,
        "RATE": _c_number(rounded.rate),
        "PROTOCOL": c_string(provenance["protocol"]) if "protocol" in provenance else None,
        "MOMENTUM": _c_number(provenance.get("momentum")),
        "RELAXATION": _c_number(provenance.get("relaxation")),
        "PHASE_MS": _c_number(provenance.get("phase_ms")) if "mac" in provenance else None,
    }
    return "\n".join(f"#define MOTESIM_{name} {value}" for name, value in macros.items() if value is not None)


def _literal(weight: float, fixed_point: int | None) -> str:
    return f"{np.float32(weight)!s}f" if fixed_point is None else str(weight)


def _comment(table: WeightTable) -> str:
    remarks = [*table.provenance.items(), *(("warning", text) for text in table.caveats)]
    return "".join(f" * {c_string(key)}: {c_string(value)}\n" for key, value in remarks)


def _slots(schedule: Schedule, names: list[str], array: str) -> str:
    return _SLOTS.format(
        slots=schedule.slots,
        slot_ms=_c_number(schedule.slot_ms),
        array=array,
        slot_type=f"{np.min_scalar_type(schedule.slots).name}_t",
        rows="\n".join(f"    {schedule.slot[name]}, /* {c_string(name)} */" for name in names),
    )


def c_string(text: str) -> str:
    r"""A literal that is also safe inside a comment: no quote, backslash, trigraph, `*/` or line break.

    >>> print(c_string('m3 */ "é"??/'))
    "m3 \052/ \042\303\251\042\077\077/"
    """
    raw = text.encode(errors="backslashreplace")
    return '"' + re.sub(rb'[^ -~]|["\\?*]', lambda byte: b"\\%03o" % ord(byte[0]), raw).decode() + '"'


def _c_number(value: float | str | None) -> str | None:
    try:
        number = float("nan" if value is None else value)
    except ValueError:
        return None
    return f"({number!r})" if math.isfinite(number) else None


_MIXING_RULE = """\
 * A node keeps the weights of the nodes that it hears. In a round, over the links that worked:
 *     x += sum of weight * (x_sender - x)"""
_HEALING_RULE = """\
 * A node keeps a weight and a patience for each neighbour. These are not weights for plain consensus:
 * protocols/admm.py and protocols/tally.py of motesim open with the rules that they are for."""
_PATIENCE = "\n    uint32_t patience; /* rounds of silence after which to let go of the sender */"
_NODE_HEADER = """\
/* motesim weights, format {format}
{provenance} *
{rule}
 * With MOTESIM_FRACTION_BITS, a weight is an integer times 2^-MOTESIM_FRACTION_BITS.
 */
#ifndef MOTESIM_WEIGHTS_H
#define MOTESIM_WEIGHTS_H

#include <stdint.h>

{macros}

typedef {weight_type} motesim_weight_t;

typedef struct {{
    const char *sender; /* UTF-8 */
    motesim_weight_t weight;{patience}
}} motesim_link_t;

{array}

#endif
"""
_SLOTS = """
#define MOTESIM_SLOTS {slots}
#define MOTESIM_SLOT_MS {slot_ms}

/* In the order of {array}: a node sends from slot * MOTESIM_SLOT_MS into each phase. */
static const {slot_type} motesim_slots[MOTESIM_NODES] = {{
{rows}
}};
"""
_SCHEDULE_HEADER = """\
/* motesim schedule, format {format}
{provenance} */
#ifndef MOTESIM_SCHEDULE_H
#define MOTESIM_SCHEDULE_H

#include <stdint.h>

#define MOTESIM_NODES {nodes}
#define MOTESIM_PROTOCOL {protocol}
#define MOTESIM_PHASE_MS {phase_ms}

static const char *const motesim_names[MOTESIM_NODES] = {{ /* UTF-8 */
{names}
}};
{schedule}
#endif
"""
_HEADER = """\
/* motesim weights, format {format}
{provenance} *
{rule}
 * With MOTESIM_FRACTION_BITS, a weight is an integer times 2^-MOTESIM_FRACTION_BITS.
 */
#ifndef MOTESIM_WEIGHTS_H
#define MOTESIM_WEIGHTS_H

#include <stddef.h>
#include <stdint.h>

{macros}

typedef {weight_type} motesim_weight_t;
typedef {index_type} motesim_index_t; /* a place in motesim_nodes */

typedef struct {{
    motesim_index_t sender;
    motesim_weight_t weight;{patience}
}} motesim_link_t;

typedef struct {{
    const char *name; /* UTF-8 */
    motesim_index_t degree;
    const motesim_link_t *links;
}} motesim_node_t;

{arrays}

static const motesim_node_t motesim_nodes[MOTESIM_NODES] = {{
{nodes}
}};
{schedule}
/* What a node applies to a sender's value; 0 if it has no such link. */
static inline motesim_weight_t motesim_weight(motesim_index_t node, motesim_index_t sender)
{{
    motesim_index_t link;
    for (link = 0; link < motesim_nodes[node].degree; link++) {{
        if (motesim_nodes[node].links[link].sender == sender) {{
            return motesim_nodes[node].links[link].weight;
        }}
    }}
    return 0;
}}

#endif
"""
