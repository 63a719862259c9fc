"""What a robot's history shows of a run's other stages, those that were withdrawn among them."""

from collections.abc import Callable
from dataclasses import dataclass

from poolplanner.runs.logs.keeping import runs_read
from poolplanner.runs.record import Record, Stage


def withdrawn_stages(record: Record) -> list[tuple[Stage, bool]]:
    """Those that have not come back, each with whether it counts as pipetted."""
    in_use = {stage.plan.tag for stage in record.stages}
    last = {u.withdrawn.plan.tag: (u.withdrawn, u.pipetted) for u in record.undone if u.withdrawn}
    return [each for tag, each in last.items() if tag not in in_use]


@dataclass(frozen=True)
class History:
    record: Record
    source: str
    """The robot's name, or the zip's."""
    started: Callable[[Stage], set[str]]
    """The IDs of a stage's runs that were started."""

    def notes(self, stage: Stage) -> list[str]:
        """For whoever verifies `stage`. An ordinary history has none."""
        return self.cautions() + [
            f"{self.source} has a log of stage {other.plan.number} too, which was not verified. "
            f"To read it, add --stage {other.plan.number}."
            for other in self.record.stages
            if other.plan.tag != stage.plan.tag and self.started(other) - runs_read(other)
        ]

    def cautions(self) -> list[str]:
        """Of the stages that ran, though the record says that they did not."""
        return [
            f"{self._ran(stage)} as not pipetted. Check the samples: they hold less than the "
            "record says. The stage that replaced it needs empty pool plates. If it was run on "
            "the same ones, plan it again: poolplanner amend RUN --afresh --reason TEXT"
            for stage, pipetted in withdrawn_stages(self.record)
            if not pipetted and self.started(stage)
        ]

    def instead_of(self, stage: Stage) -> str:
        """Why it may have no run of `stage`."""
        replaced = [
            f"{self._ran(other)}. Give the log of the protocol that replaced it, once that has run."
            for other, _ in withdrawn_stages(self.record)
            if other.plan.number == stage.plan.number and self.started(other)
        ]
        causes = self.notes(stage) if self.cautions() else replaced + self.notes(stage)
        return " ".join(causes or ["Check that this is the robot that ran it."])

    def _ran(self, stage: Stage) -> str:
        plan = stage.plan
        return f"{self.source} has a run of stage {plan.number} ({plan.tag}), which was withdrawn"
