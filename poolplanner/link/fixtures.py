"""Whether a Flex's deck configuration has the slots and the trash that a protocol uses."""

from collections.abc import Collection, Iterator, Mapping

from opentrons_shared_data import deck

# Each trash's name, its slot, and the area that Opentrons' deck definition calls it by.
_TRASHES = {
    "bin": ("trash bin", "A3", "movableTrashA3"),
    "chute": ("waste chute", "D3", "1ChannelWasteChute"),
}


def deck_faults(fixtures: Mapping[str, str], trash: str, slots: Collection[str]) -> Iterator[str]:
    """`fixtures` has the ID of the fixture in each cutout, as the robot gives them."""
    provided = {
        known["id"]: known["providesAddressableAreas"]
        for known in deck.load("ot3_standard", 5)["cutoutFixtures"]
    }

    def areas_at(slot: str) -> Collection[str]:
        cutout = f"cutout{slot}"
        return provided.get(fixtures.get(cutout, ""), {}).get(cutout, ())

    title, trash_slot, trash_area = _TRASHES[trash]
    if trash_area not in areas_at(trash_slot):
        yield f"Put the {title} in {trash_slot}, on the deck and in the App's deck configuration."
    for slot in slots:
        fixture = fixtures.get(f"cutout{slot}")
        if fixture and slot not in areas_at(slot):
            unknown = ", which poolplanner does not know" * (fixture not in provided)
            yield f"Clear slot {slot}, where the deck configuration has {fixture}{unknown}."
