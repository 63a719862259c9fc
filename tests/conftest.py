from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from poolplanner.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
SLOWEST_FILES = ("test_in_chromium.py", "test_record.py", "test_hardware.py", "test_prove.py")


def pytest_collection_modifyitems(items):
    """A worker that began one of these last would keep the other one waiting."""
    items.sort(key=lambda item: item.path.name not in SLOWEST_FILES)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the outside reference files are not beside the repository, in ../shared")
    return SHARED


@dataclass
class Printed:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Printed(stop.value.code, *capsys.readouterr())

    return run
