"""Changing how a run's exports are read, once its first stage may have been pipetted."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from poolplanner.errors import Refusal
from poolplanner.inputs.lab_assay import changed_assay, with_spellings
from poolplanner.inputs.lab_file import read_lab_keys
from poolplanner.inputs.lab_keys import validate_keys
from poolplanner.lab.pools import Pool
from poolplanner.runs.record import Record, Results


def with_names(record: Record, aliases: Mapping[str, str], lab: str | Path | None) -> Record:
    """More ways to recognise the same targets, and hints for the export's layout."""
    settings, assay = record.lab, record.lab.assay
    if lab:
        keys = read_lab_keys(Path(lab))
        assay = with_spellings(assay, keys.assay.aliases, keys.assay.dyes)
        settings = settings.model_copy(update={"export": keys.export})
    assay = with_spellings(assay, {target: (name,) for target, name in aliases.items()}, {})
    return record.model_copy(update={"lab": settings.model_copy(update={"assay": assay})})


def with_assay(record: Record, options: Mapping[str, Any]) -> Record:
    """Mend a run that was planned with the wrong assay. All its pools are judged by one rule."""
    given = {key: value for key, value in options.items() if value not in (None, (), [])}
    old, qpcr = record.lab.assay, record.lab.qpcr
    assay = changed_assay(old, validate_keys({"assay": given}).assay) if given else old
    if assay == old:
        return record
    if len(record.stages) > 1 or record.current.results != Results():
        raise Refusal(
            f"Results were already judged by the assay {old.name}. To judge them by other rules, "
            "take them all back with `poolplanner undo`, and give them again."
        )
    if assay.measured != old.measured and len(qpcr.mixes) > 1:
        raise Refusal(
            "This run has separate qPCR wells for its targets, so the targets cannot change. If "
            "only their names differ, use --alias."
        )

    def measured_anew(pools: tuple[Pool, ...]) -> tuple[Pool, ...]:
        return tuple(
            replace(p, reactions=tuple(replace(r, targets=assay.measured) for r in p.reactions))
            for p in pools
        )

    if assay.measured != old.measured:
        plan, qpcr = record.current.plan, qpcr.model_copy(update={"mixes": (assay.measured,)})
        plan = replace(plan, pools=measured_anew(plan.pools), controls=measured_anew(plan.controls))
        record = record.with_current(plan=plan)
    return record.model_copy(
        update={"lab": record.lab.model_copy(update={"assay": assay, "qpcr": qpcr})}
    )
