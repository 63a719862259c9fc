"""The probe on today's code, with the real simulator."""

import shutil
from pathlib import Path

import pytest

import poolplanner
from simulations.against_release.probe.bench import bench_facts
from simulations.against_release.probe.playing import answer_to

FIXTURES = Path(__file__).parents[1] / "runs" / "fixtures"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_bench_facts_of_a_frozen_stage_with_shallow_tips():
    run = shutil.copytree(FIXTURES / "format-2" / "default-run", Path("run"))
    facts = bench_facts(run, poolplanner.status(run))
    # Its protocol draws 63 µL of each of eight samples, 17.2 mm up a well of about 8 by 8 mm.
    assert facts["bench: mm from a sample's bottom to the tip"] == "17.2"
    assert facts["bench: µL that a sample gives"] == "63"
    unreached_ul = float(facts["bench: µL below which a sample gives nothing"])
    assert 900 < unreached_ul < 17.2 * 8.2**2
    assert float(facts["bench: µL that a sample must hold"]) == unreached_ul + 63
    assert facts["bench: tips"] == {"opentrons_96_filtertiprack_200ul": 8}
    assert facts["bench: control wells"]["S1-QPCR-1 negative-control"] == "H12"


def test_the_volume_that_the_map_asks_for_is_found():
    Path("P.csv").write_text("sample_id\nS1\n", encoding="utf-8")
    steps = answer_to("whole_run", {"samples": "P.csv", "strategy": "individual"})
    assert steps["stage 1"]["facts"]["bench: µL that the map asks for"][0].isdigit()
    assert steps["next stage"]["facts"]["calls"] == {"S1": "positive"}


def test_a_refusal_is_told_from_a_crash():
    Path("empty.csv").touch()
    assert answer_to("export", {"file": "empty.csv"})[""]["outcome"] == "refused"
    assert answer_to("export", {"file": None})[""]["outcome"] == "crashed"
