"""Whether a qPCR plate's results are complete, the right way round, and backed by its controls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from poolplanner.assay.judging import Measured, control_failures, index, judge
from poolplanner.assay.matching import UNNAMED, Matched, match, merge
from poolplanner.assay.measurements import Measurement, Override
from poolplanner.errors import Refusal
from poolplanner.lab.pools import Pool
from poolplanner.lab.readings import Export
from poolplanner.lab.settings import Lab
from poolplanner.strategies.outcome import Outcome
from poolplanner.text import count, listing, nearest


@dataclass(frozen=True)
class QpcrPlate:
    name: str
    tested: Sequence[Pool]
    lab: Lab
    overrides: Mapping[str, Override]

    def missing(self, measured: Measured) -> list[tuple[str, str]]:
        """(well, target) for each result that is still needed."""
        return [
            (reaction.place.well, target)
            for pool in self._needed()
            for reaction in pool.reactions
            for target in reaction.targets
            if (reaction.place, target) not in measured
        ]

    def failures(self, measured: Measured) -> list[str]:
        controls = (pool for pool in self._needed() if pool.role != "pool")
        return [text for c in controls for text in control_failures(c, measured, self.lab.assay)]

    def accept(
        self, exports: Sequence[tuple[str, Export]], earlier: Sequence[Measurement], partial: bool
    ) -> tuple[list[Measurement], list[str]]:
        """This plate's measurements with the new exports added, and notes for the user."""
        typed = [file for file, export in exports if export.verdicts]
        if typed and len(self.lab.qpcr.mixes) > 1:
            raise Refusal(
                f"{typed[0]} gives a result for each well, but here a pool's result comes from "
                "several wells with different targets. Give their Cq values instead."
            )
        reactions = [reaction for pool in self.tested for reaction in pool.reactions]
        matched = {file: match(e, file, reactions, self.lab.assay) for file, e in exports}
        new = [m for found in matched.values() for m in found.measurements]
        controls = {r.place for pool in self.tested if pool.role != "pool" for r in pool.reactions}
        # A later qPCR run of missing wells brings controls of its own, which are judged below.
        repeated = index([m for m in new if m.place in controls])
        measurements = merge([*(m for m in earlier if (m.place, m.target) not in repeated), *new])
        measured = index(measurements)
        if self._looks_turned(exports, measured):
            raise Refusal(
                f"Plate {self.name} looks turned by 180 degrees in {listing(matched)}: its wells "
                "and controls fit the plan only with the last well taken as A1. Run the qPCR "
                "again with A1 at the back left."
            )
        self._refuse_gaps(matched, measured, partial)
        self._refuse_unbacked(list(matched), index(earlier), index(new), measured)
        if failures := self.failures(measured):
            raise Refusal(
                f"Plate {self.name} is void: {'; '.join(failures)}. None of its results was used. "
                "Run its qPCR again and give the new export"
                + (", after `poolplanner undo` for the files given earlier" if earlier else "")
                + f". To pool its samples afresh instead, use --override {self.name}=invalid "
                "with --reason, and no file."
            )
        notes = [
            f"{file} also has {count(len(found.other_wells), 'well')} outside the plan, ignored: "
            f"{listing(found.other_wells)}."
            for file, found in matched.items()
            if found.other_wells
        ]
        notes += [
            f"{file} also has {listing(found.unknown_targets)}, which the assay does not use."
            for file, found in matched.items()
            if found.unknown_targets
        ]
        return measurements, notes

    def _needed(self) -> list[Pool]:
        """Controls matter only while some pool rests on the plate's readings."""
        void = Outcome.INVALID
        pools = [pool for pool in self.tested if pool.role == "pool"]
        if all(p.name in self.overrides and self.overrides[p.name].outcome == void for p in pools):
            return []
        return [pool for pool in self.tested if pool.name not in self.overrides]

    def _refuse_gaps(
        self, matched: Mapping[str, Matched], measured: Measured, partial: bool
    ) -> None:
        missing = self.missing(measured)
        arrived = {target for _, target in measured}
        absent = list(dict.fromkeys(target for _, target in missing if target not in arrived))
        for file, found in matched.items():
            if found.unknown_targets and absent and not (partial and found.measurements):
                raise Refusal(self._unknown_targets_text(file, found.unknown_targets, absent))
            if not found.measurements:
                why = next(iter(found.gap_reasons.values()), "Check that it is the right export.")
                raise Refusal(f"{file} has no result in any planned well of {self.name}. {why}")
        # A whole target may follow in a file of its own, but a hole in one is suspicious.
        holes = [(well, target) for well, target in missing if target in arrived]
        if holes and matched and not partial:
            wells = list(dict.fromkeys(well for well, _ in holes))
            reasons = {w: r for found in matched.values() for w, r in found.gap_reasons.items()}
            reason = next(
                (f" {reasons[well].rstrip('.')}." for well in wells if well in reasons), ""
            )
            raise Refusal(
                f"{listing(matched)}: no result for {listing(dict.fromkeys(t for _, t in holes))} "
                f"in {'well' if len(wells) == 1 else 'wells'} {listing(wells)} of {self.name}."
                f"{reason} A missing well is never a negative. Export every well again; or use "
                f"--partial if the rest follows in another file, or --override {wells[0]}=invalid "
                "with --reason to have that pool retested."
            )

    def _refuse_unbacked(
        self, files: Sequence[str], earlier: Measured, new: Measured, measured: Measured
    ) -> None:
        """Each delivery stands on its own controls, or on a supervisor who has seen it."""
        controls = [pool for pool in self.tested if pool.role != "pool"]
        if any(control.name in self.overrides for control in controls) and self.missing(measured):
            raise Refusal(
                f"A control of {self.name} can be overridden only together with the last of that "
                "plate's results. Give all its files in one command."
            )
        fresh = {target for place, target in new if (place, target) not in earlier}
        for control in (control for control in self._needed() if control.role != "pool"):
            for reaction in control.reactions:
                if lacking := [
                    t for t in reaction.targets if t in fresh and (reaction.place, t) not in new
                ]:
                    raise Refusal(
                        f"{listing(files)}: no {listing(lacking)} for the control in "
                        f"{reaction.place.well}. Results count only with the controls of their own "
                        "qPCR run, so export those wells too."
                    )

    def _unknown_targets_text(self, file: str, unknown: list[str], absent: list[str]) -> str:
        needs = f"the assay {self.lab.assay.name} needs {listing(absent)}"
        if unknown == [UNNAMED]:
            return (
                f"{file} names no target, and {needs}. Export one file for each target, and put "
                f"the target in its name, such as results-{absent[0]}{PurePath(file).suffix}."
            )
        return (
            f"{file} has results for {listing(unknown)}, but {needs}. If only the name differs, "
            f'say so with --alias "{absent[0]}={nearest(absent[0], unknown)}", and under '
            "[assay.aliases] in the lab file for later runs. If the run was planned with the wrong "
            "assay, give --assay, or --target and --internal-control. Or is it the wrong export?"
        )

    def _looks_turned(self, exports: Sequence[tuple[str, Export]], measured: Measured) -> bool:
        grid = self.lab.qpcr.grid
        if grid is None or self.overrides or not exports:
            return False
        reactions = [reaction for pool in self.tested for reaction in pool.reactions]
        turned = index(
            [
                measurement
                for file, export in exports
                for measurement in match(
                    export, file, reactions, self.lab.assay, grid.turned
                ).measurements
            ]
        )
        if self.missing(turned) or self.failures(turned):
            return False
        if self.missing(measured) or self.failures(measured):
            return True
        return self._invalid_pools(turned) < self._invalid_pools(measured)

    def _invalid_pools(self, measured: Measured) -> int:
        pools = (pool for pool in self.tested if pool.role == "pool")
        return sum(
            judge(p, measured, self.lab.assay, None).outcome == Outcome.INVALID for p in pools
        )
