"""What `plan` and `survey plan` share: the lab, the samples, and writing stage 1."""

import secrets
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypedDict, cast

from poolplanner.errors import InputError
from poolplanner.inputs.lab_file.reader import read_lab
from poolplanner.inputs.samples.reader import SampleList, read_samples
from poolplanner.lab.assay import Assay
from poolplanner.lab.pathogens import likely_infections
from poolplanner.lab.reach import eight_reaches
from poolplanner.lab.samples import Sample, plates_of
from poolplanner.lab.settings import Lab
from poolplanner.proof.simulator import simulator
from poolplanner.reports.pdf import find_browser
from poolplanner.reports.tip_depths import carry_over, shallow_tips
from poolplanner.robot.pipetting import plate_kind
from poolplanner.runs.documents import run_documents, stage_documents
from poolplanner.runs.events import event, now
from poolplanner.runs.folder import LockedRun
from poolplanner.runs.planning.budgets import largest_pool
from poolplanner.runs.planning.forecast import loaded_volumes
from poolplanner.runs.planning.new_stage import Draft, add_stage
from poolplanner.runs.progress import Progress, quiet
from poolplanner.runs.record import Record, Survey
from poolplanner.runs.summary import StatusWithNotes, with_notes
from poolplanner.strategies.rules import Rules
from poolplanner.text import listing

Files = str | Path | Sequence[str | Path]


class SampleFileOptions(TypedDict, total=False):
    """How sample files are read: the options of the same names on the command line."""

    fill: Literal["columns", "rows"] | None
    unread: Literal["skip", "keep"] | None
    id_column: str | None
    encoding: str | None
    keep_samples: Sequence[str] | None


class BenchOptions(SampleFileOptions, total=False):
    """The options of the same names on the command line."""

    lab: str | Path | None
    robot: str | None
    assay: str | None
    targets: Sequence[str] | None
    internal_control: str | None
    cutoff: float | None
    operator: str | None
    pdf: bool
    progress: Progress | None


def bench_options(options: BenchOptions, *, without: Collection[str]) -> BenchOptions:
    """What is left once a command has taken its own options out."""
    return cast(BenchOptions, {key: value for key, value in options.items() if key not in without})


def paths(files: Files) -> list[Path]:
    return [Path(files)] if isinstance(files, str | Path) else [Path(file) for file in files]


def job_of(*arguments: object, **options: object) -> tuple[object, ...]:
    """Names a command and its options, so that its repeat after a kill can be recognised."""
    return (*arguments, sorted((k, str(v)) for k, v in options.items() if k != "progress"))


@dataclass(frozen=True)
class Beginning:
    """The lab and the samples of a run that is about to be planned."""

    lab: Lab
    samples: tuple[Sample, ...]
    notes: tuple[str, ...]
    pdf: bool
    progress: Progress
    made_up: bool
    operator: str | None

    @property
    def largest_pool(self) -> int:
        return largest_pool(self.lab)

    def record(
        self, run: LockedRun, order: Sequence[int], rules: Rules | None, survey: Survey | None
    ) -> Record:
        return Record(
            id=secrets.token_hex(8),
            name=run.path.resolve().name,
            created=now(),
            made_up=self.made_up,
            lab=self.lab,
            rules=rules,
            survey=survey,
            samples=self.samples,
            loaded_ul=loaded_volumes(self.samples, self.lab),
            order=tuple(order),
            events=(event("planned", "The run was planned.", self.operator),),
        )

    def finish(
        self,
        run: LockedRun,
        record: Record,
        draft: Draft,
        notes: Sequence[str],
        warnings: Sequence[str],
    ) -> StatusWithNotes:
        """Prove stage 1, and write the run."""
        warnings = (*warnings, *assay_warnings(self.lab.assay))
        record = record.model_copy(update={"warnings": warnings})
        record, protocols = add_stage(record, draft, self.progress)
        run.save(record, run_documents(record) | stage_documents(record, protocols, pdf=self.pdf))
        loaded = f"Each sample must hold at least {min(record.loaded_ul):,g} µL (loaded_ul)."
        own_volumes = set(record.loaded_ul) != {self.lab.samples.loaded_ul}
        volume = "Volumes were taken from the sample file." if own_volumes else loaded
        proof, lab = record.current.proof, self.lab
        about_tips = [*shallow_tips(proof, lab), *_idle_eight(lab)]
        summary = with_notes(record, run.path, [*self.notes, volume, *about_tips, *notes])
        return {**summary, "warnings": [*warnings, *carry_over(proof, lab)]}


def _idle_eight(lab: Lab) -> Iterator[str]:
    for vessels in (lab.pools, lab.samples) if lab.robot.eight else ():
        if vessels.labware.fits_eight and not eight_reaches(vessels, lab.robot):
            yield (
                f"The 8-channel's tips are too short for {vessels.labware.name}, so the 1-channel "
                "does its work there."
            )
            return


def begin(samples: Files, options: BenchOptions, *, made_up: bool = False) -> Beginning:
    if unknown := options.keys() - BenchOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword arguments: {listing(sorted(unknown))}")
    if not paths(samples):
        raise InputError("Name the sample file with --samples.")
    if options.get("pdf"):
        find_browser()
    simulator()
    lab_file, targets = options.get("lab"), options.get("targets") or ()
    lab = read_lab(
        Path(lab_file) if lab_file else None,
        robot=options.get("robot"),
        assay=options.get("assay"),
        targets=[targets] if isinstance(targets, str) else targets,
        internal_control=options.get("internal_control"),
        cutoff=options.get("cutoff"),
    )
    listed = listed_in(samples, lab, options)
    check_places(listed.samples, lab)
    progress, pdf = options.get("progress") or quiet, bool(options.get("pdf"))
    return Beginning(
        lab, listed.samples, listed.notes, pdf, progress, made_up, options.get("operator")
    )


def listed_in(files: Files, lab: Lab, options: SampleFileOptions) -> SampleList:
    keep = options.get("keep_samples") or ()
    return read_samples(
        paths(files),
        lab.samples.labware.grid,
        fill=options.get("fill"),
        unread=options.get("unread"),
        id_column=options.get("id_column"),
        encoding=options.get("encoding"),
        keep=[keep] if isinstance(keep, str) else keep,
    )


def check_places(samples: Sequence[Sample], lab: Lab) -> None:
    labware = lab.samples.labware
    if off := [f"{s.id} ({s.place})" for s in samples if s.well not in labware.wells]:
        raise InputError(
            f"{labware.name} has no such well for {listing(off)}. Mend the sample file."
        )
    if ours := [p for p in plates_of(samples) if plate_kind(p) != "samples"]:
        raise InputError(
            f"poolplanner gives names like {ours[0]} to its own plates. Give the sample plate "
            "another name in the sample file."
        )


def assay_warnings(assay: Assay) -> Iterator[str]:
    if assay.internal_control is None:
        yield (
            "The assay has no internal control, so a failed extraction or an empty well would "
            "read as negative. Name one with --internal-control, or in the lab file."
        )
    if infections := likely_infections(assay):
        yield (
            f"{listing(infections)} look like different infections, but the assay is not declared "
            f"as a panel: a sample gets one result, and is positive only with "
            f"{assay.targets_for_positive} of its targets. For a result for each, list them under "
            f'[assay.infections] in the lab file, as in "{infections[0]}" = ["{infections[0]}"].'
        )
