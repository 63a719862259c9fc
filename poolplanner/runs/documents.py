"""The maps, reports and CSV files that are written from the record, by their paths in the run."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from poolplanner.reports.bench_map import bench_map
from poolplanner.reports.pdf import print_pdf
from poolplanner.reports.plate_setup import SetupWell, setup_files
from poolplanner.reports.run_report import run_report
from poolplanner.reports.sheets import calls_csv, pools_csv, qpcr_layout_csv, transfers_csv
from poolplanner.reports.view import EventView, LikelyPositive, RunView, SurveyView
from poolplanner.runs.check_file import check_json
from poolplanner.runs.events import Event
from poolplanner.runs.likely_positives import likely_positives
from poolplanner.runs.record import Record, Stage
from poolplanner.runs.summary import overturned_lines
from poolplanner.surveys.wording import describe


def view(record: Record) -> RunView:
    standing, survey = record.standing, record.survey
    return RunView(
        name=record.name,
        made_up=record.made_up,
        finished=record.finished,
        lab=record.lab,
        strategy=f"strategy {record.rules.strategy}" if record.rules else "a survey",
        samples=record.samples,
        plans=[stage.plan for stage in record.stages],
        history=record.history(),
        calls=standing.calls,
        calls_by_infection=standing.calls_by_infection,
        overturned=standing.overturned,
        overturned_lines=overturned_lines(record),
        concerns=standing.concerns,
        estimates_by_infection=standing.estimates_by_infection,
        edited=[stage.plan.number for stage in record.stages if stage.proof.edited],
        pipetting=[stage.pipetting for stage in record.stages],
        planning_warnings=record.warnings,
        estimate=standing.estimate,
        survey=None
        if survey is None
        else SurveyView(
            hypotheses=survey.hypotheses,
            figures=survey.figures,
            procedure=describe(survey.design),
            seed=survey.seed,
            decision=standing.decision,
            reason=standing.reason,
        ),
        events=events_of(record),
        likely_positives=[
            LikelyPositive(record.samples[each.sample], each.infection, each.why)
            for each in likely_positives(record)
        ],
    )


def run_documents(record: Record) -> dict[str, bytes]:
    run = view(record)
    calls = {"calls.csv": calls_csv(run)} if record.rules else {}
    return calls | {"report.html": run_report(run)}


def stage_documents(
    record: Record, protocols: Mapping[str, bytes], *, pdf: bool
) -> dict[str, bytes]:
    """Everything in the current stage's folder. The protocols come last, once all else is there."""
    plan = record.current.plan
    files = {
        "pools.csv": pools_csv(plan, record.samples),
        "qpcr-layout.csv": qpcr_layout_csv(plan),
        "transfers.csv": transfers_csv(plan, record.samples),
        **{f"qpcr-setup/{name}": data for name, data in _setup_files(record)},
    }
    return (
        {f"{plan.folder}/{name}": data for name, data in files.items()}
        | proof_documents(record, pdf=pdf)
        | {f"{plan.folder}/{name}": data for name, data in protocols.items()}
    )


def proof_documents(record: Record, *, pdf: bool) -> dict[str, bytes]:
    """The files that carry the protocols' hashes."""
    stage = record.current
    page = bench_map(view(record), stage.plan, stage.proof)
    files = {"check.json": check_json(stage, record.lab), "map.html": page}
    if pdf:
        files["map.pdf"] = print_pdf(page)
    return {f"{stage.plan.folder}/{name}": data for name, data in files.items()}


def _setup_files(record: Record) -> Iterator[tuple[str, bytes]]:
    plan, assay, grid = record.current.plan, record.lab.assay, record.lab.qpcr.grid
    for plate in plan.qpcr_plates:
        wells = [
            SetupWell(
                r.place.well, pool.name, pool.role, tuple((t, assay.dyes.get(t)) for t in r.targets)
            )
            for pool in plan.tested
            for r in pool.reactions
            if r.place.plate == plate
        ]
        if grid:
            yield from setup_files(plate, grid, wells).items()


def events_of(record: Record) -> list[EventView]:
    """In the order of time, with the restarts among them."""
    events = [*record.events, *(each for stage in record.stages for each in _restarts(stage))]
    events.sort(key=lambda each: datetime.fromisoformat(each.when))
    return [EventView(e.when, e.kind, e.text, e.operator, e.reason) for e in events]


def _restarts(stage: Stage) -> Iterator[Event]:
    for restart in stage.restarts:
        text = f"Stage {stage.plan.number}: a restart from step {restart.step} was written."
        yield Event(when=restart.when, kind="robot", text=text)
