"""Building an amendment, and the record that follows from it."""

import math
from collections.abc import Sequence
from pathlib import Path

from poolplanner.errors import InputError, Refusal
from poolplanner.inputs.lab_file.assay import changed_assay, with_spellings
from poolplanner.inputs.lab_file.reader import read_lab_keys
from poolplanner.lab.settings import Lab
from poolplanner.proof.simulator import simulator
from poolplanner.robot.shares import sample_draw_ul
from poolplanner.runs import individual_stages, survey_stages
from poolplanner.runs.amending.hardware import hardware_changes, overlaid, with_lab_for
from poolplanner.runs.amending.samples import indexes_of, with_late_samples
from poolplanner.runs.amending.setup import setup_of
from poolplanner.runs.amending.withdrawing import refuse_if_pipetted
from poolplanner.runs.amending.withdrawing import withdraw as withdraw_stage
from poolplanner.runs.events import now
from poolplanner.runs.facts import rests_on_air
from poolplanner.runs.intake.reading_rules import (
    reading_by,
    refuse_late_change,
    settings_passed_over,
    with_link,
)
from poolplanner.runs.low_samples import too_low
from poolplanner.runs.planning.first_stage import Files, SampleFileOptions, listed_in, paths
from poolplanner.runs.planning.forecast import loaded_volumes
from poolplanner.runs.record import Amendment, ReadingRules, Record, Undo
from poolplanner.runs.volumes import contents_before, totals
from poolplanner.strategies.budget import SLACK_UL
from poolplanner.strategies.search import resume
from poolplanner.text import count, listing


class Amender:
    """One amendment, built up a change at a time."""

    def __init__(self, record: Record, reason: str, *, replans: bool) -> None:
        self.record, self.replans = record, replans
        self.changes: dict[str, bytes | None] = {}
        self.done: list[str] = []
        self.notes: list[str] = []
        self._before = record
        self._amendment = Amendment(
            reason=reason,
            stage=len(record.stages) + (record.finished or not replans),
            after=record.results_so_far,
            replanned=replans,
            before=setup_of(record),
        )

    def withdraw_open_stage(self, run: Path, pipetted: bool) -> None:
        stage = self.record.current
        if not pipetted:
            refuse_if_pipetted(stage)
        elif stage.results:
            raise Refusal(
                f"Stage {stage.plan.number} has results. Take them back first, with `poolplanner "
                "undo`."
            )
        simulator()
        entry = Undo(
            when=now(),
            reason=self._amendment.reason,
            stage=None,
            withdrawn=stage,
            pipetted=pipetted,
        )
        taken = withdraw_stage(self.record, run, entry)
        self.record, self.changes = taken.record, taken.changes
        self.notes += taken.notes
        self.done.append(f"Stage {stage.plan.number} is planned again.")

    def change_lab(self, file: Path) -> None:
        keys, record = read_lab_keys(file), self.record
        assay = changed_assay(record.lab.assay, keys.assay)
        if self._before.results_so_far > (0, 0):
            self.notes += settings_passed_over(record, record.lab.assay, keys)
            assay = with_spellings(record.lab.assay, keys.assay.aliases, keys.assay.dyes)
        else:
            refuse_late_change(self._before, assay.measured)
            self.notes += settings_passed_over(record, assay, keys)
        export = keys.export if "export" in keys.model_fields_set else record.lab.export
        record = reading_by(record, ReadingRules(assay=assay, export=export))
        record = record.model_copy(update={"lab": with_link(record.lab, keys)})
        if record.lab != self.record.lab:
            rules = f" The assay is {assay}." * (assay != self.record.lab.assay)
            self.done.append(
                f"{file.name} now says how exports are read and the robot is reached.{rules}"
            )
        old = with_lab_for(record, self._amendment.stage).lab
        new = overlaid(old, keys, file)
        if changes := hardware_changes(old, new):
            self._refuse_other_labware(old, new)
            self._note(lab=new)
            self.done.append(f"From stage {self._amendment.stage} on, {listing(changes, 20)}.")
        if "loaded_ul" in keys.samples.model_fields_set:
            record = self._with_volumes(record, new)
        if record.loaded_ul != self.record.loaded_ul or rests_on_air(record):
            self._take_back_low_draws(record)
        if not changes and record == self.record:
            self.notes.append(f"{file.name} changes none of the run's settings.")
        self.record = record

    def _with_volumes(self, record: Record, lab: Lab) -> Record:
        """A corrected `loaded_ul` is also the most that any sample is counted on for."""
        first = (record.amendments[0].before if record.amendments else record).lab
        volumes, ul = loaded_volumes(record.samples, lab), lab.samples.loaded_ul
        if ul != first.samples.loaded_ul:
            volumes = tuple(min(own, ul) for own in volumes)
        if changed := sum(new != old for new, old in zip(volumes, record.loaded_ul, strict=True)):
            self.done.append(f"The volume of {count(changed, 'sample')} is corrected.")
            self.notes.append(
                "loaded_ul is what the samples held when the run began, not what is left."
            )
        return record.model_copy(update={"loaded_ul": volumes})

    def _take_back_low_draws(self, record: Record) -> None:
        """The review does the taking back. This says so, in the record too."""
        for stage in record.stages:
            if low := too_low(record, stage):
                names = listing((record.samples[sample].id for sample in low), 6)
                self.done.append(
                    f"Stage {stage.plan.number} needed samples of {math.ceil(max(low.values())):,} "
                    f"µL, so its negative results do not count for {names}."
                )

    def _refuse_other_labware(self, old: Lab, new: Lab) -> None:
        holds_subpools = any(stage.plan.subpools for stage in self.record.stages)
        for table, kept in (("samples", True), ("pools", holds_subpools)):
            before, after = (getattr(lab, table).labware.name for lab in (old, new))
            if kept and before != after:
                raise InputError(
                    f"This run draws from {before}, so [{table}] labware cannot become {after}. "
                    "Take that line out of the lab file, or plan a new run."
                )

    def add(self, files: Files, options: SampleFileOptions) -> None:
        if self.record.rules is None:
            raise InputError(
                "A survey's people are drawn when it is planned, so none can be added."
            )
        listed = listed_in(files, self.record.lab, options)
        first, name = len(self.record.samples), listing(path.name for path in paths(files))
        lab = self._amendment.lab or with_lab_for(self.record, self._amendment.stage).lab
        self.record = with_late_samples(self.record, self.record.rules, listed.samples, name, lab)
        self._note(added=tuple(range(first, len(self.record.samples))))
        self.notes += listed.notes
        if self._before.rules and (self._before.rules.risks or self._before.rules.households):
            self.notes.append(
                "Late samples are planned at the run's mean risk, and in no household. Have one "
                "of high risk tested alone, with --alone."
            )
        self.done.append(
            f"{self._names(self._amendment.added)} joined, from stage {self._amendment.stage}."
        )

    def withdraw(self, ids: Sequence[str]) -> None:
        samples = self._still_in(ids)
        if not samples:
            return
        if self.record.survey:
            order, notes = survey_stages.replace_people(self.record, self.record.survey, samples)
            self.record = self.record.model_copy(update={"order": tuple(order)})
            self.notes += notes
        self._note(withdrawn=tuple(samples))
        self.done.append(f"Withdrawn: {self._names(samples)}.")

    def test_alone(self, ids: Sequence[str]) -> None:
        samples = self._still_in(ids)
        if not samples:
            return
        if self.record.survey:
            raise InputError("A survey diagnoses nobody. Test that sample in a run of its own.")
        calls = dict(enumerate(self.record.standing.calls))
        if found := [
            s
            for s in samples
            if s in calls and calls[s].result == "positive" and calls[s].basis == "tested"
        ]:
            raise InputError(f"{self._names(found)} tested positive alone already. Leave that out.")
        stage = self._amendment.stage
        under_way = (
            [] if self.replans else [pool.members for pool in self.record.current.plan.pools]
        )
        stages = {sample: stage - ((sample,) in under_way) for sample in samples}
        lab, left = self.record.lab, totals(contents_before(self.record, stage))
        needed = lab.samples.dead_ul + sample_draw_ul(lab, 1) - SLACK_UL
        if dry := [
            s for s in samples if stages[s] == stage and left[self.record.samples[s].place] < needed
        ]:
            raise Refusal(
                f"Too little is left of {self._names(dry)} for a test of its own. Ask for a new "
                "specimen, and bring it in with --add."
            )
        self._note(alone=tuple(stages.items()))
        for number in sorted(set(stages.values())):
            names = self._names([sample for sample in samples if stages[sample] == number])
            self.done.append(f"To be tested alone in stage {number}: {names}.")

    def finish(self) -> Record:
        if not self.done:
            raise InputError(" ".join([*self.notes, "So there is nothing to amend."]))
        amendment, record = self._amendment, self.record
        is_replaced = len(record.stages) < len(self._before.stages)
        may_be_unbegun = not self.replans and not (
            record.current.results or record.current.verification
        )
        if may_be_unbegun and (amendment.lab or amendment.added or amendment.alone):
            self.notes.append(
                f"Stage {len(record.stages)} stays as it is. If it has not been pipetted yet, undo "
                "this, and amend again with --not-pipetted."
            )
        if amendment.lab or record.loaded_ul != self._before.loaded_ul:
            # Who has run low is worked out again, from the new volumes.
            afresh = record.standing.model_copy(update={"alone": (), "exhausted": ()})
            record = record.with_standing(afresh) if afresh != record.standing else record
        record = record.model_copy(
            update={
                "amendments": (*record.amendments, amendment),
                "salt": len(record.events) if amendment.lab or is_replaced else record.salt,
            }
        )
        if amendment.added and record.rules and not record.stages:
            places = [sample.place for sample in record.samples]
            ahead = with_lab_for(record, 1).lab
            order = individual_stages.order_for(
                record.rules, resume(record.rules).pools, places, ahead
            )
            record = record.model_copy(update={"order": tuple(order)})
        return record

    def _still_in(self, ids: Sequence[str]) -> list[int]:
        samples = indexes_of(self.record, ids)
        if gone := [
            s for s in samples if s in self.record.withdrawn or s in self._amendment.withdrawn
        ]:
            raise InputError(
                f"{self._names(gone)} is withdrawn, so it can have no test. Leave that out."
            )
        return samples

    def _note(self, **fields: object) -> None:
        self._amendment = self._amendment.model_copy(update=fields)

    def _names(self, samples: Sequence[int]) -> str:
        return listing((self.record.samples[sample].id for sample in samples), 20)
