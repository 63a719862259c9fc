"""A plate drawn in text."""

from collections.abc import Mapping

from rich.text import Text

from poolplanner.lab.wells import Grid, well_at


def plate_picture(grid: Grid, cells: Mapping[str, tuple[str, str]]) -> Text:
    """Draw `cells`, which maps a well to its (text, style). Other wells get a dot."""
    width = max([2, *(len(text) for text, _ in cells.values())]) + 1
    picture = Text(no_wrap=True, overflow="ignore")
    picture.append("   " + "".join(f"{c + 1:>{width}}" for c in range(grid.columns)), "dim")
    for row in range(grid.rows):
        picture.append(f"\n  {well_at(row, 0)[0]}", "dim")
        for column in range(grid.columns):
            text, style = cells.get(well_at(row, column), (".", "dim"))
            picture.append(f"{text:>{width}}", style)
    return picture
