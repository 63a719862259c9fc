"""The map, and how it prints in a real browser."""

import html
import io
import re

import pytest
from pypdf import PdfReader

import poolplanner
from poolplanner.proof.simulator import simulator
from poolplanner.reports.pdf import find_browser, print_pdf
from poolplanner.runs.folder import sha256
from tests.bench import plan, sample_file, table

TUBES = '[samples]\nlabware = "opentrons_24_tuberack_nest_2ml_screwcap"\n[qpcr]\nformat = 384'


@pytest.fixture(scope="module")
def browser():
    try:
        return find_browser()
    except poolplanner.InputError:
        pytest.skip("no Chrome, Edge or Chromium is installed")


@pytest.fixture(scope="module")
def overlapping(tmp_path_factory):
    folder = tmp_path_factory.mktemp("overlapping")
    ids = [f"HOSPITAL-WARD-SEVEN-2026-SPECIMEN-{i:06}" for i in range(12)]
    samples = sample_file(folder, ids=ids, rows=4, columns=6)
    return plan(folder, "array:3x4", lab=TUBES, samples=samples)


@pytest.fixture(scope="module")
def many_plates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("many")
    lab = "[robot]\ntrash_tips = 16"
    return plan(folder, "dorfman:6", lab=lab, samples=sample_file(folder, 48, columns=1))


def page_of(run):
    return (run / "stage-01/map.html").read_text(encoding="utf-8")


def test_the_run_log_and_the_map_name_each_step_alike(overlapping):
    analysis = simulator().analyse(
        "protocol.py", (overlapping / "stage-01/protocol.py").read_bytes()
    )
    title, *log = [
        c["params"]["message"] for c in analysis["commands"] if c["commandType"] == "comment"
    ]
    assert title == analysis["metadata"]["protocolName"]
    rows = re.findall(
        r'class="box"></span></td><td><b>(\d+)</b>.*?<td>([^<]*)</td></tr>',
        page_of(overlapping),
        re.S,
    )
    assert [f"Step {n}: {html.unescape(t).removesuffix(', from above')}" for n, t in rows] == log[
        ::2
    ]
    assert len(rows) == len(table(overlapping / "stage-01/transfers.csv")) > 24


def test_each_sample_well_shows_its_pools(overlapping):
    pools = {}
    for row in table(overlapping / "stage-01/pools.csv"):
        pools.setdefault(row["sample_id"], []).append(row["pool"].partition("-")[0])
    for sample, names in pools.items():
        assert re.search(
            rf"<b>{' '.join(names)}</b>HOSP[^<]*{sample[-6:]}</td>", page_of(overlapping)
        )


def test_controls_go_in_before_or_after_extraction(tmp_path):
    lab = '[assay]\nname = "taqpath"\n[qpcr]\nextraction_control = "F12"\nformat = 384'
    text = re.sub("<[^>]*>", "", page_of(plan(tmp_path, "dorfman:2", 2, lab=lab)))
    assert (
        "Before extraction, add the negative control to S1-POOLS-1 H12, and the extraction "
        "control to S1-POOLS-1 F12."
    ) in text
    assert "After extraction, add the positive control to S1-QPCR-1 M23." in text


def test_the_map_names_the_app_and_the_volume_that_the_tips_rely_on(overlapping):
    assert "In the Opentrons OT-2 App, import" in page_of(overlapping)
    assert re.search(
        r"takes up to (\d+) µL\.\s+Check .* at least (\d+) µL", page_of(overlapping)
    ).groups() == ("152", "202")


def test_pauses_stand_between_the_steps_with_their_time(many_plates):
    assert re.search(r"Pause, at \d+ min: Empty the trash", page_of(many_plates))


@pytest.mark.parametrize(("paper", "height_pt"), [("A4", 842), ("letter", 792)])
@pytest.mark.parametrize("case", ["overlapping", "many_plates"])
def test_printing(browser, request, case, paper, height_pt):
    run = request.getfixturevalue(case)
    page = page_of(run).replace("</style>", f"@page {{ size: {paper}; }}</style>")
    page = page.replace("<figcaption>", "<figcaption>TOPMARK ").replace(
        "</figure>", "ENDMARK</figure>"
    )
    hashes = [sha256(path.read_bytes())[:8] for path in run.glob("stage-01/protocol*.py")]
    sheets = PdfReader(io.BytesIO(print_pdf(page.encode()))).pages
    assert len(sheets) > 2
    for sheet in sheets:
        text = sheet.extract_text()
        assert float(sheet.mediabox.height) == pytest.approx(height_pt, abs=1)
        assert "Runrun·Stage1" in re.sub(r"\s", "", text)
        assert any(digest in text for digest in hashes)
        assert text.count("TOPMARK") == text.count("ENDMARK")
    assert sum(sheet.extract_text().count("TOPMARK") for sheet in sheets) == page.count("<figure>")


def test_the_pdf_option(browser, cli, tmp_path):
    run = tmp_path / "run"
    assert (
        cli("plan", run, "--samples", sample_file(tmp_path, 1), "--strategy", "soms", "--pdf").code
        == 0
    )
    assert "Stage 1" in PdfReader(run / "stage-01/map.pdf").pages[0].extract_text()


def test_the_pdf_option_without_a_browser(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("POOLPLANNER_BROWSER", str(tmp_path / "none"))
    printed = cli(
        "plan", tmp_path / "run", "--samples", sample_file(tmp_path), "--strategy", "soms", "--pdf"
    )
    assert (printed.code, (tmp_path / "run").exists()) == (2, False)
    assert "print map.html from any browser" in printed.err
