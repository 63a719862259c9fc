"""The pages as a person uses them. With POOLPLANNER_SCREENSHOTS=FOLDER, each is also pictured."""

import io
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

import poolplanner
from poolplanner.errors import InputError
from poolplanner.reports.pdf import find_browser
from poolplanner.runs.folder import read_run
from tests import bench
from tests.link.at_the_app import Operator
from tests.link.stand_in import StandIn

LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 820, "height": 1180}
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    try:
        program = find_browser()
    except InputError:
        pytest.skip("these tests need Chrome, Edge or Chromium")
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=program, args=[offline, "--disable-gpu"])


class Served:
    """The real program, in a process of its own."""

    def __init__(self, folder):
        self.folder = folder
        self.start(0)

    def start(self, port):
        arguments = ["serve", self.folder, "--no-browser", "--port", str(port)]
        self.process = subprocess.Popen(
            [sys.executable, "-m", "poolplanner", *arguments], stdout=subprocess.PIPE, text=True
        )
        self.address = next(line for line in self.process.stdout if "key=" in line).strip()
        self.home = self.address.partition("?")[0]

    def kill(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    served = Served(tmp_path_factory.mktemp("served") / "Pooling")
    yield served
    served.kill()


@pytest.fixture
def page(browser, served):
    context = browser.new_context(viewport=LAPTOP)
    context.set_default_timeout(PATIENCE_MS)
    faults = []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    context.on("request", lambda r: r.url.startswith(served.home) or faults.append(r.url))
    context.on("response", lambda r: r.status in (404, 500) and faults.append(r.url))
    page = context.new_page()
    page.goto(served.address)
    yield page
    context.close()
    assert not faults


@pytest.fixture
def own_run(planned, served, request):
    return shutil.copytree(planned, served.folder / request.node.name[5:25].replace("_", "-"))


def look(page, name):
    """No serious fault by axe, and nothing wider than a laptop or a tablet."""
    page.wait_for_load_state()
    pictures = os.environ.get("POOLPLANNER_SCREENSHOTS")
    for device, size in (("tablet", TABLET), ("laptop", LAPTOP)):
        page.set_viewport_size(size)
        if pictures:
            page.screenshot(path=Path(pictures, f"{name}-{device}.png"))
            page.screenshot(path=Path(pictures, f"{name}-{device}-whole.png"), full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], name
    found = Axe().run(page).response["violations"]
    serious = [v for v in found if v["impact"] in ("serious", "critical")]
    assert not [(name, v["id"], v["nodes"][0]["html"]) for v in serious]


def press(page, name):
    button = page.get_by_role("button", name=name, exact=True)
    with page.expect_navigation():
        button.or_(page.get_by_role("link", name=name, exact=True)).last.click()


def drop(page, file):
    with page.expect_navigation():
        page.locator(".drop input").set_input_files(file)


def fill(page, **values):
    for label, value in values.items():
        page.get_by_label(label.replace("_", " "), exact=True).first.fill(value)


def said(page):
    return " ".join(page.locator("main").inner_text().split())


def download(page, name):
    with page.expect_download() as waiting:
        page.get_by_role("link", name=name).click()
    return waiting.value.path()


def test_a_newcomer_clicks_through_the_practice_run(page, served):
    look(page, "welcome")
    with page.expect_request("**/progress?*"):
        press(page, "Practice run")
    with page.expect_popup() as printing:
        page.context.add_init_script("print = () => (document.title = 'printed')")
        page.get_by_role("link", name="Print the map").click()
    expect(printing.value).to_have_title("printed")
    printing.value.close()
    assert "Each sample in use must hold at least 100 µL" in said(page)
    look(page, "stage")

    page.locator("[data-key=P07]").hover()
    assert page.locator("[data-within].lit").count() == 8
    assert "DEMO-023" in page.locator("[data-readout]").inner_text()
    look(page, "stage-pointing")
    page.locator("[data-within]").first.focus()
    page.keyboard.press("ArrowDown")
    assert page.locator("[data-key].lit").all_inner_texts() == ["P02"]

    press(page, "Use a made-up export")
    assert "80 negative" in said(page)
    assert poolplanner.status(served.folder / "practice")["tests_used"] == 0
    look(page, "results")
    press(page, "Accept the results")
    look(page, "stage-2")
    press(page, "Use a made-up export")
    press(page, "Accept the results")
    first = page.locator("tbody th").all_inner_texts()[:2]
    assert first == ["DEMO-023", "DEMO-068"]
    look(page, "calls")

    page.get_by_label("Find a sample").fill("demo-068")
    press(page, "Find")
    press(page, "DEMO-068")
    assert page.locator("tbody .badge").all_inner_texts() == ["positive", "positive"]
    look(page, "sample")
    press(page, "Record")
    look(page, "record")
    press(page, "Stage 1")
    look(page, "past-stage")
    page.goto(f"{served.home}runs/practice/files/report.html")
    look(page, "report")
    assert len(PdfReader(io.BytesIO(page.pdf(format="A4"))).pages) <= 3


def test_a_whole_run_from_the_lab_form_and_a_barcode_reader(page, served):
    press(page, "Lab")
    look(page, "lab")
    page.get_by_label("Robot", exact=True).select_option("Flex")
    expect(page.locator("#deck")).to_contain_text("Flex 1-Channel")
    fill(page, Least_volume_of_a_sample="9000", Validated_pool_size="4")
    press(page, "Save the settings")
    expect(page.get_by_label("Least volume of a sample")).to_be_focused()
    assert "loaded_ul" not in said(page)
    look(page, "lab-refused")
    fill(page, Least_volume_of_a_sample="900")
    press(page, "Save the settings")
    saved = tomllib.loads((served.folder / "lab.toml").read_text("utf-8"))
    assert (saved["robot"]["model"], saved["pooling"]) == ("flex", {"max_pool": 4})

    press(page, "New run")
    look(page, "new-file")
    press(page, "Scan tubes")
    page.get_by_label("Name of the plate").focus()
    ids = [f"0363{number:04}" for number in range(1, 13)]
    page.keyboard.type("".join(f"{code}\n" for code in ["Rack 7", *ids[:6], ids[5]]))
    assert "is in both F1 and G1" in said(page)
    look(page, "new-scan")
    for code in ids[6:]:
        page.keyboard.type(code)
        page.keyboard.press("Tab")
    page.reload()
    press(page, "Show the plates")
    expect(page.get_by_label(f"Rack 7 D2: {ids[11]}")).to_be_visible()
    look(page, "new-plates")
    press(page, "The plates are right")
    assert page.locator("tr:has(:checked)").get_by_text("Recommended").count() == 1
    assert "Each sample must hold at least 900 µL" in said(page)
    look(page, "new-strategy")
    page.locator("[value='dorfman:4']").check()
    fill(page, Name_of_the_run="Monday", Your_name="Night shift")
    press(page, "Plan stage 1")

    look(page, "stage-planned")
    run = served.folder / "Monday"
    protocol = download(page, "Download the protocol").read_bytes()
    assert protocol == (run / "stage-01/protocol.py").read_bytes()
    while not poolplanner.status(run)["finished"]:
        drop(page, bench.exports(run, {ids[2]}))
        press(page, "Accept the results")
    rows = CalamineWorkbook.from_filelike(download(page, "Workbook").open("rb"))
    results = {row[0]: row[3] for row in rows.get_sheet_by_index(0).to_python()[1:]}
    assert results == dict.fromkeys(ids, "negative") | {ids[2]: "positive"}
    assert {event.operator for event in read_run(run).events} == {"Night shift"}
    (served.folder / "lab.toml").unlink()


def test_a_survey_from_pasted_samples(page, served):
    press(page, "New survey")
    press(page, "Paste from a spreadsheet")
    fill(page, Name_of_the_plate="Town", Samples="\n".join(f"T{n:04}" for n in range(48)))
    look(page, "new-paste")
    press(page, "Show the plates")
    press(page, "The plates are right")
    fill(page, Low_rate="30", High_rate="20")
    press(page, "Find the design")
    assert "The “Low rate” (30%) must be below" in said(page)
    expect(page.get_by_label("High rate")).to_have_value("20")
    fill(page, Low_rate="1")
    press(page, "Find the design")
    fill(page, Name_of_the_run="Town survey")
    assert "own volume was never saved" in said(page)
    look(page, "new-survey")
    press(page, "Plan stage 1")
    look(page, "survey-stage")
    run = served.folder / "Town survey"
    while not poolplanner.status(run)["finished"]:
        drop(page, bench.exports(run))
        press(page, "Accept the results")
    assert "The infection rate is low" in said(page)
    look(page, "survey-decision")


def test_refused_files_are_mended_on_their_pages(page, served, own_run, tmp_path):
    press(page, "New run")
    (tmp_path / "rack.csv").write_text("A1,FX01\nB1,NO READ\nC1,FX03\n", encoding="utf-8")
    drop(page, tmp_path / "rack.csv")
    assert "“Unread tubes: Keep”" in said(page)
    look(page, "new-refused")
    page.get_by_label("Unread tubes").select_option("Keep")
    press(page, "Read the samples again")
    assert "3 samples on 1 plate" in said(page)

    page.goto(f"{served.home}runs/{own_run.name}/")
    rows = bench.readings(own_run, {"S002"})
    renamed = [[*row[:3], row[3].replace("RP", "Human"), row[4]] for row in rows]
    drop(page, bench.write_export(tmp_path / "export.csv", renamed))
    assert page.get_by_role("button", name="Accept the results").count() == 0
    assert "--" not in said(page)
    look(page, "results-refused")
    page.get_by_label("Name in the export: RP").fill("Human")
    press(page, "Read the export again")

    page.get_by_label("Override P02").select_option("Inconclusive")
    assert page.get_by_role("button", name="Accept the results").count() == 0
    press(page, "Show what would follow")
    fill(page, Reason_for_overriding="odd curve")
    press(page, "Accept the results")
    assert "Fill in “Your name”" in said(page)
    fill(page, Your_name="Supervisor")
    look(page, "results-override")
    press(page, "Accept the results")
    assert poolplanner.status(own_run)["calls"]["negative"] == 4
    last = read_run(own_run).events[-1]
    assert (last.kind, last.operator, last.reason) == ("override", "Supervisor", "odd curve")


def test_an_amendment_is_made_and_taken_back(page, served, own_run):
    page.goto(f"{served.home}runs/{own_run.name}/amend")
    fill(page, Withdraw_samples="S05", Reason="tube leaked", Your_name="Supervisor")
    page.get_by_label("Not pipetted yet").check()
    press(page, "Amend the run")
    assert "Did you mean S005?" in said(page)
    look(page, "amend")
    fill(page, Withdraw_samples="S005")
    press(page, "Amend the run")
    assert bench.called(own_run, "invalid") == {"S005"}
    assert "S005" not in set().union(*bench.replayed_wells(own_run).values())

    press(page, "Undo")
    assert "Take back the amendment “tube leaked”" in said(page)
    fill(page, Reason="it was another tube")
    look(page, "undo")
    press(page, "Take it back")
    assert bench.called(own_run, "invalid") == set()


def test_a_protocol_is_sent_watched_and_verified(page, served, own_run):
    page.goto(f"{served.home}runs/{own_run.name}/")
    with StandIn("ot2") as robot:
        page.get_by_text("Send to the robot").click()
        page.get_by_label("Robot's address", exact=True).fill(robot.address)
        press(page, "Send")
        expect(page.locator(".watch")).to_contain_text("Waiting for a person")
        look(page, "stage-sent")
        Operator(robot.address, 0).run(read_run(own_run).current.sent[-1].run_id)
        press(page, "Check what the robot did")
    assert "Now: extract the pools" in said(page)
    assert poolplanner.status(own_run)["pipetting"] == "verified"
    look(page, "stage-verified")


def test_two_tabs_and_a_killed_server_repeat_nothing(page, served, own_run):
    other = page.context.new_page()
    for tab in (page, other):
        tab.goto(f"{served.home}runs/{own_run.name}/")
        drop(tab, bench.exports(own_run, {"S002"}))

    served.kill()
    served.start(served.home.rstrip("/").rpartition(":")[2])
    third = page.context.new_page()
    third.goto(served.address)
    look(third, "home")

    with page.expect_navigation():
        page.get_by_role("button", name="Accept the results").dblclick()
    assert "The results of stage 1 are accepted" in said(page)
    before = bench.snapshot(own_run)
    page.reload()
    press(other, "Accept the results")
    assert "The run has moved on" in said(other)
    assert bench.snapshot(own_run) == before

    press(other, "Undo")
    poolplanner.results(own_run, bench.exports(own_run, {"S002"}))
    fill(other, Reason="wrong file", Your_name="Supervisor")
    press(other, "Take it back")
    assert "has changed since" in said(other)
    assert "Take back the results of stage 2" in said(other)
    assert poolplanner.status(own_run)["finished"]
