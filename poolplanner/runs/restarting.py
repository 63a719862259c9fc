"""`restart`: a proved protocol for the rest of an interrupted robot run."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from poolplanner.errors import InputError, Refusal
from poolplanner.robot.simulator import Analysis, simulator
from poolplanner.robot.steps import volumes_after
from poolplanner.runs.folder import change_run, sha256
from poolplanner.runs.papers import run_papers
from poolplanner.runs.record import Restart, now
from poolplanner.runs.staging import Progress, protocol_for, protocols_of, prove_analyses, quiet
from poolplanner.runs.standing import typed
from poolplanner.runs.volumes import contents_before, totals


def restart(run: str | Path, *, step: int, progress: Progress | None = None) -> dict[str, Any]:
    """Write a protocol that starts at `step`. Returns its `file`, and `next`.

    The proof plays the stage up to that step, throws away whatever the tip held, and goes on with
    the new protocol. So it shows that no pool is dosed twice or left short.
    """
    progress = progress or quiet
    with change_run(Path(run), "restart", step) as folder:
        record = folder.load()
        stage, plan = record.current, record.current.plan
        steps = list(plan.steps())
        if record.finished:
            raise Refusal("The run is finished, so there is nothing to restart.")
        if not 1 <= step <= len(steps):
            raise InputError(f"Stage {plan.number} has steps 1 to {len(steps)}, not {step}.")
        if stage.proof.edited and step > 1:
            raise Refusal(
                "A protocol of this stage was edited by hand, so its steps may differ from the "
                "plan. Restart that file on the robot, with its 'Start at step' setting."
            )
        file, deck = next((f, d) for f, d in plan.decks.items() if d.steps[-1].number >= step)
        rest = replace(deck, first_tip="A1", steps=tuple(s for s in deck.steps if s.number >= step))
        start = totals(contents_before(record, plan.number, plan.tag))
        volumes = volumes_after(steps[: step - 1], start)
        text = protocol_for(record, plan, rest, volumes, f", from step {step}")
        name = f"restart/from-step-{step}.py"
        opentrons = simulator()

        def analyses() -> Iterator[tuple[str, Analysis]]:
            for other, original in protocols_of(record, plan).items():
                progress(f"Stage {plan.number}: proving {other} with the restart")
                analysis = opentrons.analyse(other, original)
                yield other, cut_before(analysis, step) if other == file else analysis
                if other == file:
                    yield name, opentrons.analyse(name, text)

        proof = prove_analyses(record, plan, analyses(), {}, opentrons)
        drawn = dict(stage.proof.drawn)
        drawn |= {place: max(ul, drawn.get(place, 0)) for place, ul in proof.drawn}
        entry = Restart(step=step, file=name, sha256=sha256(text), when=now())
        record = record.with_current(
            proof=replace(stage.proof, drawn=tuple(drawn.items())),
            restarts=stage.restarts if folder.already_done else (*stage.restarts, entry),
        )
        folder.save(record, run_papers(record) | {f"{plan.folder}/{name}": text})
        later = list(plan.decks)[list(plan.decks).index(file) + 1 :]
        return {
            "file": f"{plan.folder}/{name}",
            "next": f"leave the plates where they are, take any tip off the pipettes, load full "
            f"tip racks, and run {typed(folder.path / plan.folder / name)} in place of {file}."
            + (f" Then go on with {later[0]}." if later else ""),
        }


def cut_before(analysis: Analysis, step: int) -> Analysis:
    """The worst moment to stop: the liquid for `step` is drawn, but not yet dispensed."""
    commands = []
    reached = False
    for command in analysis["commands"]:
        message = command["params"].get("message") or ""
        reached = reached or message.startswith(f"Step {step}:")
        if reached and (
            command["commandType"] == "dispense" or message.startswith(f"Step {step}: mix")
        ):
            break
        commands.append(command)
    return analysis | {"commands": commands}
