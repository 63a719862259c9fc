"""Run: python -m simulations.against_release [--release COMMIT] [--candidate COMMIT] [--only TEXT]

Exits with 1 if the differences are not just the intended ones, and with 2 if it could not compare.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from simulations.against_release.all_cases import all_cases
from simulations.against_release.answers import Answers, collect
from simulations.against_release.differences import compare
from simulations.against_release.files import SHARED
from simulations.against_release.installing import (
    CACHE,
    CHECKOUT,
    WORKING_TREE,
    CannotCompare,
    full_commit,
    installed,
)
from simulations.against_release.intended import LIST, Intended, read_intended, upgrade_steps
from simulations.against_release.printing import as_entries
from simulations.against_release.verdict import verdict

UNLISTED = CACHE / "unlisted.toml"


def parsed_arguments():
    parser = argparse.ArgumentParser(prog="make against-release")
    parser.add_argument("--release", help=f"a commit, in place of the one in {LIST.name}")
    parser.add_argument("--candidate", help="a commit, in place of the working tree")
    parser.add_argument("--only", default="", help="play only the cases with this in their name")
    parser.add_argument("--also", type=Path, help="a folder of further files to give")
    parser.add_argument("--processes", type=int, default=min(os.cpu_count() or 1, 4))
    return parser.parse_args()


def main():
    arguments, intended = parsed_arguments(), read_intended()
    release = installed(arguments.release or intended.release)
    candidate = installed(arguments.candidate) if arguments.candidate else WORKING_TREE
    if release.commit != full_commit(intended.release):
        print(f"{LIST.name} is about {intended.release}, so none of its entries count here.")
        intended = Intended(release=release.commit)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        sides = [Answers(version, Path(scratch)) for version in (release, candidate)]
        known = all_cases(sides[0], arguments.also, arguments.processes)
        cases = [case for case in known if arguments.only in case.name]
        if not cases:
            raise CannotCompare(f'No case has "{arguments.only}" in its name.')
        collect(sides if release != candidate else sides[:1], cases, arguments.processes)
        found = compare((case.name, *(side.to(case) for side in sides)) for case in cases)
    print(f"{release} against {candidate}, in {len(cases):,} cases.")
    played = {case.name for case in cases}
    whole = not arguments.only and SHARED.is_dir()
    result = verdict(
        found, intended, upgrade_steps(), lambda where: whole or where.partition(": ")[0] in played
    )
    print(result.text())
    UNLISTED.write_text(as_entries(result.unlisted), encoding="utf-8")
    if result.unlisted:
        print(f"The entries above are also in {UNLISTED.relative_to(CHECKOUT)}.")
    if not SHARED.is_dir():
        print("There is no ../shared folder: NO REAL EXPORT, LOG OR FIELD CASE WAS COMPARED.")
    return 0 if result.passed else 1


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    try:
        sys.exit(main())
    except CannotCompare as error:
        print(error, file=sys.stderr)
        sys.exit(2)
