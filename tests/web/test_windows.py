"""The pages among other programs, and with long file names."""

import html
import re

import pytest

import poolplanner
from poolplanner.web.lab_file import save
from tests.bench import exports
from tests.runs.test_windows import LONG
from tests.windows import hold


def test_a_page_outlasts_the_renaming_of_the_record(visitor, run, monkeypatch):
    seen = hold(monkeypatch, lambda path: path.name in ("run.json", "map.html"))
    page = visitor.get("/runs/run")
    link = re.search(r'href="([^"]*map\.html)"', page.html)[1]
    assert (page.status, visitor.get(link).status) == (200, 200)
    assert len(seen.denied) == 2


@pytest.mark.parametrize("stays_held", [False, True])
def test_saving_a_lab_file_that_is_held(folder, monkeypatch, stays_held):
    path = folder / "lab.toml"
    path.write_text("# old\n", encoding="utf-8")
    with monkeypatch.context() as patch:
        if stays_held:
            hold(patch, lambda each: each == path, tries=10**6)
            with pytest.raises(
                poolplanner.Refusal, match=r"lab\.toml cannot be written: it is open"
            ):
                save("# new\n", path)
        else:
            hold(patch, lambda each: each.parent == folder)
            save("# new\n", path)
    kept = [each.read_text(encoding="utf-8") for each in folder.iterdir()]
    assert kept == ["# old\n" if stays_held else "# new\n"]


@pytest.mark.parametrize("is_older", [False, True])
def test_an_export_with_a_long_name_is_handed_back(visitor, run, is_older):
    export = exports(run)[0].rename(run.parent / LONG.format("first"))
    poolplanner.results(run, export)
    if is_older:
        (kept,) = (run / "stage-01" / "results").iterdir()
        kept.rename(kept.with_name(export.name))
    link = re.search(r'href="([^"]*/results/admin[^"]*)"', visitor.get("/runs/run/record").html)[1]
    assert visitor.get(html.unescape(link)).response.get_data() == export.read_bytes()
