"""What a stage's page can do about the robot and its protocols."""

from collections.abc import Callable

from flask import Blueprint, redirect, url_for
from flask.typing import ResponseReturnValue

from poolplanner.commands.check import check
from poolplanner.commands.restart import restart
from poolplanner.commands.send import send
from poolplanner.commands.verify import robot_progress, verify
from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.runs.logs.advice import was_cut_short
from poolplanner.runs.progress import Progress
from poolplanner.text import count
from poolplanner.web.forms import TROUBLE, Form
from poolplanner.web.pages import changes, stage
from poolplanner.web.site import Run, site
from poolplanner.web.wording import FieldError, problem_of

routes = Blueprint("robot", __name__)

Said = tuple[str, list[str], str]
"""A notice's title, lines and style."""


@routes.app_context_processor
def _after_a_stop() -> dict[str, object]:
    return {"not_run_again": NOT_RUN_AGAIN, "was_cut_short": was_cut_short}


def _send(run: Run, form: Form, progress: Progress) -> Said:
    run.refuse_edited()
    address, operator = form.needed("address"), form.text("operator")
    sent = send(run.path, to=address, operator=operator, progress=progress)
    start = "Set the deck up, then start the run in the Opentrons App."
    style = "warning" if sent["notes"] else "done"
    return f"The protocol is on {sent['robot']}", [*sent["notes"], start], style


def _verify(run: Run, form: Form, progress: Progress) -> Said:
    logs = site().uploads.paths(form.files)
    if not logs and not form.text("address"):
        raise FieldError("logs", "Choose the run log, or give the robot's address.")
    verified = verify(
        run.path,
        logs,
        host=None if logs else form.text("address"),
        stage=form.whole("stage"),
        afresh=form.switch("afresh"),
        operator=form.text("operator"),
        progress=progress,
    )
    which, faults = f"Stage {verified['stage']}", verified["faults"]
    if not faults:
        style = "warning" if verified["notes"] else "done"
        return f"{which} was pipetted as planned", verified["notes"], style
    if all(fault["mendable"] for fault in faults):
        title = f"{which} has {count(len(faults), 'pool')} still to complete"
        return title, verified["notes"], "warning"
    return f"{which} was not pipetted as planned", verified["notes"], "warning"


def _restart(run: Run, form: Form, progress: Progress) -> Said:
    run.refuse_edited()
    form.needed("step")
    step = form.whole("step") or 0
    notes = restart(run.path, step=step, progress=progress)["notes"]
    return f"A protocol from step {step} is written and proved", notes, "done"


def _prove(run: Run, _: Form, progress: Progress) -> Said:
    check(run.path, progress=progress)
    return "The edited protocol passed the proof", ["Print the map again."], "done"


def _restore(run: Run, _: Form, progress: Progress) -> Said:
    check(run.path, restore=True, progress=progress)
    return "The planned protocol is back", [], "done"


_ACTIONS: dict[str, Callable[[Run, Form, Progress], Said]] = {
    "send": _send,
    "verify": _verify,
    "restart": _restart,
    "prove": _prove,
    "restore": _restore,
}


@routes.post(f"/runs/<name>/robot/<any({', '.join(_ACTIONS)}):action>")
def act(name: str, action: str) -> ResponseReturnValue:
    run, form = site().run(name), Form.sent()
    try:
        with site().changing(run) as progress:
            said = site().notice(*_ACTIONS[action](run, form, progress))
    except TROUBLE as error:
        form.fail(error)
        form.values["action"] = action
        is_late = form.text("stage") or site().run(name).record.finished
        return changes.record(name, form) if is_late else stage.show(name, form)
    finally:
        site().uploads.discard(form.files)
    return redirect(url_for("stage.show", name=name, said=said, address=form.text("address")), 303)


@routes.post("/runs/<name>/robot/watch")
def watch(name: str) -> ResponseReturnValue:
    try:
        now = robot_progress(site().run(name).path, host=Form.sent().needed("address"))
    except TROUBLE as error:
        return {"text": " ".join(problem_of(error).lines)}
    return dict(now) if now else {"text": "The robot has no run of this stage."}
