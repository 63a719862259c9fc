"""The App's "Run again" doses pools twice, and whatever advises on a restart says so."""

from pathlib import Path

import pytest

from poolplanner.commands.restart import restart
from poolplanner.commands.results import results
from poolplanner.commands.send import send
from poolplanner.commands.verify import robot_progress, verify
from poolplanner.errors import Refusal
from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.web.app import create_app
from tests import bench
from tests.link.app_logs import analysis, app_log, index_of, write_log
from tests.link.at_the_app import Operator
from tests.web.visiting import KEY, PORT, Visitor


@pytest.fixture
def stopped(run, robot):
    """The ID of a run that was cancelled in step 3."""
    person, run_id = Operator(robot.address, 0), send(run, to=robot.address)["run_id"]
    person.run_until(run_id, step=3)
    person.cancel(run_id)
    return run_id


def test_each_command_says_it_once_after_a_stop(run, robot, stopped, cli):
    printed = [cli("send", run, "--to", robot.address).err]
    printed.append(robot_progress(run, host=robot.address)["text"])
    printed.append(cli("verify", run, "--from", robot.address).out)
    printed.append(cli("status", run).out)
    printed.append(cli("restart", run, "--from", verify(run)["restart_from"]).out)
    assert [text.count(NOT_RUN_AGAIN) for text in printed] == [1] * 5


def test_a_restart_without_a_log_says_it_once(run, cli):
    assert cli("restart", run, "--from", 3).out.count(NOT_RUN_AGAIN) == 1


def test_a_run_without_a_stop_hears_nothing_of_it(run, robot, cli):
    Operator(robot.address, 0).run(send(run, to=robot.address)["run_id"])
    assert robot_progress(run, host=robot.address)["text"] == "The run has succeeded."
    assert "Run again" not in cli("verify", run, "--from", robot.address).out


def test_a_run_from_run_again_is_to_be_cancelled(run, robot, stopped):
    person = Operator(robot.address, 0)
    again = person.run_again(stopped)
    summary = verify(run, host=robot.address)
    warning = summary["notes"][0]
    assert "would do step 1 a second time" in warning
    assert robot_progress(run, host=robot.address)["text"] == warning
    written = restart(run, step=summary["restart_from"])["file"]
    with pytest.raises(Refusal) as refusal:
        send(run, to=robot.address)
    assert str(refusal.value) == warning
    person.cancel(again)
    assert send(run, to=robot.address)["file"] == written
    assert verify(run, host=robot.address)["notes"] == []


def test_it_is_known_from_the_robots_runs_before_any_log_was_read(run, robot, stopped):
    person, lines = Operator(robot.address, 0), []
    again = person.run_again(stopped)
    warning = robot_progress(run, host=robot.address)["text"]
    assert "would do step 1 a second time" in warning

    def watch(line):
        lines.append(line)
        if len(lines) == 1:
            person.cancel(again)

    summary = verify(run, host=robot.address, follow=True, progress=watch)
    assert (lines[0], summary["notes"], len(summary["logs"])) == (warning, [], 1)


@pytest.mark.parametrize("read", [False, True])
def test_one_that_is_under_way_is_to_be_stopped_now(run, robot, stopped, cli, read):
    person, lines = Operator(robot.address, 0), []
    if read:
        verify(run, host=robot.address)
    person.press(person.run_again(stopped), "play")
    said = [
        cli("send", run, "--to", robot.address).err,
        cli("verify", run, "--from", robot.address).err,
        robot_progress(run, host=robot.address)["text"],
    ]
    verify(run, host=robot.address, follow=True, progress=lines.append)
    assert ["stop it now" in text for text in (*said, lines[0])] == [True] * 4


def test_a_start_at_the_right_step_in_the_app_raises_no_alarm(run, robot, stopped):
    person, lines = Operator(robot.address, 0), []
    robot.runs[stopped]["at"] = index_of(robot.runs[stopped]["analysis"]["commands"], 3, "aspirate")
    rest = person.set_up(run / "stage-01/protocol.py", runTimeParameterValues={"start_at": 3})
    assert robot_progress(run, host=robot.address)["text"].startswith("Waiting for a person")
    person.press(rest, "play")
    summary = verify(run, host=robot.address, follow=True, progress=lines.append)
    assert (summary["pipetting"], [line for line in lines if "cancel" in line]) == ("verified", [])


def test_one_of_a_stage_that_was_tested_is_to_be_cancelled(run, robot, stopped):
    Operator(robot.address, 0).run_again(stopped)
    results(run, bench.exports(run, {"S001"}))
    for command, host in [(send, "to"), (verify, "host"), (robot_progress, "host")]:
        with pytest.raises(Refusal, match=r"stage 1, whose pools were tested\. Do not run it"):
            command(run, **{host: robot.address})


def test_the_stages_page_says_it_once_and_first_after_a_stop(run):
    visitor = Visitor(create_app(run.parent, KEY, PORT))
    whole = analysis(run / "stage-01/protocol.py")
    log = write_log(run.parent, app_log(whole, index_of(whole["commands"], 3), "queued"))
    before = visitor.get("/runs/run/")
    after = visitor.post("/runs/run/robot/verify", before, files=[log])
    assert [page.text.count(NOT_RUN_AGAIN) for page in (before, after)] == [1, 1]
    assert after.text.index(NOT_RUN_AGAIN) < after.text.index("Print the map")


@pytest.mark.parametrize("page", ["commands", "first-run", "sending"])
def test_the_manual_has_the_same_words(page):
    text = (Path(__file__).parents[2] / f"docs/{page}.md").read_text(encoding="utf-8")
    assert NOT_RUN_AGAIN in " ".join(text.replace("**", "").split())
