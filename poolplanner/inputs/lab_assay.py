"""The lab file's assay and qPCR layout: defaults filled in, impossible ones refused."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeVar

from poolplanner.errors import InputError
from poolplanner.inputs.lab_keys import AssayKeys, QpcrKeys
from poolplanner.lab.labware import Labware
from poolplanner.lab.presets import DEFAULT_ASSAY, preset_assays
from poolplanner.lab.settings import QPCR_GRIDS, Assay, Qpcr
from poolplanner.lab.wells import PLATE_96, column_of, down_columns, parse_well, row_of, well_at
from poolplanner.text import count, letters_and_digits, listing, nearest

Value = TypeVar("Value")
WellMap = dict[str, tuple[str, ...]]


def resolve_assay(keys: AssayKeys) -> Assay:
    return _overlaid(
        _custom_assay(keys, keys.targets) if keys.targets else _preset(keys.name), keys
    )


def changed_assay(assay: Assay, keys: AssayKeys) -> Assay:
    """Keys that name another assay replace it; others adjust it."""
    same_name = (keys.name or assay.name).lower() == assay.name.lower()
    if same_name and keys.targets in (None, assay.targets):
        return _overlaid(assay, keys)
    return resolve_assay(keys)


def _overlaid(base: Assay, keys: AssayKeys) -> Assay:
    given = {key: value for key, value in keys if value not in (None, {}) and key != "name"}
    if (keys.internal_control or "").lower() == "none":
        given["internal_control"] = None
    assay = base.model_copy(update=given)
    assay = assay.model_copy(
        update={
            "cutoffs": _kept(assay, base.cutoffs) | _by_target(assay, "A cut-off", keys.cutoffs),
            "dyes": _kept(assay, base.dyes),
            "aliases": _kept(assay, base.aliases),
        }
    )
    return with_spellings(assay, keys.aliases, keys.dyes)


def with_spellings(
    assay: Assay, aliases: Mapping[str, tuple[str, ...]], dyes: Mapping[str, str]
) -> Assay:
    """The assay with more ways to recognise its targets in an export."""
    more = {
        target: tuple(dict.fromkeys((*assay.aliases.get(target, ()), *names)))
        for target, names in _by_target(assay, "An alias", aliases).items()
    }
    spelt = assay.model_copy(
        update={
            "aliases": assay.aliases | more,
            "dyes": assay.dyes | _by_target(assay, "[assay.dyes]", dyes),
        }
    )
    _check_assay(spelt)
    return spelt


def _preset(name: str | None) -> Assay:
    presets = preset_assays()
    word = (name or DEFAULT_ASSAY).lower()
    if word not in presets:
        raise InputError(
            f'The assay "{name}" is not built in. Did you mean "{nearest(word, presets)}"? '
            "For your own assay, name its targets with --target, or under [assay] in the lab file."
        )
    return presets[word]


def _custom_assay(keys: AssayKeys, targets: tuple[str, ...]) -> Assay:
    named_preset = (keys.name or "").lower() in preset_assays()
    if named_preset:
        raise InputError(
            f'The assay "{keys.name}" has its own targets. Give either that name or your targets; '
            "if only the spelling differs, use [assay.aliases] in the lab file."
        )
    return Assay(
        name=keys.name or ", ".join(targets),
        targets=targets,
        internal_control=None,
        cutoff=40,
        targets_for_positive=min(2, len(targets)),
        internal_control_in_negative=True,
    )


def _kept(assay: Assay, values: Mapping[str, Value]) -> dict[str, Value]:
    return {target: value for target, value in values.items() if target in assay.measured}


def _by_target(assay: Assay, where: str, values: Mapping[str, Value]) -> dict[str, Value]:
    return {_target(assay, where, name): value for name, value in values.items()}


def _target(assay: Assay, where: str, name: str) -> str:
    for target in assay.measured:
        if letters_and_digits(target) == letters_and_digits(name):
            return target
    raise InputError(
        f'{where} names "{name}", which the assay does not measure. '
        f'Did you mean "{nearest(name, assay.measured)}"?'
    )


def _check_assay(assay: Assay) -> None:
    spellings = Counter(
        spelling
        for target in assay.measured
        for spelling in set(map(letters_and_digits, (target, *assay.aliases.get(target, ()))))
    )
    if "" in spellings:
        raise InputError("[assay] A target's name needs a letter or a digit.")
    if twice := [spelling for spelling, times in spellings.items() if times > 1]:
        raise InputError(f'[assay] The name "{twice[0]}" stands for two targets. Use it once.')
    if assay.targets_for_positive > len(assay.targets):
        raise InputError(
            f"[assay] targets_for_positive = {assay.targets_for_positive}, but the assay has "
            f"{count(len(assay.targets), 'target')}. Use at most {len(assay.targets)}."
        )
    lowest = min(map(assay.cutoff_of, assay.measured))
    if lowest <= assay.earliest_cq:
        raise InputError(
            f"[assay] A cut-off of {lowest:g} is not above earliest_cq = {assay.earliest_cq:g}, "
            "so nothing could be detected. The usual cut-off is 40."
        )


def resolve_qpcr(keys: QpcrKeys, assay: Assay, pool_labware: Labware) -> Qpcr:
    mixes = _mixes(keys, assay)
    per_pool = len(mixes) * keys.replicates
    if keys.quadrant and keys.format != "384":
        raise InputError("[qpcr] quadrant is for 384-well plates. Add format = 384, or remove it.")
    if keys.wells:
        maps = [_own_map(keys, per_pool, pool_labware)]
    elif keys.format == "384":
        maps = _quadrant_maps(keys.quadrant or 1, per_pool, pool_labware)
    else:
        maps = [_side_by_side_map(keys.format, per_pool, pool_labware)]
    usable = list(maps[0])
    chosen = [*(keys.positive_control or ()), *(keys.negative_control or ())]
    spare = [well for well in usable if well not in chosen]
    negative = keys.negative_control or tuple(spare[-1:])
    positive = keys.positive_control or tuple([w for w in spare if w not in negative][-1:])
    qpcr = Qpcr(
        format=keys.format,
        mixes=mixes,
        replicates=keys.replicates,
        maps=tuple(maps),
        positive_controls=positive,
        negative_controls=negative,
    )
    if not qpcr.pool_wells:
        raise InputError(
            f"[qpcr] With {count(per_pool, 'qPCR well')} for each pool, the controls leave no room "
            "for a pool. Use fewer replicates or controls, or labware with more wells."
        )
    _check_controls([*positive, *negative], usable)
    return qpcr


def _mixes(keys: QpcrKeys, assay: Assay) -> tuple[tuple[str, ...], ...]:
    if keys.mixes and keys.one_well_per_target:
        raise InputError("[qpcr] has both mixes and one_well_per_target. Keep one of them.")
    if keys.one_well_per_target:
        return tuple((target,) for target in assay.measured)
    if not keys.mixes:
        return (assay.measured,)
    mixes = tuple(tuple(_target(assay, "[qpcr] mixes", name) for name in mix) for mix in keys.mixes)
    if absent := [t for t in assay.measured if not any(t in mix for mix in mixes)]:
        raise InputError(f"[qpcr] mixes has no well for {listing(absent)}. Add it to a mix.")
    return mixes


def _side_by_side_map(qpcr_format: str, per_pool: int, labware: Labware) -> WellMap:
    grid = QPCR_GRIDS.get(qpcr_format)
    if grid is None:
        tubes = int(qpcr_format.removeprefix("rotor-"))
        return {
            well: tuple(str(i * per_pool + k + 1) for k in range(per_pool))
            for i, well in enumerate(labware.wells[: tubes // per_pool])
        }
    return {
        well: tuple(well_at(row_of(well), column_of(well) * per_pool + k) for k in range(per_pool))
        for well in labware.wells
        if row_of(well) < grid.rows and (column_of(well) + 1) * per_pool <= grid.columns
    }


def _quadrant_maps(first: int, per_pool: int, labware: Labware) -> list[WellMap]:
    if first - 1 + per_pool > 4:
        raise InputError(
            f"[qpcr] Each pool needs {count(per_pool, 'qPCR well')}, but only "
            f"{count(5 - first, 'quadrant')} lie from quadrant {first} on. Start at quadrant 1, "
            "use fewer wells, or list the wells under [qpcr.wells]."
        )
    return [
        {
            well: tuple(
                well_at(2 * row_of(well) + quadrant // 2, 2 * column_of(well) + quadrant % 2)
                for quadrant in range(start, start + per_pool)
            )
            for well in labware.wells
            if well in PLATE_96
        }
        for start in range(first - 1, 5 - per_pool, per_pool)
    ]


def _own_map(keys: QpcrKeys, per_pool: int, labware: Labware) -> WellMap:
    grid = QPCR_GRIDS.get(keys.format)
    tubes = 0 if grid else int(keys.format.removeprefix("rotor-"))
    positions = set(grid.by_column() if grid else map(str, range(1, tubes + 1)))
    mapped: WellMap = {}
    for well in sorted(keys.wells, key=down_columns):
        mapped[well] = tuple(parse_well(name) or name for name in keys.wells[well])
        if well not in labware.wells:
            raise InputError(f"[qpcr.wells] {well} is not a well of {labware.name}.")
        if len(mapped[well]) != per_pool:
            raise InputError(f"[qpcr.wells] {well} needs {count(per_pool, 'qPCR well')}.")
        for position in mapped[well]:
            if position not in positions:
                raise InputError(
                    f"[qpcr.wells] {well} goes to {position}, which is already used or not a "
                    f"position of format {keys.format}."
                )
            positions.remove(position)
    return mapped


def _check_controls(controls: Sequence[str], usable: Sequence[str]) -> None:
    for well, times in Counter(controls).items():
        if times > 1:
            raise InputError(f"[qpcr] {well} holds two controls. Give each its own well.")
        if well not in usable:
            raise InputError(
                f"[qpcr] The control well {well} is not among the pool plate's wells that reach "
                f'the qPCR plate ({usable[0]} to {usable[-1]}). Try "{usable[-1]}".'
            )
