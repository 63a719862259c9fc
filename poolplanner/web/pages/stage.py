"""A run's own page: what to do now."""

from contextlib import suppress

from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue

from poolplanner.lab.hardware import APP_TITLES, ROBOT_TITLES
from poolplanner.reports.tip_depths import carry_over, floors, least_held_ul, shallow_tips
from poolplanner.reports.view import tally
from poolplanner.runs.open_stage import reasons_to_plan_again
from poolplanner.runs.summary import overturned_lines
from poolplanner.web.drawings import deck_slots, stage_plates
from poolplanner.web.forms import TROUBLE, Form, page
from poolplanner.web.next_step import next_step
from poolplanner.web.site import Run, site

routes = Blueprint("stage", __name__)


def run_page(template: str, run: Run, form: Form, **values: object) -> ResponseReturnValue:
    """Every page of a run has its heading, and puts overturned negatives first."""
    record = run.record
    return page(
        template,
        form,
        run=run,
        record=record,
        overturned=overturned_lines(record),
        doing=site().doing.get(run.name),
        **values,
    )


def robot_address(run: Run) -> str:
    """The lab's present address comes first, since a robot's can change during a run."""
    with suppress(*TROUBLE):
        if address := site().lab().link.address:
            return address
    return run.record.lab.link.address or ""


@routes.get("/runs/<name>/")
def show(name: str, form: Form | None = None) -> ResponseReturnValue:
    run = site().run(name)
    record, plan = run.record, run.record.current.plan
    if record.finished:
        return redirect(url_for("calls.show", name=name, said=request.args.get("said")), 303)
    form = form or Form.sent({"address": robot_address(run)})
    sample_plates, pool_plates = stage_plates(record.samples, plan, record.lab)
    folder, step = run.path / plan.folder, next_step(record)
    if step.step:
        form.values.setdefault("step", str(step.step))
    proof, reasons = record.current.proof, list(reasons_to_plan_again(record))
    return run_page(
        "stage",
        run,
        form,
        stage=record.current,
        plan=plan,
        calls=tally(record.standing.calls),
        next=step,
        least_held_ul=least_held_ul(proof, record.lab),
        floors=floors(proof),
        shallow_tips=[] if reasons else shallow_tips(proof, record.lab),
        tip_warnings=(*reasons, *carry_over(proof, record.lab)),
        edited=run.edited,
        missing=[file for file in plan.decks if not (folder / file).is_file()],
        robot=ROBOT_TITLES[record.lab.robot.model],
        app=APP_TITLES[record.lab.robot.model],
        decks={file: deck_slots(deck, record.lab) for file, deck in plan.decks.items()},
        setup_files=sorted(path.name for path in (folder / "qpcr-setup").glob("*")),
        sample_plates=sample_plates,
        pool_plates=pool_plates,
    )
