"""`compare`: designs and protocols side by side, on the same network, readings and losses."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, get_args

from emulator import engines
from emulator.base.errors import InputError
from emulator.base.interrupts import guarded
from emulator.base.phrases import counted
from emulator.base.progress import listening, report
from emulator.commands.calls import Overrides, PathLike, Progress, showing, warn
from emulator.commands.contenders import Contender, contenders, held_out_contenders
from emulator.commands.face import Face
from emulator.commands.halves import Halves
from emulator.commands.recommend import Request, recommend
from emulator.commands.run import Result, execute
from emulator.commands.trials import more_trials, settled
from emulator.design import designed
from emulator.engines import Engine
from emulator.engines.footprint import Part, check_footprints, footprint
from emulator.present.folders.staging import check_folder
from emulator.present.folders.studies import save_comparison
from emulator.present.report.kinds import COMPARE
from emulator.present.words.comparison import comparison_verdict, comparison_view, held_out_verdict
from emulator.present.words.view import View
from emulator.results.comparison import (
    ComparisonSummary,
    Measure,
    Rank,
    Row,
    comparison_summary,
    comparison_warnings,
    ranked,
)
from emulator.results.inputs import Inputs
from emulator.results.recommendation import Recommendation
from emulator.results.summary import as_json
from emulator.scenario import Source, load
from emulator.scenario.keys import flatten
from emulator.world.deployment import Deployment, prepare
from protocols import Options

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Comparison", "compare"]

Designer: TypeAlias = Callable[[Deployment], Deployment]

CURVE_BYTES = 80
"""For each rival and round."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Face):
    """What `compare` found. `plot` draws each rival's error round by round.

    Attributes
    ----------
    results
        Each rival's `Result`, by a label such as "consensus / pbw".
    rows
        The table, best first. Each measure has a 95 % interval in `_low` and `_high`.
    rank
        The measure that orders the rows: the one asked for, or "tracking_error" where readings change.
    skipped
        The default rivals that cannot run here, each with the reason.
    held_out
        Whether the rivals ran on the second half of a recording.
    recommendation
        If so, what to deploy, its costs, and the next `command`. None if no rival stays on target.
    partial
        Whether Ctrl-C ended it early. Only a saved comparison can be so.
    """

    results: dict[str, Result]
    rows: list[dict[str, Any]]
    rank: Measure
    skipped: dict[str, str]
    held_out: bool = False
    recommendation: Recommendation | None = None
    partial: bool = False

    @property
    def verdict(self) -> str:
        """Who won, in plain words."""
        return self.findings.verdict

    def save(self, folder: PathLike) -> None:
        """Write the data, the figures and the report to `folder`, as `compare` does with `out`."""
        save_comparison(self.findings, self.results, Path(folder))

    @cached_property
    def findings(self) -> ComparisonSummary:
        rows = [Row(**row) for row in self.rows]
        verdict = comparison_verdict(rows, self.rank)
        if self.partial:
            trials = counted(next(iter(self.results.values())).trials, "trial")
            verdict = (
                f"Partial result: interrupted after {counted(len(rows), 'rival')} of {trials}. {verdict}"
            )
        elif self.held_out:
            verdict = held_out_verdict(rows, self.rank, self.recommendation)
        summary = comparison_summary(self.results, rows, self.rank, self.skipped, verdict)
        return replace(
            summary, held_out=self.held_out, recommendation=self.recommendation, partial=self.partial
        )

    def _gist(self) -> str:
        return f"of {len(self.rows)} on {self.findings.name}: {self.verdict}"

    def _view(self) -> View:
        return comparison_view(self.findings)

    def _draw(self, axes: "Axes") -> None:
        from emulator.present import plots

        errors = {label: plots.Band(result.error, *result.band) for label, result in self.results.items()}
        plots.rivals(axes, self.findings, errors)


@dataclass(frozen=True)
class Runner:
    """How each rival is designed and run."""

    design: Designer
    engine: Engine | None
    workers: int | None

    def run(self, deployment: Deployment) -> Result:
        engines.check_engine(deployment, self._engine_for(deployment), self.workers)
        return self.rerun(self.design(deployment))

    def rerun(self, deployment: Deployment) -> Result:
        """With the design that it has."""
        return execute(deployment, self._engine_for(deployment), self.workers)

    def check_room(self, rivals: Collection[Deployment]) -> None:
        """All results are held at once, each with its mean curves and its band."""
        needs = [footprint(rival, self._engine_for(rival), self.workers, per_round=0) for rival in rivals]
        rounds = sum(rival.rounds for rival in rivals)
        curves = Part(CURVE_BYTES * rounds, "lower rounds, or name fewer rivals")
        check_footprints(needs, f"a comparison of {counted(len(rivals), 'rival')}", [curves])

    def _engine_for(self, deployment: Deployment) -> Engine:
        if self.engine:
            return self.engine
        fastest = engines.fastest_engine(deployment)
        return "zmq" if fastest == "simpy" and self.workers is not None else fastest


def compare(
    source: Source,
    overrides: Overrides = None,
    *,
    designs: Sequence[str] = (),
    protocols: Sequence[str] = (),
    rank: Rank = "rounds",
    engine: Engine | None = None,
    out: PathLike | None = None,
    progress: Progress = False,
    held_out: bool = False,
    workers: int | None = None,
) -> Comparison:
    """Run each of `protocols` with each of `designs`, on the same readings and losses.

    Where one list is empty, the scenario's choice stands. With both empty, the scenario meets the usual
    rival designs and the exact protocols. Where `trials` is unset, trials are added until the ranking is
    settled or a fixed budget of work is spent.

    Parameters
    ----------
    source, overrides
        The scenario or network, and the keys to change in it, as for `run`.
    designs
        Values of `weights.design`.
    protocols
        Values of `protocol.name`.
    rank
        What the winner needs least of to reach the target: "rounds", "packets", "energy" or "seconds".
    engine
        By default "batch" for each rival that it can run, else "simpy".
    out
        A folder for the data, the figures and the report.
    progress
        True shows how far the work is; see `run`.
    held_out
        Design on the first half of a recording, replay the second packet by packet, and recommend what to
        deploy. The default rivals are then the protocols, each with the design "auto".
    workers
        Threads for "batch", and processes for "zmq", which then takes the place of "simpy" as a default.

    Examples
    --------
    >>> ring = {"network": {"kind": "ring", "nodes": 8, "pdr": 0.9}}
    >>> [row["label"] for row in compare(ring, designs=["max-degree", "pbw"]).rows]
    ['consensus / pbw', 'consensus / max-degree']
    """
    if rank not in get_args(Rank):
        raise InputError(f"cannot rank by {rank!r}; use one of {', '.join(get_args(Rank))}")
    changes = flatten(overrides or {})
    names = _listed(protocols), _listed(designs)
    with showing(progress), guarded():
        scenario = load(source)
        halves = Halves.of(scenario.with_settings(changes, optional=changes)) if held_out else None
        if halves:
            field = held_out_contenders(halves.scenario, changes, *names)
        else:
            field = contenders(scenario, changes, *names)
        inputs = Inputs.of(contender.scenario for contender in field)
        needed = [contender.scenario for contender in field if contender.asked or held_out]
        # All run on the nodes that the most demanding protocol can reach.
        demanding = max(needed, key=lambda scenario: scenario.contract(Options()).two_way)
        base = halves.prepared(demanding) if halves else prepare(demanding)
        if out is not None:
            check_folder(
                Path(out), COMPARE.files, [*base.inputs, *(f for each in needed for f in each.files)]
            )
        runner = Runner(halves.designed if halves else designed, engine, workers)
        runner.check_room([base] * len(field))
        results: dict[str, Result] = {}
        skipped: dict[str, str] = {}

        def concluded(partial: bool) -> Comparison:
            read = inputs.confirmed(base)
            runs = {label: replace(result, inputs=read) for label, result in results.items()}
            measure = _measure(runs, rank, base)
            rows = ranked(runs, measure)
            advises = held_out and not partial
            advised = recommend(rows, runs, measure, Request(source, changes)) if advises else None
            return Comparison(runs, list(map(as_json, rows)), measure, skipped, held_out, advised, partial)

        try:
            _race(base, field, runner, results, skipped)
            if "trials" not in base.scenario.given:
                _until_settled(results, _measure(results, rank, base), base, runner)
            comparison = concluded(partial=False)
        except KeyboardInterrupt as interrupt:
            if results and out is not None:
                concluded(partial=True).save(out)
                interrupt.add_note(f"The finished rivals are saved in {out}.")
            raise
        if out is not None:
            comparison.save(out)
    warn(comparison_warnings(results))
    return comparison


def _listed(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _race(
    base: Deployment,
    field: list[Contender],
    runner: Runner,
    results: dict[str, Result],
    skipped: dict[str, str],
) -> None:
    """Fill in the results as they come, and the reasons why some of the default rivals have none."""
    for place, contender in enumerate(field):
        report("Comparing", place / len(field), contender.label)
        if not contender.asked and any(contender.was_chosen_in(each.deployment) for each in results.values()):
            continue
        try:
            with listening(None):
                results[contender.label] = runner.run(base.variant(contender.scenario))
        except InputError as error:
            if contender.asked:
                raise InputError(f"{contender.label}: {error}") from error
            skipped[contender.label] = str(error)
    if not results:
        raise InputError(
            "no rival can run here. " + " ".join(f"{label}: {why}." for label, why in skipped.items())
        )


def _measure(results: dict[str, Result], rank: Rank, base: Deployment) -> Measure:
    if not any(result.tracking for result in results.values()):
        return rank
    if rank != "rounds":
        base.remarks.note(
            f"The readings change, so the rivals are ranked by tracking error and not by {rank}."
        )
    return "tracking_error"


def _until_settled(results: dict[str, Result], measure: Measure, base: Deployment, runner: Runner) -> None:
    """Replace the results, pass by pass, with more trials. A trial is the same whatever their count."""
    while not settled(ranked(results, measure), measure):
        count = more_trials(results.values())
        if count is None:
            base.remarks.note("The trials ended before every place was settled; set `trials` to run more.")
            break
        rivals = {
            label: replace(run.deployment, scenario=run.deployment.scenario.with_settings({"trials": count}))
            for label, run in results.items()
        }
        try:
            runner.check_room(rivals.values())
        except InputError:
            base.remarks.warn(
                f"The trials ended before every place was settled: {count:,} do not fit in memory."
            )
            break
        longer = {}
        for place, (label, rival) in enumerate(rivals.items()):
            report(f"Comparing over {count:,} trials", place / len(results), label)
            with listening(None):
                longer[label] = runner.rerun(rival)
        results.update(longer)
