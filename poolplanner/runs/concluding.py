"""From all that a record holds to its calls, and to its next stage."""

from pathlib import Path

from poolplanner.errors import InputError, Refusal
from poolplanner.lab.settings import Lab
from poolplanner.proof.simulator import simulator
from poolplanner.reports.tip_depths import carry_over, shallow_tips
from poolplanner.robot.shares import sample_draw_ul
from poolplanner.runs import individual_stages, survey_stages
from poolplanner.runs.amending.hardware import with_lab_for, within_reach
from poolplanner.runs.amending.withdrawing import archived_restarts, withdrawn_as
from poolplanner.runs.documents import stage_documents
from poolplanner.runs.planning.forecast import why_so_much_is_dead
from poolplanner.runs.planning.new_stage import Draft, add_stage, protocols_of, prove_files
from poolplanner.runs.progress import Progress
from poolplanner.runs.record import Record, Standing


def conclude(record: Record) -> tuple[Record, Draft | None]:
    """The record with its latest standing worked out again; and if no stage is open, the next."""
    is_open = bool(record.stages) and not record.finished
    if is_open and record.survey:
        # An open survey has released nothing.
        return record, None
    ahead = record if is_open else with_lab_for(record, len(record.stages) + 1)
    standing, draft = _advance(ahead, plan=not is_open)
    if draft and (lab := _safe_lab(ahead)) is not ahead.lab:
        ahead = ahead.model_copy(update={"lab": lab})
        standing, draft = _advance(ahead, plan=True)
    return (ahead if draft else record).with_standing(standing), draft


def _advance(record: Record, *, plan: bool) -> tuple[Standing, Draft | None]:
    if record.survey:
        return survey_stages.advance(record, record.survey)
    assert record.rules
    return individual_stages.advance(record, record.rules, plan=plan)


def _safe_lab(record: Record) -> Lab:
    """A run whose samples the safe depth would put out of reach waits for a person's choice."""
    try:
        lab = within_reach(record.lab)
        least_ul = lab.samples.dead_ul + sample_draw_ul(lab, 1)
        if lab.samples != record.lab.samples and max(record.loaded_ul) < least_ul:
            raise InputError(f"The samples hold too little.{why_so_much_is_dead(lab)}")
    except InputError as error:
        raise Refusal(
            f"The next stage cannot be pipetted safely with this run's settings. {error} Put the "
            "change in a lab file, and give that first: poolplanner amend RUN --lab FILE --reason "
            "TEXT"
        ) from None
    return lab


def reconsider(
    record: Record, run: Path, progress: Progress, *, pdf: bool = False
) -> tuple[Record, dict[str, bytes], list[str]]:
    """After anything new: the record, the files of a stage that this adds, and notes."""
    record, draft = conclude(record)
    if draft is None:
        return record, {}, []
    earlier = withdrawn_as(record, record.tag_for(draft.members))
    if earlier is None:
        record, protocols = add_stage(record, draft, progress)
        return record, stage_documents(record, protocols, pdf=pdf), _about_tips(record)
    # It may have been pipetted, so it keeps its wells, its restarts and its logs.
    protocols = protocols_of(record, earlier.plan)
    proof = prove_files(record, earlier.plan, protocols, simulator(), progress)
    stages = (*record.stages, earlier.model_copy(update={"proof": proof}))
    record = record.model_copy(update={"stages": stages})
    files = stage_documents(record, archived_restarts(record, run) | protocols, pdf=pdf)
    note = (
        f"Stage {earlier.plan.number} has the same pools and names as the one that was withdrawn. "
        "If that was already pipetted, use its pools and do not pipette again."
    )
    return record, files, [note, *_about_tips(record)]


def _about_tips(record: Record) -> list[str]:
    proof = record.current.proof
    warned = any(stage.proof.entered_mm for stage in record.stages[:-1])
    texts = [*shallow_tips(proof, record.lab), *([] if warned else carry_over(proof, record.lab))]
    return [f"Stage {len(record.stages)}: {text}" for text in texts]
