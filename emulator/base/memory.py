"""How much more memory this process may take, and the refusal of a job that needs more."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from emulator.base.errors import InputError

__all__ = ["Room", "require", "require_for_children", "room"]

PROC = Path("/proc")
TRIFLE = 16 * 2**20
"""Less than this is taken without asking."""
RESERVE = 100 * 2**20
"""For what is still to be loaded: the compiler, its code and Matplotlib."""
THREAD_ADDRESSES = 72 * 2**20
"""A thread's stack and its arena of the allocator, which count against a limit on addresses alone."""


class Room(NamedTuple):
    size: float
    bound_by: str


class _Cgroup(NamedTuple):
    """The names of a version's files, and of the part of the usage that the kernel can take back."""

    limit: str
    usage: str
    cache: tuple[str, ...]


_CGROUPS = {
    "cgroup": _Cgroup(
        "memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file")
    ),
    "cgroup2": _Cgroup("memory.max", "memory.current", ("inactive_file", "active_file")),
}


def require(size: float, what: str, way_round: str, threads: int = 0) -> None:
    """Refuse `what` unless there is room for `size` more bytes, and for so many new threads."""
    if size >= TRIFLE:
        _require(size, room(threads), what, way_round)


def require_for_children(size: float, what: str, way_round: str) -> None:
    """The same for new processes. They share the machine and the cgroup, but not a `ulimit`."""
    _require(size, min([_of_machine(), *_of_cgroups()]), what, way_round)


def _require(size: float, left: Room, what: str, way_round: str) -> None:
    if size + RESERVE > left.size:
        raise InputError(
            f"{what} would need about {_spelled(size + RESERVE)} of memory, and {left.bound_by} leaves "
            f"{_spelled(max(left.size, 0))}; {way_round}"
        )


def room(threads: int = 0) -> Room:
    """The least that the machine, the cgroups and the process's own limits leave."""
    return min([_of_machine(), *_of_cgroups(), *_of_process(threads)])


def _of_machine() -> Room:
    figures = _figures(PROC / "meminfo")
    if "MemAvailable" in figures:
        return Room(figures["MemAvailable"] + figures.get("SwapFree", 0), "this machine")
    with suppress(AttributeError, ValueError, OSError):
        if (size := os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")) > 0:
            return Room(size, "this machine")
    return Room(math.inf, "this machine")


def _of_cgroups() -> Iterator[Room]:
    for folder, names in _cgroup_folders():
        with suppress(ValueError):  # There is no such file, or it says "max".
            left = int(_text(folder / names.limit)) - int(_text(folder / names.usage) or 0)
            figures = _figures(folder / "memory.stat")
            yield Room(left + sum(figures.get(name, 0) for name in names.cache), "the cgroup's limit")


def _cgroup_folders() -> Iterator[tuple[Path, _Cgroup]]:
    """This process's groups and all above them, as far as they are mounted."""
    own = {}
    for controllers, path in re.findall(r"^\d+:([^:]*):(.*)$", _text(PROC / "self/cgroup"), re.MULTILINE):
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    mounts = re.findall(
        r"^(?:\S+ ){3}(\S+) (\S+) .*- (cgroup2?) ", _text(PROC / "self/mountinfo"), re.MULTILINE
    )
    for root, point, version in mounts:
        if version in own:
            below = own[version].relative_to(root) if own[version].is_relative_to(root) else PurePosixPath()
            yield from ((Path(point, part), _CGROUPS[version]) for part in (below, *below.parents))


def _of_process(threads: int) -> Iterator[Room]:
    if sys.platform == "win32":
        return
    import resource

    taken = _figures(PROC / "self/status")
    if (most := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        yield Room(most - taken.get("VmSize", 0) - threads * THREAD_ADDRESSES, "the limit of `ulimit -v`")
    if (most := resource.getrlimit(resource.RLIMIT_DATA)[0]) != resource.RLIM_INFINITY:
        yield Room(most - taken.get("VmData", 0), "the limit of `ulimit -d`")


def _figures(path: Path) -> dict[str, int]:
    """Lines of a name and a number, in bytes."""
    lines = re.findall(r"^(\w+):?\s+(\d+)( kB)?$", _text(path), re.MULTILINE)
    return {name: int(number) * (1024 if unit else 1) for name, number, unit in lines}


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _spelled(size: float) -> str:
    return f"{size / 1e9:,.2f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
