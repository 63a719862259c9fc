"""A `send` that fails says what it left on the robot, and the next one goes on from there."""

import errno
import json
from pathlib import Path

import pytest

from poolplanner.commands.check import check
from poolplanner.commands.send import send
from poolplanner.commands.verify import verify
from poolplanner.errors import Refusal
from poolplanner.runs.folder import read_run
from tests import bench
from tests.link.at_the_app import Operator
from tests.link.stand_in import DROP, StandIn, error


def hold_in_excel(monkeypatch, run, refuses="open"):
    held, original = run / "calls.csv", getattr(Path, refuses)

    def windows(path, *arguments, **keywords):
        if (path, *arguments) == (held, "r+b") or (path.suffix == ".new" and held in arguments):
            raise PermissionError(errno.EACCES, "Permission denied", str(held))
        return original(path, *arguments, **keywords)

    monkeypatch.setattr(Path, refuses, windows)


def send_fails(run, robot, at_creation):
    """`at_creation` is given the request's data, and may answer in the robot's place."""

    def meddle(method, path, body):
        return (method, path) == ("POST", "/runs") and at_creation(json.loads(body)["data"])

    robot.meddle = meddle
    with pytest.raises(Refusal) as refusal:
        send(run, to=robot.address)
    robot.meddle = lambda *_: None
    return str(refusal.value)


def lose_the_answer(run, robot):
    return send_fails(run, robot, lambda data: robot.create(data) and DROP)


def assert_taken_up(run, robot):
    (waiting,) = robot.runs
    assert send(run, to=robot.address)["run_id"] == waiting
    assert [(each["id"], each["status"]) for each in robot.runs.values()] == [(waiting, "idle")]
    assert [sent.run_id for sent in read_run(run).current.sent] == [waiting]
    assert not (run / ".sending").exists()


def test_a_file_in_excel_is_found_before_the_robot_is_changed(run, robot, monkeypatch):
    before = bench.snapshot(run)
    with monkeypatch.context() as excel:
        hold_in_excel(excel, run)
        with pytest.raises(Refusal, match=r"calls\.csv cannot be written.*Nothing was changed"):
            send(run, to=robot.address)
    assert (robot.protocols, robot.runs, bench.snapshot(run)) == ({}, {}, before)
    assert [send(run, to=robot.address)["run_id"]] == list(robot.runs)


@pytest.mark.parametrize("refuses", ["open", "replace"])
def test_a_run_that_could_not_be_recorded_is_named_and_taken_up(run, robot, monkeypatch, refuses):
    with monkeypatch.context() as excel:
        said = send_fails(run, robot, lambda _: hold_in_excel(excel, run, refuses))
    assert "calls.csv cannot be written" in said
    assert "is waiting on simulated-ot2" in said
    assert "Nothing was changed" not in said
    assert_taken_up(run, robot)


def test_a_run_whose_answer_was_lost_is_taken_up(run, robot):
    assert "may have been created on simulated-ot2" in lose_the_answer(run, robot)
    assert_taken_up(run, robot)


def test_a_run_that_was_never_created_is_created(run, robot):
    send_fails(run, robot, lambda _: DROP)
    assert [send(run, to=robot.address)["run_id"]] == list(robot.runs)


def test_a_run_that_the_robot_declined_leaves_nothing_to_take_up(run, robot):
    before = bench.snapshot(run)
    said = send_fails(run, robot, lambda _: error(409, "RunAlreadyActive"))
    assert ("may have been created" in said, bench.snapshot(run)) == (False, before)


@pytest.mark.parametrize("theirs", ["a later run", "other parameters", "other bytes"])
def test_someone_elses_run_is_never_taken_up(run, robot, theirs):
    person, protocol = Operator(robot.address, 0), run / "stage-01/protocol.py"
    if theirs == "a later run":
        lose_the_answer(run, robot)
    else:
        send_fails(run, robot, lambda _: DROP)
    if theirs == "other bytes":
        (run.parent / "protocol.py").write_bytes(protocol.read_bytes() + b"# theirs\n")
        protocol = run.parent / "protocol.py"
    values = {"start_at": 3} if theirs == "other parameters" else {}
    run_id = person.set_up(protocol, runTimeParameterValues=values)
    with pytest.raises(Refusal, match="Someone may be setting up"):
        send(run, to=robot.address)
    assert (person.status(run_id), read_run(run).current.sent) == ("idle", ())


def test_an_unrecorded_run_that_a_person_started_is_not_sent_twice(run, robot):
    lose_the_answer(run, robot)
    (run_id,) = robot.runs
    Operator(robot.address, 0).press(run_id, "play")
    with pytest.raises(Refusal, match=r"(?s)is running stage 1 already.*--follow"):
        send(run, to=robot.address)
    assert verify(run, host=robot.address, follow=True)["pipetting"] == "verified"
    assert not (run / ".sending").exists()
    with pytest.raises(Refusal, match="has already run"):
        send(run, to=robot.address)


def test_a_stage_that_may_have_gone_to_one_robot_does_not_go_to_another(run, robot):
    lose_the_answer(run, robot)
    with StandIn() as other:
        other.name = "spare"
        with pytest.raises(Refusal, match=r"on simulated-ot2.*send to that robot again"):
            send(run, to=other.address)
        assert other.protocols == {}
    assert_taken_up(run, robot)


def test_the_log_of_a_stopped_run_that_was_never_recorded_ends_the_note(run, robot):
    lose_the_answer(run, robot)
    person, (run_id,) = Operator(robot.address, 0), robot.runs
    person.run_until(run_id, step=2)
    person.cancel(run_id)
    assert verify(run, host=robot.address)["pipetting"] == "faulty"
    assert not (run / ".sending").exists()


def test_our_own_run_of_a_protocol_that_was_since_edited_is_to_be_cancelled(run, robot):
    old = send(run, to=robot.address)["run_id"]
    with (run / "stage-01/protocol.py").open("ab") as file:
        file.write(b"# edited\n")
    check(run)
    with pytest.raises(Refusal, match=r"has changed since.*Do not run it: cancel it"):
        send(run, to=robot.address)
    Operator(robot.address, 0).cancel(old)
    assert send(run, to=robot.address)["run_id"] != old
