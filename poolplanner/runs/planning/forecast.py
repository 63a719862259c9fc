"""How much each sample starts with, and whether that will last the run."""

import math
from collections.abc import Iterable, Sequence

from poolplanner.errors import InputError, Refusal
from poolplanner.inputs.words import number_in, quoted
from poolplanner.lab.brim import most_loaded_ul
from poolplanner.lab.hardware import BOTTOM_MM
from poolplanner.lab.reach import (
    if_it_fits,
    in_the_way,
    keeps_tips_up,
    least_height_mm,
    single_lines,
    with_longest_tips,
)
from poolplanner.lab.samples import Sample
from poolplanner.lab.settings import Lab
from poolplanner.robot.depths import spilt
from poolplanner.robot.shares import sample_draw_ul
from poolplanner.robot.steps import Step, volumes_after
from poolplanner.runs.record import Record
from poolplanner.runs.volumes import contents_before, totals
from poolplanner.strategies.budget import SLACK_UL
from poolplanner.strategies.journeys import Journey
from poolplanner.text import count, letters_and_digits, listing

_VOLUME_HEADERS = ("volumeul", "volumeμl")


def loaded_volumes(samples: Sequence[Sample], lab: Lab) -> tuple[float, ...]:
    """A sample file's `volume_ul` column, or else the lab's usual load."""
    return tuple(_loaded(sample, lab) for sample in samples)


def volume_column(sample: Sample) -> str | None:
    """The header of the column that gives this sample's volume."""
    filled = (header for header, text in sample.extra.items() if text.strip())
    return next((h for h in filled if letters_and_digits(h) in _VOLUME_HEADERS), None)


def _loaded(sample: Sample, lab: Lab) -> float:
    column = volume_column(sample)
    if column is None:
        return lab.samples.loaded_ul
    ul, most = number_in(sample.extra[column].strip()), most_loaded_ul(lab.samples, lab.robot)
    if ul is None or not 0 < ul <= most:
        raise InputError(
            f"Sample {sample.id} ({sample.place}) has the volume {quoted(sample.extra[column])} "
            f"under {quoted(column)}. Give a number of µL up to {most}, without a unit."
        )
    return ul


def why_so_much_is_dead(lab: Lab) -> str:
    """Sentences to follow a shortage, if it is the pipette that keeps tips from the bottom."""
    samples, robot = lab.samples, lab.robot
    if not keeps_tips_up(samples, robot):
        return ""
    with_longer = ""
    if longer := with_longest_tips(robot):
        height_mm = max(BOTTOM_MM, least_height_mm(samples.labware, longer))
        floor_ul = math.ceil(samples.labware.shape.covering_ul(height_mm))
        with_longer = f" With longer tips that limit is {floor_ul:,} µL: {single_lines(longer)}."
    return (
        f" Tips must stop {samples.height_mm:g} mm above the bottom, where a sample under "
        f"{samples.dead_ul:,g} µL may give nothing: {in_the_way(samples.labware, robot)}."
        f"{with_longer}{if_it_fits(samples.labware, robot)}"
    )


def _remedy(short: Sequence[Sample], held_ul: float, load_ul: int, lab: Lab) -> str:
    has_any = held_ul > lab.samples.dead_ul
    draw_less = ", or lower draw_ul and extraction_ul in the lab file" * has_any
    if load_ul > (most := most_loaded_ul(lab.samples, lab.robot)):
        return (
            f"That takes {load_ul} µL, and {lab.samples.labware.name} can be given {most}. "
            f"Name larger labware under [samples]{draw_less}."
        )
    places = (
        f"the sample file's column {quoted(column)}" if column else "the lab file (loaded_ul)"
        for column in dict.fromkeys(map(volume_column, short))
    )
    return f"Load {load_ul} µL and say so in {listing(places)}{draw_less}."


def forecast(
    record: Record,
    first_steps: Sequence[Step],
    journeys: Iterable[Journey] = (),
    alone: Iterable[int] = (),
) -> list[str]:
    """Refuse samples that certainly run dry, and warn of those that could.

    `alone` are the samples, by index, that stage 1 already tests singly.
    """
    lab, dead = record.lab, record.lab.samples.dead_ul
    start = totals(contents_before(record, 1))
    after = volumes_after(first_steps, start)
    used = [sample for sample in record.samples if after[sample.place] < start[sample.place]]
    first_draw = {sample.id: start[sample.place] - after[sample.place] for sample in used}

    def account(short: Sequence[Sample], verb: str, needed: float) -> str:
        sample = short[0]
        others = f", and so {verb.split()[0]} {count(len(short) - 1, 'other')}" * (len(short) > 1)
        return (
            f"Sample {sample.id} (plate {sample.plate}, {sample.well}) {verb}{others}: "
            f"{start[sample.place]:g} µL loaded, {dead:g} µL dead, up to {math.ceil(needed)} µL "
            f"needed. {_remedy(short, start[sample.place], math.ceil(needed + dead), lab)}"
            f"{why_so_much_is_dead(lab)}"
        )

    own_test = sample_draw_ul(lab, 1)
    most = max(first_draw.values())
    tested = {record.samples[index].id for index in alone}
    pooled = [sample for sample in used if sample.id not in tested]
    # Advice that only got a sample through stage 1 would meet the next refusal.
    to_confirm = own_test if record.rules and record.rules.confirm else 0
    least = max([most, *(first_draw[sample.id] + to_confirm for sample in pooled)])
    if dry := [sample for sample in used if after[sample.place] < dead - SLACK_UL]:
        raise Refusal(account(dry, "would run dry in stage 1", least))
    if full := spilt(first_steps, start, lab):
        raise Refusal(
            f"A tip would make the sample in {full[0]} overflow: it holds {start[full[0]]:g} µL. "
            f"Load at most {most_loaded_ul(lab.samples, lab.robot)} µL, and say so in the lab file "
            "(loaded_ul)."
        )
    if record.rules is None:
        # A survey's later stages take as much from new people, and cannot leave one out.
        people = (record.samples[index] for index in record.order)
        if dry := [s for s in people if start[s.place] - most < dead - SLACK_UL]:
            raise Refusal(account(dry, "would run dry in its subpool", most))
        return []
    heaviest = max(
        ([sum(sample_draw_ul(lab, size) for size in stage) for stage in j[1:]] for j in journeys),
        key=sum,
        default=[],
    )
    short = [sample for sample in pooled if after[sample.place] - dead < sum(heaviest) - SLACK_UL]
    if not short:
        return []
    short.sort(key=lambda sample: after[sample.place])
    spare = after[short[0].place] - dead
    stage = next(n for n in range(1, len(heaviest) + 1) if sum(heaviest[:n]) > spare) + 1
    needed = first_draw[short[0].id] + sum(heaviest)
    if record.rules.confirm and all(after[s.place] - dead < own_test - SLACK_UL for s in pooled):
        raise Refusal(
            "No positive could be confirmed. "
            + account(short, "would run dry before its own test", least)
        )
    consequence = (
        "A sample that runs low is tested on its own sooner, which costs some extra tests."
        if spare >= own_test
        else "A sample with too little left for its own test may end as inconclusive."
    )
    return [f"{account(short, f'could run dry in stage {stage}', needed)} {consequence}"]
