import subprocess
from dataclasses import replace

import pytest

from simulations.against_release.answers import Keys
from simulations.against_release.case import Case
from simulations.against_release.installing import CannotCompare, full_commit

INPUTS = ("probe/ways.py", "lab/lab.toml", "lab/tubes.json", "run/stage-01/protocol.py")


@pytest.fixture
def case(tmp_path):
    for name in INPUTS:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(b"1")
    return Case("a case", "way", {"files": [tmp_path / "lab/lab.toml"], "run": tmp_path / "run"})


@pytest.mark.parametrize("changed", INPUTS)
def test_a_kept_answer_is_not_used_once_a_file_behind_it_changes(case, tmp_path, changed):
    before = Keys(tmp_path / "probe").of(case)
    assert Keys(tmp_path / "probe").of(case) == before
    (tmp_path / changed).write_bytes(b"2")
    assert Keys(tmp_path / "probe").of(case) != before


def test_nor_once_the_case_changes(case):
    others = [{"way": "other"}, {"options": case.options | {"a": 1}}, {"written": {"P.csv": ""}}]
    assert len({Keys().of(replace(case, **other)) for other in [{}, *others]}) == 4


def test_a_shallow_clone_is_told_how_to_get_its_history(tmp_path):
    def git(*arguments):
        person = ["-c", "user.name=A", "-c", "user.email=a@example.invalid"]
        subprocess.run(["git", *person, *arguments], cwd=tmp_path, check=True, capture_output=True)

    whole, shallow = tmp_path / "whole", tmp_path / "shallow"
    git("init", whole)
    for message in ("released", "later"):
        git("-C", whole, "commit", "--allow-empty", "--no-gpg-sign", "-m", message)
    git("clone", "--depth", "1", whole.as_uri(), shallow)
    release = full_commit("HEAD~1", whole)
    with pytest.raises(CannotCompare, match="git fetch --unshallow"):
        full_commit(release, shallow)
    git("-C", shallow, "fetch", "--unshallow")
    assert full_commit(release[:7], shallow) == release
    with pytest.raises(CannotCompare, match="is not a commit"):
        full_commit("0.9.9", whole)
