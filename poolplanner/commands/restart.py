"""`restart`: a proved protocol for the rest of an interrupted robot run."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypedDict

from poolplanner.errors import InputError, Refusal
from poolplanner.lab.wells import Place
from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.proof.simulator import Analysis, simulator
from poolplanner.robot.stage import StageProof
from poolplanner.robot.steps import reached, volumes_after
from poolplanner.runs.documents import run_documents
from poolplanner.runs.edits import protocols_on_disk
from poolplanner.runs.events import now
from poolplanner.runs.folder import change_run, sha256
from poolplanner.runs.open_stage import comes_too_close
from poolplanner.runs.planning.new_stage import protocol_for, protocols_of, prove_analyses
from poolplanner.runs.progress import Progress, quiet
from poolplanner.runs.record import Record, Restart, Stage
from poolplanner.runs.summary import status_of
from poolplanner.runs.volumes import contents_before, totals
from poolplanner.text import listing, typed

_STARTS_AT_FIRST = b"default=STEPS[0].number"
_FIRST_TIP = re.compile(rb'default="[A-H]\d+"')


class Restarted(TypedDict):
    file: str
    """The new protocol's path within the run folder."""
    notes: list[str]
    next: str


def restart(run: str | Path, *, step: int, progress: Progress | None = None) -> Restarted:
    """Write a protocol that starts at `step`. Returns its `file`, `notes` and `next`.

    The proof plays the stage up to that step, throws away whatever the tip held, and goes on with
    the new protocol. So it shows that no pool is dosed twice or left short.
    """
    with change_run(Path(run), "restart", step) as folder:
        record = folder.load()
        stage, plan = record.current, record.current.plan
        last = max(each.number for each in plan.steps())
        if record.finished:
            raise Refusal("The run is finished, so there is nothing to restart.")
        if not 1 <= step <= last:
            raise InputError(f"Stage {plan.number} has steps 1 to {last}, not {step}.")
        _refuse_against_logs(stage, step, folder.path)
        name = f"restart/from-step-{step}.py"
        if not folder.already_done:
            text, restarted = _proved_restart(record, folder.path, step, name, progress or quiet)
            lost = _lost(stage.proof, restarted)
            entry = Restart(step=step, file=name, sha256=sha256(text), when=now(), lost=lost)
            record = record.with_current(
                restarts=(*stage.restarts, entry), proof=_needing(stage.proof, restarted)
            )
            folder.save(record, run_documents(record) | {f"{plan.folder}/{name}": text})
        return {
            "file": f"{plan.folder}/{name}",
            "notes": [] if stage.verification else _cautions(step),
            "next": status_of(record, folder.path)["next"],
        }


def _cautions(step: int) -> list[str]:
    """For a step that a person read off the log."""
    return [
        "Cancel the stopped run before you read its log: until then, the App also lists steps "
        "that are still to come. If a step was skipped in error recovery, or the power was cut, "
        "do not use this file: pool afresh, as the map says.",
        f"If the robot stopped while step {step} was dispensing or mixing, restart from "
        f"{step + 1} instead, and set that step's pools to invalid with `results --override`.",
    ]


def _refuse_against_logs(stage: Stage, step: int, run: Path) -> None:
    """The robot's logs know better than a person's count where it stopped."""
    if stage.verification is None or stage.verification.resume_at == step:
        return
    mends = stage.verification.resume_at
    shown = f"call for step {mends}, not {step}" if mends else "show nothing that a restart mends"
    raise Refusal(
        f"The robot's logs that were read {shown}. If the robot has run since, give that log "
        f"first: poolplanner verify {typed(run)} LOG"
    )


def _proved_restart(
    record: Record, run: Path, step: int, name: str, progress: Progress
) -> tuple[bytes, StageProof]:
    """The protocol, and the proof of the stopped run and the restart together."""
    plan, file = record.current.plan, record.current.plan.file_with(step)
    planned = protocols_of(record, plan)
    protocols = planned | protocols_on_disk(record, run)
    proof = record.current.proof
    # An earlier release wrote the same steps in other words, so its files are known by their hash.
    if protocols[file] == planned[file] or (
        not proof.edited and sha256(protocols[file]) == proof.hashes[file]
    ):
        deck = plan.decks[file]
        rest = replace(deck, first_tip="A1", steps=tuple(s for s in deck.steps if s.number >= step))
        start = totals(contents_before(record, plan.number, plan.tag))
        for place, ul in (lost for earlier in record.current.restarts for lost in earlier.lost):
            start[place] -= ul
        volumes = volumes_after((s for s in plan.steps() if s.number < step), start)
        text = protocol_for(record, plan, rest, volumes, f", from step {step}")
    else:
        # An edited file keeps its edits, and only starts later.
        text = protocols[file].replace(_STARTS_AT_FIRST, b"default=%d" % step)
        text = _FIRST_TIP.sub(b'default="A1"', text)
    opentrons = simulator()

    def analyses() -> Iterator[tuple[str, Analysis]]:
        for other, original in protocols.items():
            progress(f"Stage {plan.number}: proving {other} with the restart")
            analysis = opentrons.analyse(other, original)
            yield other, cut_before(analysis, step) if other == file else analysis
            if other == file:
                yield name, opentrons.analyse(name, text)

    try:
        restarted = prove_analyses(record, plan, analyses(), {}, opentrons)
    except Refusal as refusal:
        way_past = "" if comes_too_close(record) else f" {_way_past(record, step)}"
        raise Refusal(f"A restart from step {step} is not safe. {refusal}{way_past}") from None
    return text, restarted


def _lost(proof: StageProof, restarted: StageProof) -> tuple[tuple[Place, float], ...]:
    """The liquid that the stop may have cost each sample."""
    usual = dict(proof.drawn)
    extra = ((place, round(ul - usual.get(place, 0), 2)) for place, ul in restarted.drawn)
    return tuple((place, ul) for place, ul in extra if ul > 0)


def _needing(proof: StageProof, restarted: StageProof) -> StageProof:
    """A restart draws more, and perhaps from another height, so samples may need to hold more."""
    needs = {place: depth.least_loaded_ul for place, depth in restarted.depths}
    depths = (
        (place, depth._replace(least_loaded_ul=needs.get(place, depth.least_loaded_ul)))
        for place, depth in proof.depths
    )
    return replace(proof, depths=tuple(depths))


def _way_past(record: Record, number: int) -> str:
    """A restart's proof always loses one load, so only the App can skip a well that is too low."""
    plan = record.current.plan
    file = plan.file_with(number)
    step = next(step for step in plan.decks[file].steps if step.number == number)
    later = [other.number for other in plan.decks[file].steps if other.tip > step.tip]
    go_on = f"start {file} in the App at step {later[0]}" if later else f"leave {file} unfinished"
    names = plan.names(record.samples)
    low = listing((names[place] for place in reached(step.source, step.channels)), most=8)
    return (
        f"If a well is too low to draw from again, {go_on}, and set every pool that should hold "
        f"{low} to invalid with `results --override`. {NOT_RUN_AGAIN}"
    )


def cut_before(analysis: Analysis, step: int) -> Analysis:
    """The last moment at which `step` has changed no pool: a transfer's liquid is drawn but not
    dispensed, and a mix has not begun."""
    commands = []
    reached = False
    for command in analysis["commands"]:
        message = command["params"].get("message") or ""
        reached = reached or message.startswith(f"Step {step}:")
        is_mix = message.startswith(f"Step {step}: mix ")
        if reached and (command["commandType"] == "dispense" or is_mix):
            break
        commands.append(command)
    return analysis | {"commands": commands}
