"""What only the stand-in can be made to do."""

import copy
import json
import socket
import time

import pytest
from opentrons.protocol_engine.types import LabwareOffsetCreate

import poolplanner
from poolplanner.commands.send import send
from poolplanner.commands.verify import robot_progress, verify
from poolplanner.errors import InputError, Refusal
from poolplanner.link import connection
from poolplanner.runs.logs import on_robot
from tests import bench
from tests.link.app_logs import analysis, app_log, index_of, write_log
from tests.link.at_the_app import Operator
from tests.link.stand_in import DROP, PIPETTES, StandIn, error


def posts(robot):
    return [path for method, path in robot.requests if method != "GET"]


def refused(run, robot, words):
    before = bench.snapshot(run)
    with pytest.raises(Refusal, match=words) as refusal:
        send(run, to=robot.address)
    assert bench.snapshot(run) == before
    return str(refusal.value)


def test_the_proved_bytes_are_uploaded_and_nothing_is_started(run, robot):
    sent = send(run, to=robot.address)
    (protocol,) = robot.protocols.values()
    assert protocol["upload"] == ("protocol.py", (run / sent["file"]).read_bytes())
    assert posts(robot) == ["/protocols", "/runs"]
    assert "no good deck calibration" in sent["notes"][0]


def test_a_withdrawn_protocol_that_waits_on_the_robot_must_be_cancelled(run, robot):
    send(run, to=robot.address)
    poolplanner.amend(run, reason="leak", withdraw=["S001"], pipetted=False)
    refused(run, robot, "which was withdrawn. Do not run it")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"model": "ot2"}, "is an OT-2, and this run was planned for a Flex"),
        ({"health": {"robot_model": "OT-4 Standard"}}, "is an OT-4 Standard, and this run"),
        ({"health": {"maximum_protocol_api_version": [2, 19]}}, "2.20.*up to 2.19. Update"),
        ({"health": {"minimum_protocol_api_version": [3, 0]}}, "2.20.*only levels from 3.0"),
        ({"health": {"robot_model": None}, "pipettes": PIPETTES["ot2"]}, "has p300_multi_gen2"),
        ({"pipettes": {"left": "p1000_multi_flex"}}, "right mount.*no working pipette"),
        ({"pipettes": {"left": "p50_multi_flex"}}, "it has flex_8channel_50 there"),
        ({"fixtures": {"D3": "trashBinAdapter"}}, "Put the trash bin in A3"),
        ({"fixtures": {"A3": "trashBinAdapter", "C2": "magneticBlockV1"}}, "Clear slot C2"),
        ({"estop": "physicallyEngaged"}, "release the E-stop"),
    ],
)
def test_a_robot_that_is_not_as_in_the_lab_file_gets_nothing(planned, tmp_path, change, words):
    with StandIn("flex") as robot:
        vars(robot).update(change)
        refused(planned(tmp_path, "flex"), robot, words)
        assert posts(robot) == []


def test_a_file_that_changed_since_its_proof_is_not_sent(run, robot):
    with (run / "stage-01/protocol.py").open("ab") as file:
        file.write(b"# edited\n")
    refused(run, robot, "(?s)has changed since it was proved.*poolplanner check")
    assert posts(robot) == []


def wrong_well(theirs):
    theirs["commands"][index_of(theirs["commands"], 1)]["params"]["wellName"] = "B1"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (wrong_well, "does not pass the proof.*S001"),
        (lambda theirs: theirs["commands"][2].pop("params"), "not in a known form"),
        (lambda theirs: theirs.update(errors=[{"detail": "No plate"}]), "refused.*No plate"),
    ],
)
def test_the_robots_own_analysis_must_pass_the_proof(run, robot, change, words):
    def meddle(method, path, body):
        if "/analyses/" not in path:
            return None
        theirs = copy.deepcopy(robot.analysis(path.split("/")[2]))
        change(theirs)
        return 200, {"data": theirs}

    robot.meddle = meddle
    refused(run, robot, words)
    assert robot.runs == {}


def test_a_run_set_up_during_the_analysis_is_not_displaced(run, robot):
    def meddle(method, path, body):
        if "/analyses/" in path:
            robot.meddle = lambda *_: None
            Operator(robot.address, 0).set_up(run / "stage-01/protocol.py")

    robot.meddle = meddle
    refused(run, robot, "Someone may be setting up")
    assert [each["status"] for each in robot.runs.values()] == ["idle"]


def test_a_stage_that_went_to_one_robot_does_not_go_to_another(run, robot):
    send(run, to=robot.address)
    with StandIn() as other:
        refused(run, other, "was sent to simulated-ot2")


@pytest.mark.parametrize("software", ["8.8.2", "dev"])
def test_a_newer_flex_gives_its_stored_offsets(planned, tmp_path, software):
    def meddle(method, path, body):
        if path == "/labwareOffsets/searches":
            (wanted,) = json.loads(body)["data"]["filters"]
            where = wanted["locationSequence"]
            x = 0.1 if where == "anyLocation" else {"C2": 0.5}.get(where[0]["addressableAreaName"])
            found = [{"vector": {"x": x, "y": 0, "z": 0}}]
            return 200, {"data": found * bool(x and "tiprack" not in wanted["definitionUri"])}
        for offset in (
            json.loads(body)["data"]["labwareOffsets"] if path == "/runs" and body else ()
        ):
            LabwareOffsetCreate.model_validate(offset)
        return None

    with StandIn("flex") as robot:
        robot.software, robot.meddle = software, meddle
        offsets = send(planned(tmp_path, "flex"), to=robot.address)["offsets"]
    found = {each["labware"]: each["offset_mm"] for each in offsets if each["offset_mm"]}
    assert (found, len(offsets)) == ({"P1": [0.5, 0, 0], "S1-POOLS-1": [0.1, 0, 0]}, 3)


def test_a_stage_of_several_protocols_goes_one_at_a_time(tmp_path, robot):
    samples = bench.sample_file(tmp_path, 5, rows=1, columns=1)
    run = bench.plan(
        tmp_path, "dorfman:5", samples=samples, lab=f'[link]\naddress = "{robot.address}"'
    )
    person = Operator(robot.address, 0)
    first = send(run)
    person.run(first["run_id"])
    assert "protocol-02.py" in verify(run)["next"]
    second = send(run)
    person.run(second["run_id"])
    assert (first["file"], second["file"]) == ("stage-01/protocol-01.py", "stage-01/protocol-02.py")
    assert verify(run)["pipetting"] == "verified"


def test_an_unreachable_robot_is_named_with_the_way_through_the_app(run):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(Refusal, match=r"(?s)cannot be reached.*import the protocol there"):
            send(run, to=address)
        with pytest.raises(Refusal, match=r"(?s)cannot be reached.*Download run log"):
            verify(run, host=address, follow=True)


def dripping():
    for _ in range(100):
        time.sleep(0.05)
        yield b" "


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda: error(401, "Unauthorized"), "wants a login"),
        (lambda: error(403, "Forbidden"), "wants a login"),
        (lambda: error(403, "EstopEngaged", "Estop is pressed"), "Estop is pressed"),
        (lambda: (200, [b"<html>A printer</html>"]), "not that of an Opentrons robot"),
        (lambda: (200, {"status": "ok"}), "not that of an Opentrons robot"),
        (lambda: (200, {"name": 3}), "not that of an Opentrons robot"),
        (lambda: (302, {}, ("Location", "/elsewhere")), "not that of an Opentrons robot"),
        (lambda: (200, [b" " * 100_000] * 20), "is over 1 MB"),
        (lambda: (200, dripping()), "did not answer in time"),
        (lambda: time.sleep(1), "did not answer in time"),
    ],
)
def test_any_other_answer_gets_a_clear_message(run, robot, monkeypatch, answer, words):
    monkeypatch.setattr(connection, "MOST_BYTES", 1_000_000)
    monkeypatch.setattr(connection, "ANSWER_S", 0.3 if "time" in words else 60)
    robot.meddle = lambda *_: answer()
    assert "The App is another way" in refused(run, robot, words)
    assert robot.requests == [("GET", "/health")]


def test_a_proxy_is_not_used(run, robot, monkeypatch):
    with StandIn() as proxy:
        for name in ("NO_PROXY", "no_proxy"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", f"http://{proxy.address}")
        assert robot_progress(run, host=robot.address) is None
    assert (proxy.requests, len(robot.requests)) == ([], 2)


def test_an_address_is_needed(run):
    with pytest.raises(InputError, match="--to HOST"):
        send(run)


def test_following_shows_a_pause_and_survives_a_dropped_connection(tmp_path, robot):
    run = bench.plan(tmp_path, count=12, lab="[robot]\ntrash_tips = 8")
    person = Operator(robot.address, 0)
    run_id = send(run, to=robot.address)["run_id"]
    lines = []

    def watch(line):
        lines.append(line)
        robot.meddle = lambda *_: DROP if line.startswith("Running, step 3 ") else None
        if line.startswith(("Waiting", "Paused")):
            person.press(run_id, "play")

    summary = verify(run, host=robot.address, follow=True, progress=watch)
    assert summary["pipetting"] == "verified"
    shown = "\n".join(lines)
    for words in (
        "min left. It will pause after step 10.",
        "connection dropped",
        "Empty the trash",
    ):
        assert words in shown


def test_following_can_be_left_and_gives_up_in_the_end(run, robot, monkeypatch):
    def interrupt(line):
        raise KeyboardInterrupt

    run_id = send(run, to=robot.address)["run_id"]
    Operator(robot.address, 0).press(run_id, "play")
    before, robot.requests = bench.snapshot(run), []
    with pytest.raises(KeyboardInterrupt):
        verify(run, host=robot.address, follow=True, progress=interrupt)
    assert (posts(robot), robot.runs[run_id]["status"]) == ([], "running")

    def cut_off(line):
        robot.meddle = lambda *_: DROP

    monkeypatch.setattr(on_robot, "PATIENCE_S", 0.1)
    with pytest.raises(Refusal, match="cannot be reached"):
        verify(run, host=robot.address, follow=True, progress=cut_off)
    assert bench.snapshot(run) == before


def test_a_flex_with_a_waste_chute_must_have_it(tmp_path):
    run = bench.plan(tmp_path, count=4, lab='[robot]\nmodel = "flex"\ntrash = "chute"')
    with StandIn("flex") as robot:
        refused(run, robot, "Put the waste chute in D3")
        robot.fixtures["D3"] = "wasteChuteRightAdapterNoCover"
        Operator(robot.address, 0).run(send(run, to=robot.address)["run_id"])
        assert verify(run, host=robot.address)["pipetting"] == "verified"


def test_the_advice_of_a_refusal_works_when_the_robot_no_longer_has_the_log(run, robot):
    verify(run, write_log(run.parent, app_log(analysis(run / "stage-01/protocol.py"))))
    refused(run, robot, f"(?s)has already run.*--from {robot.address}")
    summary = verify(run, host=robot.address)
    assert (summary["pipetting"], len(summary["notes"])) == ("verified", 1)
