"""One thing that both versions are given."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Case:
    name: str
    way: str
    """A function of `probe.ways`."""
    options: dict
    """Its arguments. A file that it reads must be a `Path`, so that the cache knows of it."""
    written: dict = field(default_factory=dict)
    """Files to write into its folder first, as text by name."""
