"""Which samples are in each well and on each tip, and the rules that liquid must obey."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from poolplanner.lab.brim import displaced_ul
from poolplanner.lab.hardware import DROP_REACH_MM, LEAST_FROM_ABOVE_UL
from poolplanner.lab.labware import WellShape
from poolplanner.lab.wells import Place
from poolplanner.proof.bench import Bench, Slip
from poolplanner.proof.timeline import Depth
from poolplanner.text import count, listing

TOLERANCE_UL = 0.05
_SPLASH_MM = 10


@dataclass(frozen=True)
class Spot:
    """Where a tip's end is."""

    place: Place
    shape: WellShape
    height_mm: float
    """Above the well's bottom."""
    brim_ul: float

    @property
    def inside(self) -> bool:
        return self.height_mm < self.shape.depth_mm - 0.01


@dataclass
class Well:
    contents: dict[str, float] = field(default_factory=dict)
    traces: set[str] = field(default_factory=set)
    """Every sample that has reached the well, if only as residue."""
    unstirred_ul: float = 0
    """How much must still pass through a tip and back before the well counts as mixed."""

    @property
    def ul(self) -> float:
        return sum(self.contents.values())


@dataclass
class Plug:
    """A length of liquid in a tip, or of air if it has no fractions."""

    ul: float
    fractions: dict[str, float] = field(default_factory=dict)
    origin: Place | None = None
    mixed: bool = True


@dataclass
class Tip:
    length_mm: float
    plugs: list[Plug] = field(default_factory=list)
    """The last is nearest the opening."""
    residue: set[str] = field(default_factory=set)
    sample_entered: Place | None = None
    width_mm: float = 5
    """Where it meets the pipette."""

    @property
    def ul(self) -> float:
        return sum(plug.ul for plug in self.plugs)


class Liquids:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._homes = {sample: place for place, sample in bench.samples.items()}
        self.wells: dict[Place, Well] = defaultdict(Well)
        for place, mixture in bench.contents.items():
            self.wells[place] = Well(dict(mixture), set(mixture))
        self.depths: dict[Place, Depth] = {}
        """For each sample that was drawn from. The run is taken to begin with this stage."""
        self._excused_shares: dict[tuple[Place, Place], float] = {}
        self._excused_wells: dict[Place, None] = {}

    def warnings(self) -> Iterator[str]:
        """The slips that the bench excuses."""
        if shares := self._excused_shares:
            pools = listing(dict.fromkeys(self.name(pool) for _, pool in shares), most=3)
            yield (
                f"{count(len(shares), 'share')}, down to {min(shares.values()):g} µL, may stay "
                "hanging on a tip that dispenses in mid-air. A sample may then be missing from "
                f"{pools}."
            )
        if self._excused_wells:
            yield f"A tip may make {listing(map(self.name, self._excused_wells), most=3)} overflow."

    def name(self, place: Place) -> str:
        if place in self._bench.samples:
            return f"sample {self._bench.samples[place]} ({place})"
        if place in self._bench.pools:
            return f"pool {self._bench.pools[place].name} ({place})"
        return f"{'the control well' if place in self._bench.controls else 'well'} {place}"

    def samples_text(self, samples: Iterable[str]) -> str:
        return listing((f"{sample} ({self._homes[sample]})" for sample in sorted(samples)), most=4)

    def enter(self, tip: Tip, spot: Spot, *, touch_wall: bool = False) -> None:
        """A tip has moved to, or stays at, a spot."""
        if spot.height_mm < 0:
            raise Slip(f"the tip is driven into the bottom of {self.name(spot.place)}")
        if not spot.inside and not touch_wall:
            return
        well = self.wells[spot.place]
        surface_mm = spot.shape.highest_surface_mm(well.ul)
        is_sample = spot.place in self._bench.samples
        if is_sample:
            if tip.sample_entered not in (None, spot.place):
                raise Slip(
                    f"one tip enters both {self.name(tip.sample_entered or spot.place)} and "
                    f"{self.name(spot.place)}"
                )
            tip.sample_entered = spot.place
        if well.ul and surface_mm - spot.height_mm > tip.length_mm:
            raise Slip(f"the pipette itself may dip into {self.name(spot.place)}")
        self._check_brim(tip, spot)
        guarded = is_sample or spot.place in self._bench.controls
        if guarded or touch_wall or spot.height_mm <= surface_mm:
            self._bring(tip, spot.place)
            tip.residue |= well.traces

    def _check_brim(self, tip: Tip, spot: Spot) -> None:
        """If the liquid rises to the brim, all of the tip that is in the well is under it."""
        held = self.wells[spot.place].ul
        displaced = displaced_ul(tip.length_mm, tip.width_mm, spot.shape.depth_mm - spot.height_mm)
        if not held or held + displaced <= spot.brim_ul + TOLERANCE_UL:
            return
        if held > self._bench.excused_ul.get(spot.place, 0) + TOLERANCE_UL:
            raise Slip(
                f"{self.name(spot.place)} overflows: it holds {held:.0f} µL, the tip displaces "
                f"{displaced:.0f} µL, and the brim is at {spot.brim_ul:.0f} µL"
            )
        self._excused_wells[spot.place] = None

    def aspirate(self, tip: Tip, spot: Spot, ul: float, least_ul: float) -> None:
        if not spot.inside:
            tip.plugs.append(Plug(ul))
            return
        well, name = self.wells[spot.place], self.name(spot.place)
        held, dead = well.ul, self._bench.plates[spot.place.plate].dead_ul
        if held < TOLERANCE_UL:
            raise Slip(f"it draws {ul:g} µL from {name}, which is empty")
        if held - ul < dead - TOLERANCE_UL:
            raise Slip(
                f"it draws {ul:g} µL from {name}, which holds {held:.0f} µL, and {dead:g} µL of "
                "that is dead volume"
            )
        surface_mm = spot.shape.lowest_surface_mm(held - ul)
        if spot.height_mm > surface_mm + 0.01:
            raise Slip(
                f"it draws from {spot.height_mm:.1f} mm above the bottom of {name}, where the "
                f"liquid may stand only {surface_mm:.1f} mm high, so it could draw air"
            )
        _check_measurable("draws", ul, least_ul, f"from {name}")
        if spot.place in self._bench.samples:
            floor_ul = spot.shape.covering_ul(spot.height_mm)
            taken_ul = sum(self._bench.contents[spot.place].values()) - held + ul
            depth = Depth(spot.height_mm, floor_ul, floor_ul + taken_ul)
            self.depths[spot.place] = depth.worst(self.depths.get(spot.place))
        fractions = {sample: share / held for sample, share in well.contents.items()}
        well.contents = {sample: part * (held - ul) for sample, part in fractions.items()}
        tip.plugs.append(Plug(ul, fractions, spot.place, mixed=well.unstirred_ul < TOLERANCE_UL))
        tip.residue |= well.traces

    def dispense(self, tip: Tip, spot: Spot, ul: float, least_ul: float) -> None:
        """Even air carries a used tip's residue into the well below it."""
        self._bring(tip, spot.place)
        liquid = [plug for plug in expel(tip, ul) if plug.fractions]
        name = self.name(spot.place)
        if liquid and spot.height_mm > spot.shape.depth_mm + _SPLASH_MM:
            raise Slip(f"it dispenses from too high above {name}, and would splash")
        well = self.wells[spot.place]
        # What goes back to where it came from need be neither exact nor whole.
        if share := [plug for plug in liquid if plug.origin != spot.place]:
            _check_measurable("dispenses", sum(plug.ul for plug in share), least_ul, f"into {name}")
            self._check_arrives(share, spot)
        for plug in liquid:
            self._add(plug, spot.place)
        if well.ul > spot.shape.capacity_ul + TOLERANCE_UL:
            raise Slip(
                f"{name} overflows: {well.ul:.0f} µL in a well of {spot.shape.capacity_ul:g} µL"
            )
        self.enter(tip, spot)

    def _check_arrives(self, share: Sequence[Plug], spot: Spot) -> None:
        ul, held = sum(plug.ul for plug in share), self.wells[spot.place].ul
        gap_mm = spot.height_mm - spot.shape.lowest_surface_mm(held)
        if ul > LEAST_FROM_ABOVE_UL - TOLERANCE_UL or gap_mm <= DROP_REACH_MM + 0.01:
            return
        way = share[0].origin or spot.place, spot.place
        if ul < self._bench.excused_from_above.get(way, LEAST_FROM_ABOVE_UL) - TOLERANCE_UL:
            raise Slip(
                f"it dispenses {ul:g} µL in mid-air over {self.name(spot.place)}, where it may "
                f"stay hanging on the tip. A share under {LEAST_FROM_ABOVE_UL} µL needs a tip of "
                "its own, which dispenses in the liquid"
            )
        self._excused_shares[way] = ul

    def _add(self, plug: Plug, place: Place) -> None:
        well = self.wells[place]
        held = well.ul
        if plug.origin == place:
            well.unstirred_ul -= plug.ul
        elif not plug.mixed:
            raise Slip(
                f"it takes liquid from {self.name(plug.origin or place)} to {self.name(place)} "
                "before that is mixed, so the shares are unknown"
            )
        elif held > TOLERANCE_UL and (well.unstirred_ul > 0 or not _alike(plug, well)):
            well.unstirred_ul = held + plug.ul
        for sample, part in plug.fractions.items():
            well.contents[sample] = well.contents.get(sample, 0) + part * plug.ul

    def _bring(self, tip: Tip, place: Place) -> None:
        bench, samples = self._bench, tip.residue
        if place in bench.pools:
            strangers = samples - bench.pools[place].members
        elif bench.plates[place.plate].scratch:
            as_liquid = (plug.fractions for plug in tip.plugs)
            strangers = samples.difference(self.wells[place].contents, *as_liquid)
        else:
            strangers = samples - bench.contents.get(place, {}).keys()
        if strangers:
            raise Slip(
                f"the tip brings {self.samples_text(strangers)} to {self.name(place)}, where "
                f"{'that does' if len(strangers) == 1 else 'those do'} not belong"
            )
        self.wells[place].traces |= samples


def expel(tip: Tip, ul: float) -> list[Plug]:
    """Push `ul` out of a tip, and return what left it."""
    gone = []
    while tip.plugs and ul > 0.005:
        plug = tip.plugs[-1]
        part = min(ul, plug.ul)
        gone.append(Plug(part, plug.fractions, plug.origin, plug.mixed))
        plug.ul -= part
        ul -= part
        if plug.ul <= 0.005:
            tip.plugs.pop()
    return gone


def _alike(plug: Plug, well: Well) -> bool:
    held = well.ul
    return plug.fractions.keys() == well.contents.keys() and all(
        abs(part - well.contents[sample] / held) < 1e-6 for sample, part in plug.fractions.items()
    )


def _check_measurable(verb: str, ul: float, least_ul: float, where: str) -> None:
    if ul < least_ul - TOLERANCE_UL:
        raise Slip(
            f"it {verb} {ul:g} µL {where}, and the pipette measures no less than {least_ul:g} µL"
        )
