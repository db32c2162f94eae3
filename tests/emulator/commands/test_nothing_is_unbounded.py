"""Jobs that are too deep, or too large for the memory at hand."""

import tracemalloc
from functools import reduce

import pytest

import emulator
from emulator.base import memory
from emulator.engines.footprint import footprint

GB = 2**30
RING = {"network.kind": "ring", "network.nodes": 4, "weights.design": "max-degree"}
DEEP = {
    "lists": lambda n: "[" * n + "]" * n,
    "tables": lambda n: "{a=" * n + "1" + "}" * n,
    "dots": lambda n: "{" + "a." * n + "a=1}",
}


@pytest.mark.parametrize("depth", [40, 200, 100_000])
@pytest.mark.parametrize("kind", DEEP)
def test_deep_nesting_is_bad_input(motesim, write, kind, depth):
    value = DEEP[kind](depth)
    for done in (
        motesim("run", write("deep.toml", f"seed = {value}")),
        motesim("run", "standard", "--set", f"readings.values={value}"),
        motesim("run", "standard", "--set", "a." * depth + "a=1"),
    ):
        assert done.code == 2 and "nested more than" in done.err


def test_deep_and_endless_values_from_python_are_bad_input():
    endless = []
    endless += [endless, endless]
    for value in (endless, reduce(lambda inner, _: {"a": inner}, range(5000), 1)):
        with pytest.raises(emulator.InputError, match="nested more than"):
            emulator.load({"protocol.parameters": value})


@pytest.mark.parametrize(
    ("own", "kind", "limit", "usage", "stat", "unlimited"),
    [
        ("0::/job/step", "cgroup2", "memory.max", "memory.current", "inactive_file", "max"),
        (
            "4:cpu,memory:/job/step",
            "cgroup",
            "memory.limit_in_bytes",
            "memory.usage_in_bytes",
            "total_inactive_file",
            2**63,
        ),
    ],
)
def test_the_limit_of_a_cgroup_above_counts(monkeypatch, tmp_path, own, kind, limit, usage, stat, unlimited):
    files = {
        "meminfo": f"MemAvailable: {8 * 2**20} kB",
        "self/cgroup": own,
        "self/mountinfo": f"30 23 0:26 / {tmp_path}/groups rw shared:4 - {kind} none rw",
        f"groups/job/step/{limit}": unlimited,
        f"groups/job/{limit}": 3 * GB,
        f"groups/job/{usage}": 2 * GB,
        "groups/job/memory.stat": f"{stat} {GB // 2}",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(memory, "PROC", tmp_path)
    assert memory.room() == (1.5 * GB, "the cgroup's limit")


@pytest.mark.parametrize(
    ("command", "keys", "remedy"),
    [
        (emulator.run, {"trials": 50_000_000, "rounds": 1}, "lower trials"),
        (emulator.run, {"trials": 1, "rounds": 50_000_000}, "lower rounds"),
        (emulator.run, {"trials": 10_000, "rounds": 5000}, "lower trials or rounds"),
        (emulator.compare, {"trials": 4000, "rounds": 5000}, "a comparison of"),
        (emulator.optimize, {"network.kind": "complete", "network.nodes": 280}, "mean_degree"),
    ],
)
def test_a_job_that_does_not_fit_is_refused(monkeypatch, command, keys, remedy):
    monkeypatch.setattr(memory, "room", lambda _: memory.Room(GB, "this machine"))
    with pytest.raises(emulator.InputError, match=remedy) as refusal:
        command(RING | keys)
    assert "this machine leaves 1.07 GB" in str(refusal.value)


def test_tuning_and_workers_that_do_not_fit_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "_of_machine", lambda: memory.Room(GB / 4, "this machine"))
    with pytest.raises(emulator.InputError, match="tuning weights for 30,000 links"):
        emulator.optimize("standard", {"protocol.name": "admm", "network.nodes": 2000})
    with pytest.raises(emulator.InputError, match="50 local workers would need"):
        emulator.run("standard", engine="zmq", workers=50)


@pytest.mark.parametrize(
    "keys",
    [
        {"trials": 2000, "rounds": 500},
        {"trials": 4000, "rounds": 2, "network.nodes": 300},
        {"trials": 64, "rounds": 200, "network.nodes": 10, "readings.quantities": 20},
    ],
)
def test_the_estimate_is_near_what_a_run_takes(keys):
    emulator.run(RING | keys | {"trials": 2, "rounds": 2}, engine="batch")
    tracemalloc.start()
    try:
        result = emulator.run(RING | keys, engine="batch", workers=1)
        assert result.band.any()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    needs = footprint(result.deployment, "batch", 1)
    estimate = sum(part.size for part in needs.kept) + max(needs.passing).size
    assert 0.9 * peak < estimate < 1.3 * peak
