"""Every case. Some are made from what the release read or planned, so it answers those first."""

from simulations.against_release import files, labs
from simulations.against_release.answers import collect
from simulations.against_release.borderline import borderline_cases
from simulations.against_release.case import Case
from simulations.against_release.fitted_runs import fitted_run


def all_cases(release, also, processes):
    """`release` is its `Answers`, and `also` a folder of further files, or None."""
    given = files.project_files() | (files.files_under(also.resolve()) if also else {})
    shared = files.files_under(files.SHARED)
    given |= {name.removeprefix(f"{files.SHARED.name}/"): path for name, path in shared.items()}
    exports = {name: files.as_export(name, path) for name, path in given.items()}
    begun, field_runs = labs.runs_to_begin(), files.field_runs()
    collect([release], [*begun, *field_runs, *exports.values()], processes)

    yield from labs.lab_cases()
    yield from borderline_cases()
    for name, run in _planned(release, begun).items():
        yield Case(name, "run_folder", {"run": run})
    for name, path in given.items():
        yield from files.file_cases(name, path)
        readings = release.to(exports[name])[""].get("facts", {}).get("readings", {})
        if fitted := fitted_run(name, path, readings):
            yield fitted
    yield from files.field_cases(_planned(release, field_runs))
    yield from files.real_run()
    yield from files.restarted_runs()


def _planned(release, cases):
    folders = {case.name: release.folder(case) / "work" / "run" for case in cases}
    return {name: folder for name, folder in folders.items() if folder.is_dir()}
