"""Whether an export belongs to this stage, and to which of its qPCR plates."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from poolplanner.assay.labels import Directory, Mention
from poolplanner.errors import InputError, Refusal
from poolplanner.lab.pools import Pool
from poolplanner.lab.readings import Export
from poolplanner.lab.wells import parse_well
from poolplanner.text import listing

PLATE_IN_A_NAME = re.compile(r"S(\d+)[\W_]?QPCR[\W_]?(\d+)", re.IGNORECASE)

Wells = Literal["as-planned", "as-named"]
"""A person's word on where the pools were, when an export's labels or signals suggest otherwise."""

SETTLE = (
    "Find out what was really in the wells; qpcr-layout.csv has the plan. If the labels are "
    "right, add --wells as-named. If only the labels are wrong, add --wells as-planned. Either "
    "needs --reason."
)


@dataclass(frozen=True)
class Labelled:
    """An export's labels, held against the plan of one stage."""

    export: Export
    file: str
    tested: Sequence[Pool]
    stage: int
    directory: Directory

    @cached_property
    def labels(self) -> list[tuple[str, str, list[Mention]]]:
        """(well, label, mentions). A well that is labelled with its own position has none."""
        readings = ((reading.well, reading.name) for reading in self.export.readings)
        verdicts = ((verdict.well, verdict.name) for verdict in self.export.verdicts)
        positions = {
            (r.place.well, pool.place.well) for pool in self.tested for r in pool.reactions
        }
        return [
            (well, name, self.directory.mentions(name))
            for well, name in dict.fromkeys((*readings, *verdicts))
            if name
            and (own := parse_well(name) or name.strip()) != well
            and (well, own) not in positions
        ]

    @cached_property
    def plates(self) -> dict[str, dict[str, Pool]]:
        plates: dict[str, dict[str, Pool]] = defaultdict(dict)
        for pool in self.tested:
            for reaction in pool.reactions:
                plates[reaction.place.plate][reaction.place.well] = pool
        return dict(plates)

    @property
    def has_full_names(self) -> bool:
        """Those of this very stage, which no older file can carry."""
        mentions = (mention for _, _, found in self.labels for mention in found)
        return any(mention.pools and mention.stage == self.stage for mention in mentions)

    def fits(self, *, sure: bool) -> Counter[str]:
        """For each qPCR plate, the wells whose label names what is planned there."""
        return Counter(
            plate
            for well, _, mentions in self.labels
            for plate, planned in self.plates.items()
            if well in planned and any(m.sure == sure and m.means(planned[well]) for m in mentions)
        )

    def plate(self, stated: str | None) -> str:
        """The qPCR plate that the export is of: by its labels, --plate, or the file's name."""
        plates = list(self.plates)
        stated = stated and _plate_named(stated, plates)
        by_names = list(self.fits(sure=True))
        if len(by_names) > 1:
            raise Refusal(
                f"{self.file} mixes pools of {listing(by_names)}. Give one export for each plate."
            )
        if stated and by_names and [stated] != by_names:
            raise Refusal(
                f"{self.file} carries the names of {by_names[0]}, not of {stated}. Drop --plate."
            )
        if by_names:
            return by_names[0]
        words = PLATE_IN_A_NAME.search(self.file)
        titled = f"S{int(words[1])}-QPCR-{int(words[2])}" if words else None
        if titled and titled not in ([stated] if stated else plates):
            raise Refusal(
                f"{self.file} is named after plate {titled}, not "
                f"{stated or listing(plates, last='or')}. "
                "Give the right export, or rename this one if its name is wrong."
            )
        if plate := stated or titled or (plates[0] if len(plates) == 1 else None):
            return plate
        self.refuse_other_stages(plates[0], None)
        raise InputError(
            f"{self.file} carries no pool names, and stage {self.stage} has the qPCR plates "
            f"{listing(plates)}. "
            f"Say which it is with --plate {plates[0]}, or put the plate's name in the file's name."
        )

    def refuse_other_stages(self, plate: str, wells: Wells | None) -> None:
        """Their names may stand outside the planned wells, as on a plate that two runs share."""
        planned = {} if wells else self.plates[plate]
        right = f"Give the export whose pools are named like {self.tested[0].name}."
        advice = SETTLE if self.has_full_names else right
        for well, _, mentions in self.labels:
            for name in mentions if well in planned else ():
                if name.stage is not None and not (name.pools and name.stage == self.stage):
                    owner = (
                        f"stage {name.stage}, and this run is at stage {self.stage}"
                        if name.stage != self.stage
                        else "another run, or to a stage that was withdrawn"
                    )
                    raise Refusal(
                        f"{self.file} has {name.text} in well {well}. That name belongs to "
                        f"{owner}. " + advice
                    )


def agree(mentions: Sequence[Mention], pool: Pool) -> bool:
    """A pool may also be labelled with several of its members, but one alone is a single test."""
    members = set(pool.members)
    if any(m.sure and not m.means(pool) and members.isdisjoint(m.samples) for m in mentions):
        return False
    listed = sum(not members.isdisjoint(mention.samples) for mention in mentions)
    return listed > 1 or any(mention.means(pool) for mention in mentions)


def _plate_named(word: str, plates: Sequence[str]) -> str:
    """A plate by its name or its number."""
    for plate in plates:
        if word.strip().upper() in (plate, plate.rpartition("-")[2]):
            return plate
    raise InputError(f"This stage has no qPCR plate {word}. It has {listing(plates)}.")
