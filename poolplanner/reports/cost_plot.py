"""Expected tests against prevalence, as an image."""

import io
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path

from poolplanner.disk import patiently
from poolplanner.errors import InputError
from poolplanner.text import visible

_FORMATS = (".png", ".svg", ".pdf")


def check_plot_file(path: Path) -> None:
    """Refuse before the slow part, not after it."""
    if find_spec("matplotlib") is None:
        raise InputError("Plots need matplotlib. Install it with: pip install matplotlib")
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot draw {path.name}: end its name with .png, .svg or .pdf.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot draw {path.name}: there is no folder {path.parent}.")


def draw_costs(
    path: Path,
    samples: int,
    rates: Sequence[float],
    curves: Mapping[str, Sequence[float]],
    bound: Sequence[float],
    expected_rate: float,
) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = Figure(figsize=(9, 5.5), layout="constrained")
    axes = figure.subplots()
    percents = [100 * rate for rate in rates]
    ranked = sorted(curves.items(), key=lambda curve: -curve[1][0])
    for (name, tests), marker in zip(ranked, cycle("os^vDPX"), strict=False):
        # matplotlib would read a file name between dollar signs as a formula.
        label = visible(name).replace("$", r"\$")
        axes.plot(percents, tests, marker=marker, markersize=4, label=label)
    axes.plot(percents, bound, "k--", label="Entropy bound")
    if expected_rate:
        axes.axvline(100 * expected_rate, color="grey", linestyle=":", label="Your prevalence")
    axes.set(xscale="log", yscale="log", xlabel="Prevalence (%)")
    axes.set_ylabel(f"Expected tests for {samples:,} samples")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=100)
    try:
        patiently(path.write_bytes, image.getvalue())
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open, or name another file."
        ) from None
