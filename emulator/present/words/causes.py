"""Why a run went as it did, and what to try: only what was measured, in it or in a rerun."""

from emulator.base.phrases import counted
from emulator.present.words.terms import is_exact, percent
from emulator.results.diagnosis import Cause, Diagnosis, Remedy, Suspect, Symptom
from emulator.results.run import Run
from emulator.results.trend import LEVEL, Trend

__all__ = ["explanations"]

SUBJECTS = {
    Symptom.DIVERGED: "The divergence",
    Symptom.BIASED: "The bias (the nodes' mean is off the true average)",
    Symptom.LOST: "The loss of the target",
    Symptom.MISSED: "The remaining error",
}
NAMES = {
    Suspect.MOMENTUM: "the momentum",
    Suspect.PATIENCE: "the stated protocol.patience",
    Suspect.ONE_WAY: "one-way use of links",
    Suspect.PER_PACKET: "per-packet loss",
    Suspect.BURSTS: "bursts of loss",
    Suspect.CORRELATION: "the correlation between links",
    Suspect.REPLAY: "the recording's departure from the model",
    Suspect.CUTS: "partitions or jammers",
    Suspect.CRASH: "crashes",
    Suspect.SLEEP: "sleep",
    Suspect.QUANTUM: "the quantum of the payloads",
    Suspect.DELAY: "the delay",
    Suspect.JITTER: "jitter",
    Suspect.DUPLICATION: "duplicated packets",
    Suspect.REORDERING: "reordered packets",
    Suspect.CLOCK_OFFSET: "the clocks' offsets",
    Suspect.CLOCK_DRIFT: "the clocks' unequal speeds",
}


def explanations(run: Run, diagnosis: Diagnosis | None) -> list[str]:
    """What is known about a divergence, a bias, or a target that was missed or lost."""
    if run.diverged:
        return [_findings(run, diagnosis)] if diagnosis else []
    lines = []
    if not run.survivors.all():
        lines.append(_about_the_dead(run))
    if late := run.record.late:
        lines.append(f"{late:,} packets crossed the channel but missed their slot, and count as lost.")
    if diagnosis is None:
        if run.deployment.settings.target < run.error[-1] <= run.floor:
            lines.append("The error is down to rounding, and cannot reach this target.")
    elif diagnosis.enough_rounds:
        advice = f"raise `rounds` to {diagnosis.enough_rounds:,}"
        lines.append(f"The error is still falling, and a longer rerun reached the target; {advice}.")
    else:
        if diagnosis.symptom is not Symptom.BIASED:
            lines.append(_course(Trend.of(run.error)))
        lines.append(_findings(run, diagnosis))
    return lines


def _about_the_dead(run: Run) -> str:
    settings = run.deployment.settings
    if settings.average == "living":
        return "Errors count the living nodes, and the true average is the mean of their readings."
    counting = "Errors count the living nodes. The true average is still that of all readings"
    advice = 'Set average = "living" to measure against that.'
    if run.survivor_error <= settings.target:
        return f"{counting}, but the survivors have reached the mean of their own. {advice}"
    if run.deployment.contract.heals:
        return f"{counting}, but this protocol takes the survivors towards the mean of their own. {advice}"
    return f"{counting}."


def _course(trend: Trend) -> str:
    span = f"the last {counted(trend.rounds, 'round')}"
    if trend.direction == "level":
        return f"The error has levelled off: it changed by less than {percent(LEVEL)} of itself in {span}."
    heading = {"falling": "is still falling", "rising": "is rising", "unclear": "shows no clear trend"}
    extent = f"between {percent(trend.low)} and {percent(trend.high)}"
    return f"The error {heading[trend.direction]}: in {span} it lay {extent}."


def _findings(run: Run, diagnosis: Diagnosis) -> str:
    sentences = [_blame(diagnosis, cause) for cause in diagnosis.causes] or [_no_cause(diagnosis)]
    blamed = {suspect for cause in diagnosis.causes for suspect in cause.suspects}
    if diagnosis.symptom is Symptom.DIVERGED and (run.rate or 0) >= 1:
        sentences.append(f"These weights' predicted rate is {run.rate:.3g}; only one under 1 is a guarantee.")
    if diagnosis.symptom is Symptom.BIASED:
        sentences += _how_the_bias_arose(run, blamed)
    if Suspect.CUTS in blamed and any(run.rounds - 1 in cut.rounds for cut in run.deployment.channel.cuts):
        sentences.append("A partition or a jammer still cuts links in the last round.")
    if Suspect.PATIENCE in blamed:
        sentences.append("Unset, the patience is designed for each link, to outlast its silences.")
    if diagnosis.remedy:
        sentences.append(_advice(diagnosis.remedy))
    return " ".join(sentences)


def _blame(diagnosis: Diagnosis, cause: Cause) -> str:
    names = " and ".join(NAMES[suspect] for suspect in cause.suspects)
    first = cause is diagnosis.causes[0]
    lead = f"{SUBJECTS[diagnosis.symptom]} comes from" if first else "It also depends on"
    removed = "that" if len(cause.suspects) == 1 else "all of these"
    if diagnosis.symptom is Symptom.DIVERGED or diagnosis.before is None:
        outcome = "did not diverge"
    else:
        measure = "a bias" if diagnosis.symptom is Symptom.BIASED else "an error"
        outcome = f"ended {_with(measure, cause.left)}, against {percent(diagnosis.before)}"
    alone = "" if len(cause.suspects) == 1 else " Removing just one of them was not enough."
    return f"{lead} {names}: a rerun without {removed} {outcome}.{alone}"


def _no_cause(diagnosis: Diagnosis) -> str:
    if diagnosis.before is None:
        return "No cause is named, as a short rerun could not repeat this outcome."
    if not diagnosis.cleared:
        return "No single cause was found: there was no suspect that a rerun could test."
    tried = ", or without ".join(NAMES[suspect] for suspect in diagnosis.cleared)
    return f"No single cause was found: it did not help much to run without {tried}."


def _how_the_bias_arose(run: Run, blamed: set[Suspect]) -> list[str]:
    if Suspect.PER_PACKET in blamed and run.record.one_sided:
        return [
            f"Only one end used a link {run.record.one_sided / run.trials:,.0f} times per trial: "
            "the last acknowledgement can be lost, and no handshake mends that."
        ]
    if Suspect.PER_PACKET in blamed and run.deployment.contract.turns == "pair":
        return ["In an exchange a reply can be lost, and one node then moves alone."]
    if Suspect.ONE_WAY in blamed:
        return ["A node can use a neighbour's value without being used in turn."]
    return []


def _advice(remedy: Remedy) -> str:
    keys = " and ".join(
        f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value:g}"
        for key, value in remedy.settings.items()
    )
    return f"Try {keys}: a rerun with that ended {_with('an error', remedy.error)}."


def _with(measure: str, share: float) -> str:
    return "exact" if is_exact(share) else f"with {measure} of {percent(share)}"
