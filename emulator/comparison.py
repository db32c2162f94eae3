"""Designs and protocols side by side, on the same network, readings and losses."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from emulator import engines, progress
from emulator.deployment import Deployment, prepare
from emulator.design import designed
from emulator.engines import Engine
from emulator.errors import InputError
from emulator.formats import write_csv, write_json
from emulator.intervals import mean_interval, rounds_interval, time_constants
from emulator.jobs import Overrides, PathLike, execute
from emulator.output.folder import check_folder, staged
from emulator.output.runs import write_scenario
from emulator.phrases import number
from emulator.report import REPORT_FILES, write_report_files
from emulator.result import FORMAT, Result
from emulator.scenario import Scenario, Source, load
from emulator.summary import deployment_summary, time_constant
from protocols import Options

__all__ = ["Comparison", "Rank", "compare"]

Rank: TypeAlias = Literal["rounds", "packets", "energy"]
UNITS = {"rounds": "rounds", "packets": "packets", "energy": "joules"}
RIVAL_DESIGNS = ("pbw", "safe", "sgbw", "metropolis", "max-degree", "equal")
RIVAL_PROTOCOLS = ("ledger", "ratio")
FILES = ("scenario.toml", "compare.json", "compare.csv", "curves.csv", *REPORT_FILES["compare"])
MEASURES = ("eta", "rounds", "packets", "bytes", "energy", "bias")


@dataclass(frozen=True, eq=False)
class Comparison:
    results: dict[str, Result]
    """By label, such as "consensus / pbw"."""
    rows: list[dict[str, Any]]
    """The table, best first. Each measure has a 95 % interval in `_low` and `_high`."""
    rank: Rank
    skipped: dict[str, str]
    """The default rivals that cannot run here, each with the reason."""

    @property
    def verdict(self) -> str:
        reached, unit = [row for row in self.rows if row[self.rank] is not None], UNITS[self.rank]
        if not reached:
            return "None of them reached the target."
        least = reached[0][self.rank]
        best = [row["label"] for row in reached if row[self.rank] == least]
        text = f"The fewest {unit} to the target: {number(least)}, with {' or '.join(best)}."
        if rest := reached[len(best) :]:
            text += f" Next comes {rest[0]['label']}, with {number(rest[0][self.rank])}."
        return text

    def summary(self) -> dict[str, Any]:
        """What `motesim compare --json` prints."""
        first = next(iter(self.results.values()))
        shared = deployment_summary(first.deployment)
        warnings = [
            f"{label}: {text}"
            for label, result in self.results.items()
            for text in result.deployment.design.remarks.warnings
        ]
        return {
            "kind": "compare",
            "format": FORMAT,
            **{key: shared[key] for key in ("name", "nodes", "links", "channel")},
            "trials": first.trials,
            "target": first.deployment.settings.target,
            "rank": self.rank,
            "verdict": self.verdict,
            "rows": self.rows,
            "skipped": self.skipped,
            "notes": first.deployment.remarks.notes,
            "warnings": [*first.deployment.remarks.warnings, *warnings],
        }


def compare(
    source: Source,
    overrides: Overrides = None,
    *,
    designs: Sequence[str] = (),
    protocols: Sequence[str] = (),
    rank: Rank = "rounds",
    engine: Engine | None = None,
    out: PathLike | None = None,
) -> Comparison:
    """Run each of `protocols` with each of `designs`; where one list is empty, the scenario's choice stands.

    With both empty, the scenario meets the usual rival designs, and the exact protocols. Each runs on the
    batch engine if it can, unless `engine` says otherwise.
    """
    if rank not in get_args(Rank):
        raise InputError(f"cannot rank by {rank!r}; use one of {', '.join(get_args(Rank))}")
    scenario = load(source, overrides)
    required = _contenders(scenario, protocols, designs)
    optional = (
        []
        if designs or protocols
        else _contenders(scenario, (), RIVAL_DESIGNS) + _contenders(scenario, RIVAL_PROTOCOLS, ())
    )
    # All run on the nodes that the most demanding protocol can reach.
    base = prepare(max(required, key=lambda contender: contender.contract(Options()).two_way))
    if out is not None:
        check_folder(Path(out), FILES, base.inputs)
    results, skipped = {}, {}
    contenders = {_label(contender): contender for contender in required + optional}
    for place, (label, contender) in enumerate(contenders.items()):
        progress.report("Comparing", place / len(contenders), label)
        try:
            with progress.listening(None):
                results[label] = _run(base.variant(contender), engine)
        except InputError as error:
            if label in map(_label, required):
                raise InputError(f"{label}: {error}") from error
            skipped[label] = str(error)
    if not designs and (auto := results.get(label := _label(scenario))) and auto.deployment.design.reason:
        # The rival that `auto` chose would be the same row again.
        results.pop(label.replace("/ auto", f"/ {auto.deployment.design.name}"), None)
    rows = [_row(label, result) for label, result in results.items()]
    rows.sort(
        key=lambda row: (
            row[rank] is None,
            row[rank] or 0,
            row["energy"] or 0,
            row["diverged"],
            row["final_error"],
        )
    )
    comparison = Comparison(results, rows, rank, skipped)
    if out is not None:
        _save(comparison, base, Path(out))
    return comparison


def _contenders(scenario: Scenario, protocols: Sequence[str], designs: Sequence[str]) -> list[Scenario]:
    contenders = []
    for protocol in protocols or [scenario.settings.protocol.name]:
        contender = scenario.with_settings({"protocol.name": protocol})
        if designs and contender.contract(Options()).weighted:
            contenders += [contender.with_settings({"weights.design": design}) for design in designs]
        else:
            contenders.append(contender)
    return contenders


def _label(scenario: Scenario) -> str:
    protocol, weights = Path(scenario.settings.protocol.name).name, scenario.settings.weights
    if weights.file:
        return f"{protocol} / {Path(weights.file).name}"
    return protocol if "weights.design" in scenario.idle else f"{protocol} / {weights.design}"


def _run(deployment: Deployment, engine: Engine | None) -> Result:
    engine = engine or engines.fastest_engine(deployment)
    engines.check_engine(deployment, engine, None)
    return execute(designed(deployment), engine)


def _row(label: str, result: Result) -> dict[str, Any]:
    usable = not (result.diverged or result.failure)
    rounds = rounds_interval(result) if usable else (None, None, None)
    costs = [{} if count is None else result.cost(count) for count in rounds]
    measures = {
        "eta": mean_interval(time_constants(result)) if usable else (None, None, None),
        "rounds": rounds,
        "packets": [cost.get("packets") for cost in costs],
        "bytes": [cost.get("bytes") for cost in costs],
        "energy": [cost.get("joules") for cost in costs],
        "bias": mean_interval(result.biases.max(axis=1)),
    }
    return {
        "label": label,
        "protocol": Path(result.deployment.settings.protocol.name).name,
        "design": result.deployment.design.name,
        "momentum": result.deployment.design.momentum,
        "rate": result.rate,
        "tau": time_constant(result.rate),
        **{
            name + end: value
            for name in MEASURES
            for end, value in zip(("", "_low", "_high"), measures[name], strict=True)
        },
        "final_error": float(np.nan_to_num(result.error[-1], nan=np.inf, posinf=np.inf)),
        "diverged": result.diverged,
        "failure": result.failure,
    }


def _save(comparison: Comparison, base: Deployment, folder: Path) -> None:
    with staged(folder, inputs=base.inputs) as stage:
        write_scenario(base, stage)
        write_json(stage / "compare.json", comparison.summary())
        write_csv(stage / "compare.csv", list(comparison.rows[0]), (row.values() for row in comparison.rows))
        curves = (
            (label, round, *point)
            for label, result in comparison.results.items()
            for round, point in enumerate(np.c_[result.error, result.band.T].tolist())
        )
        write_csv(stage / "curves.csv", ("label", "round", "error", "error_p05", "error_p95"), curves)
        write_report_files(stage, stage)
