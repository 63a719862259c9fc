"""run.json. Whatever is reachable from `Record` is the file format: see docs/run-folder.md."""

import json
from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from poolplanner.analysis.prevalence import Estimate
from poolplanner.assay.accounting.objection import Objection
from poolplanner.assay.measurements import Concern, Measurement, Override, PoolResult, Sighting
from poolplanner.assay.placement import Unsure
from poolplanner.lab.assay import Assay
from poolplanner.lab.model import Model
from poolplanner.lab.pools import Pool, stage_tag
from poolplanner.lab.readings import ExportHints
from poolplanner.lab.samples import Sample
from poolplanner.lab.settings import Lab
from poolplanner.lab.wells import Place
from poolplanner.robot.stage import StagePlan, StageProof
from poolplanner.runs.events import Event
from poolplanner.runs.verification import Sent, Verification
from poolplanner.strategies.calls import Finding
from poolplanner.strategies.rules import Rules
from poolplanner.surveys.designs import Design
from poolplanner.surveys.model import Hypotheses, SurveyFigures

FORMAT = 3
RECORD = "run.json"


class Survey(Model):
    design: Design = Field(discriminator="kind")
    hypotheses: Hypotheses
    figures: SurveyFigures
    seed: int


class Received(Model):
    """An export, kept in the stage's results folder."""

    name: str
    plate: str
    sha256: str
    when: str

    def __str__(self) -> str:
        return f"{self.name} (SHA-256 {self.sha256[:12]}) was read for {self.plate}."


class ReadingRules(Model):
    assay: Assay
    export: ExportHints


class Results(Model):
    files: tuple[Received, ...] = ()
    measurements: tuple[Measurement, ...] = ()
    overrides: tuple[Override, ...] = ()
    sightings: tuple[Sighting, ...] = ()
    unsure: tuple[Unsure, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rules_before: ReadingRules | None = None
    """What an undo goes back to, if options changed how exports are read."""

    def __bool__(self) -> bool:
        return bool(self.files or self.overrides)


class Standing(Model):
    """What the run knows once a stage's results are in."""

    outcomes: tuple[PoolResult, ...] = ()
    """For each of the stage's pools."""
    calls: tuple[Finding, ...] = ()
    """For each sample. A survey has none."""
    calls_by_infection: dict[str, tuple[Finding, ...]] = Field(default_factory=dict)
    objections: tuple[Objection, ...] = ()
    overturned: dict[str, tuple[int, ...]] = Field(default_factory=dict)
    """By infection, "" if there is one: samples that were called negative, and no longer are."""
    alone: tuple[int, ...] = ()
    exhausted: tuple[int, ...] = ()
    """Samples with enough left for their own test only, and with too little for that."""
    concerns: tuple[Concern, ...] = ()
    estimate: Estimate | None = None
    estimates_by_infection: dict[str, Estimate] = Field(default_factory=dict)
    decision: Literal["low", "high"] | None = None
    reason: str = ""


class Restart(Model):
    step: int
    file: str
    sha256: str
    when: str
    lost: tuple[tuple[Place, float], ...] = ()
    """What may have been thrown away with the tip."""


class Stage(Model):
    plan: StagePlan
    proof: StageProof
    restarts: tuple[Restart, ...] = ()
    sent: tuple[Sent, ...] = ()
    verification: Verification | None = None
    results: Results = Field(default_factory=Results)
    standing: Standing | None = None

    @property
    def pipetting(self) -> Literal["unverified", "verified", "faulty"]:
        if self.verification is None:
            return "unverified"
        return "faulty" if self.verification.faulty else "verified"


class Undo(Model):
    when: str
    reason: str
    stage: Stage | None
    """The stage whose results were taken back, as it was. None for an amendment's sake."""
    withdrawn: Stage | None
    """The open stage, if that was withdrawn."""
    pipetted: bool = True
    """Whether that stage may have drawn on the samples."""


class Setup(Model):
    """All that an amendment can change."""

    lab: Lab
    rules: Rules | None
    samples: int
    loaded_ul: tuple[float, ...]
    order: tuple[int, ...]
    salt: int
    standing: Standing


class Amendment(Model):
    reason: str
    stage: int
    """The first stage that it shapes."""
    after: tuple[int, int]
    """`Record.results_so_far` when it was made."""
    replanned: bool
    """Whether that stage was planned there and then."""
    before: Setup
    withdrawn: tuple[int, ...] = ()
    alone: tuple[tuple[int, int], ...] = ()
    """Each sample, and the stage that tests it alone."""
    added: tuple[int, ...] = ()
    lab: Lab | None = None


class Record(Model):
    format: int = FORMAT
    id: str
    name: str
    created: str
    made_up: bool = False
    """A demo or a rehearsal, whose results are no one's."""
    lab: Lab
    rules: Rules | None = None
    survey: Survey | None = None
    samples: tuple[Sample, ...]
    loaded_ul: tuple[float, ...]
    order: tuple[int, ...]
    """The sample at each index of the design."""
    warnings: tuple[str, ...] = ()
    stages: tuple[Stage, ...] = ()
    opening: Standing | None = None
    """What the run knows before any results, if it was amended by then."""
    amendments: tuple[Amendment, ...] = ()
    undone: tuple[Undo, ...] = ()
    events: tuple[Event, ...] = ()
    salt: int = 0
    """Changes when the same pools must get new names, because they are made in another way."""

    @property
    def current(self) -> Stage:
        return self.stages[-1]

    @property
    def finished(self) -> bool:
        return self.current.standing is not None

    @property
    def standing(self) -> Standing:
        known = [stage.standing for stage in self.stages if stage.standing]
        pending = (Finding("pending"),) * len(self.samples) if self.rules else ()
        return known[-1] if known else self.opening or self._blank(pending)

    def _blank(self, pending: tuple[Finding, ...]) -> Standing:
        infections = self.lab.assay.infections if self.rules else {}
        return Standing(calls=pending, calls_by_infection=dict.fromkeys(infections, pending))

    @property
    def results_so_far(self) -> tuple[int, int]:
        """The stages that are complete, and what the open one has been given."""
        given = self.current.results
        open_stage = 0 if self.finished else len(given.files) + len(given.overrides)
        return len(self.history()), open_stage

    @property
    def withdrawn(self) -> dict[int, str]:
        """Samples that were taken out, with the reason."""
        return {sample: each.reason for each in self.amendments for sample in each.withdrawn}

    def tag_for(self, members: Sequence[tuple[int, ...]]) -> str:
        """For the next stage. After an undo, the same pools get the same names, and others new
        ones."""
        salt = [self.salt] if self.salt else []
        return stage_tag(self.id, len(self.stages) + 1, list(members), *salt)

    def history(self) -> list[list[tuple[Pool, PoolResult]]]:
        return [
            list(zip(stage.plan.pools, stage.standing.outcomes, strict=True))
            for stage in self.stages
            if stage.standing
        ]

    def tests(self) -> list[tuple[Pool, PoolResult]]:
        """Every pool that has a result. Controls are not tests."""
        return [test for stage in self.history() for test in stage]

    def with_current(self, **changes: object) -> "Record":
        stages = (*self.stages[:-1], self.current.model_copy(update=changes))
        return self.model_copy(update={"stages": stages})

    def with_standing(self, standing: Standing) -> "Record":
        """In place of the latest."""
        done = sum(stage.standing is not None for stage in self.stages)
        if not done:
            return self.model_copy(update={"opening": standing})
        last = self.stages[done - 1].model_copy(update={"standing": standing})
        stages = (*self.stages[: done - 1], last, *self.stages[done:])
        return self.model_copy(update={"stages": stages})

    def with_events(self, *events: Event) -> "Record":
        return self.model_copy(update={"events": (*self.events, *events)})

    def to_bytes(self) -> bytes:
        # Escaped JSON also holds a file name that is not valid Unicode.
        return json.dumps(self.model_dump(), separators=(",", ":")).encode("ascii") + b"\n"
