"""The App's "Run again" doses pools twice, and whatever advises on a restart says so."""

from pathlib import Path

import pytest

from poolplanner.commands.restart import restart
from poolplanner.commands.send import send
from poolplanner.commands.verify import robot_progress, verify
from poolplanner.errors import Refusal
from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.web.app import create_app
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
