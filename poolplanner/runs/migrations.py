"""Bringing the record of an earlier release up to today's format, one format at a time."""

from collections.abc import Iterator
from dataclasses import replace

from poolplanner.assay.measurements import Concern
from poolplanner.lab.brim import below_brim_ul
from poolplanner.lab.presets import with_control_rules
from poolplanner.lab.settings import Lab
from poolplanner.lab.wells import Place
from poolplanner.proof.timeline import Depth
from poolplanner.robot.depths import submerged_heights
from poolplanner.robot.steps import volumes_after
from poolplanner.runs.amending.hardware import with_lab_for
from poolplanner.runs.events import Event
from poolplanner.runs.facts import rests_on_air
from poolplanner.runs.planning.forecast import volume_column
from poolplanner.runs.record import Record, Stage
from poolplanner.runs.volumes import contents_before, totals

_FORMAT_2_SUBMERGE_MM = 5


def from_format_1(record: Record) -> Record:
    """Format 1 had no rules for each control, and no list of events or of who was behind them."""
    events = [Event(when=record.created, kind="planned", text="The run was planned.")]
    for stage in record.stages:
        prefix, results = f"Stage {stage.plan.number}:", stage.results
        for file in results.files:
            events.append(Event(when=file.when, kind="results", text=f"{prefix} {file}"))
        for each in results.overrides:
            text = f"{prefix} {each.pool} set to {each.outcome}."
            events.append(
                Event(when=events[-1].when, kind="override", text=text, reason=each.reason)
            )
    for undo in record.undone:
        text = (
            f"The results of stage {undo.stage.plan.number if undo.stage else ''} were taken back."
        )
        events.append(Event(when=undo.when, kind="undo", text=text, reason=undo.reason))
    lab = record.lab.model_copy(update={"assay": with_control_rules(record.lab.assay)})
    return record.model_copy(update={"lab": lab, "events": tuple(events)})


def from_format_2(record: Record) -> Record:
    """Format 2 did not say how deep each tip went, and stored 5 mm for a lab that set no depth.

    A lab that did set 5 mm cannot be told apart, so its tips go to the bottom too.
    """

    def with_depths(stage: Stage) -> Stage:
        proof = replace(stage.proof, depths=tuple(_depths(record, stage)))
        return stage.model_copy(update={"proof": proof})

    amendments = tuple(
        each.model_copy(
            update={
                "lab": each.lab and _to_the_bottom(each.lab),
                "before": each.before.model_copy(update={"lab": _to_the_bottom(each.before.lab)}),
            }
        )
        for each in record.amendments
    )
    undone = tuple(
        undo.model_copy(update={"withdrawn": undo.withdrawn and with_depths(undo.withdrawn)})
        for undo in record.undone
    )
    migrated = record.model_copy(
        update={
            "lab": _to_the_bottom(record.lab),
            "stages": tuple(map(with_depths, record.stages)),
            "loaded_ul": _with_late_volumes(record),
            "amendments": amendments,
            "undone": undone,
        }
    )
    if not amendments or not rests_on_air(migrated):
        return migrated
    concern = Concern(
        "Do not rely on this run's negative results: by an amendment, its samples held less than "
        "the tips could reach. To take those results back, give the same lab file again: "
        "poolplanner amend RUN --lab FILE --reason TEXT"
    )
    concerns = (concern, *migrated.standing.concerns)
    return migrated.with_standing(migrated.standing.model_copy(update={"concerns": concerns}))


def _with_late_volumes(record: Record) -> tuple[float, ...]:
    """Format 2 could give a late sample a `loaded_ul` that an amendment had lowered already."""
    late = {sample for each in record.amendments for sample in each.added}
    amended_ul = with_lab_for(record, len(record.stages)).lab.samples.loaded_ul
    return tuple(
        min(ul, amended_ul) if index in late and not volume_column(record.samples[index]) else ul
        for index, ul in enumerate(record.loaded_ul)
    )


def _to_the_bottom(lab: Lab) -> Lab:
    if lab.samples.submerge_mm != _FORMAT_2_SUBMERGE_MM:
        return lab
    return lab.model_copy(update={"samples": lab.samples.model_copy(update={"submerge_mm": None})})


def _depths(record: Record, stage: Stage) -> Iterator[tuple[Place, Depth]]:
    """By the settings and volumes that the stage was planned with."""
    plan = stage.plan
    later = (each.before.loaded_ul for each in record.amendments if each.stage > plan.number)
    loaded_ul = next(later, record.loaded_ul)
    loaded_ul = (*loaded_ul, *record.loaded_ul[len(loaded_ul) :])
    undone = [u for u in record.undone if u.withdrawn and u.withdrawn.plan.number <= plan.number]
    then = with_lab_for(record, plan.number).model_copy(
        update={"loaded_ul": loaded_ul, "undone": tuple(undone)}
    )
    lab, samples = then.lab, then.lab.samples
    loaded = {sample.place: ul for sample, ul in zip(record.samples, loaded_ul, strict=True)}
    # With no depth stored, only a sample that a tip could spill was drawn from its surface.
    shallow_above_ul = (
        0 if samples.submerge_mm else below_brim_ul(samples.labware, samples.height_mm, lab.robot)
    )
    submerge_mm = samples.submerge_mm or _FORMAT_2_SUBMERGE_MM
    before = totals(contents_before(then, plan.number, plan.tag))
    depths: dict[Place, Depth] = {}
    for deck in plan.decks.values():
        after = volumes_after(deck.steps, before)
        # A withdrawn stage may have drawn from late samples that an undo has taken out since.
        steps = [s for s in deck.steps if all(source in loaded for source, _ in s.pairs())]
        for place, height in submerged_heights(steps, before, lab, submerge_mm).items():
            is_shallow = plan.edition > 1 and before[place] > shallow_above_ul
            height_mm = height if is_shallow else samples.height_mm
            floor_ul = samples.labware.shape_of(place.well).covering_ul(height_mm)
            least_ul = floor_ul + loaded[place] - after[place]
            depth = Depth(height_mm, round(floor_ul, 1), round(min(least_ul, loaded[place]), 1))
            depths[place] = depth.worst(depths.get(place))
        before = after
    yield from depths.items()
