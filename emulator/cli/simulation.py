"""The commands that take a scenario."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import emulator
from emulator.cli import distributed
from emulator.cli.options import (
    AsJson,
    Assignments,
    EngineName,
    FastestEngine,
    OutFolder,
    Source,
    names,
    overrides,
)
from emulator.cli.terminal import plain, present, working
from emulator.cli.views import compare_view, design_view, run_view, sample_view

__all__ = ["compare", "init", "optimize", "run", "sample"]


class RankName(StrEnum):
    rounds = "rounds"
    packets = "packets"
    energy = "energy"


def run(
    source: Source,
    assignments: Assignments = None,
    engine: Annotated[
        EngineName, typer.Option(help="SimPy agents, compiled kernels, or real sockets.")
    ] = EngineName.simpy,
    workers: Annotated[
        int | None, typer.Option(metavar="K", help="Threads for batch; processes for zmq.")
    ] = None,
    out: OutFolder = None,
    events: Annotated[
        bool, typer.Option("--events", help="Also save every packet of the first trial.")
    ] = False,
    as_json: AsJson = False,
    remote: distributed.Remote = None,
    external: distributed.External = None,
    bind: distributed.MeetingPlace = None,
    advertise: distributed.LocalHost = None,
    key: distributed.Key = None,
    allow: distributed.Allow = None,
    insecure: distributed.Insecure = False,
    round_ms: distributed.RoundMs = None,
    timeout: distributed.Timeout = None,
    join_timeout: distributed.JoinTimeout = None,
) -> None:
    """Design the weights and run the agents."""
    zmq = distributed.zmq_options(
        remote=names(remote),
        external=names(external),
        bind=bind,
        advertise=advertise,
        key=key,
        allow=allow,
        insecure=insecure,
        round_ms=round_ms,
        timeout=timeout,
        join_timeout=join_timeout,
    )
    try:
        with working():
            result = emulator.run(
                source,
                overrides(assignments),
                engine=engine.value,
                workers=workers,
                out=out,
                events=events,
                zmq=zmq,
            )
    except emulator.RunError as error:
        if error.result and as_json:
            present(error.result.summary(), as_json, run_view)
        raise
    present(result.summary(), as_json, run_view, out)
    if result.diverged:
        raise emulator.RunError("the run diverged")


def optimize(
    source: Source,
    assignments: Assignments = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the weights as CSV.")] = None,
    as_json: AsJson = False,
) -> None:
    """Design the weights, with their predicted rate and a certified bound."""
    with working():
        summary = emulator.optimize(source, overrides(assignments), out=out).summary()
    present(summary, as_json, design_view, out)


def sample(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The packet log to write.")],
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Write the packet log of one broadcast per node and round."""
    with working():
        summary = emulator.sample(source, overrides(assignments), out=out)
    present(summary, as_json, sample_view, out)


def compare(
    source: Source,
    assignments: Assignments = None,
    designs: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="The weight designs to run.")
    ] = None,
    protocols: Annotated[list[str] | None, typer.Option(metavar="A,B", help="The protocols to run.")] = None,
    rank: Annotated[
        RankName, typer.Option(help="What it should take least of to reach the target.")
    ] = RankName.rounds,
    engine: FastestEngine = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Run rival designs and protocols on the same losses."""
    with working():
        comparison = emulator.compare(
            source,
            overrides(assignments),
            designs=names(designs),
            protocols=names(protocols),
            rank=rank.value,
            engine=engine.value if engine else None,
            out=out,
        )
    present(comparison.summary(), as_json, compare_view, out)
    if failed := [row for row in comparison.rows if row["failure"]]:
        raise emulator.RunError(f"{failed[0]['label']}: {failed[0]['failure']}")


def init(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it.")] = Path("scenario.toml"),
    like: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy this bundled scenario instead.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented scenario to start from."""
    from emulator.scenario.template import write_scenario_file

    written = write_scenario_file(path, like)
    present(
        {"file": str(written)},
        as_json,
        lambda _: plain(f"Wrote {written}. Run it with: motesim run {written}"),
    )
