"""The advice of `plan`, `survey plan` and `survey design`."""

import pytest

import poolplanner
from tests.advice.following import advised, arguments, refusal, write
from tests.bench import plan, sample_file

TINY_WELLS = '[samples]\nlabware = "corning_384_wellplate_112ul_flat"\n'
RATES = {"p0": 0.01, "p1": 0.3}
TARGETS = {**RATES, "detection": 0.9, "false_alarm": 0.1}


@pytest.mark.parametrize("strategy", ["dorfman:4", "auto"])
class TestVolumes:
    def test_the_load_is_enough(self, tmp_path, strategy):
        options = {"strategy": strategy, "prevalence": 0.02, "count": 4}
        message = refusal(plan, tmp_path, lab="[samples]\nloaded_ul = 60", **options)
        load = advised(r"Load (\d+) µL and say so in the lab file \(loaded_ul\)", message)
        assert plan(tmp_path, lab=f"[samples]\nloaded_ul = {load}", **options).exists()

    def test_a_column_that_overrides_the_lab_file_is_named(self, tmp_path, strategy):
        def planned(ul):
            samples = sample_file(tmp_path, 4, **{"VOLUME (ul)": lambda _: ul})
            return plan(tmp_path, strategy, samples=samples, prevalence=0.02)

        message = refusal(planned, 10)
        assert "loaded_ul" not in message
        assert planned(advised(r'Load (\d+) µL .* column "VOLUME \(ul\)"', message)).exists()

    def test_no_load_is_advised_that_the_well_cannot_take(self, tmp_path, strategy):
        options = {"strategy": strategy, "prevalence": 0.02, "count": 4}
        message = refusal(plan, tmp_path, lab=TINY_WELLS, **options)
        assert "Load" not in message
        draw, extraction = advised(r"lower (\w+ and \w+)", message).split(" and ")
        lab = f"{TINY_WELLS}{draw} = 20\ndead_ul = 30\n[pools]\n{extraction} = 5\ndead_ul = 15"
        load = advised(r"Load (\d+) µL", refusal(plan, tmp_path, lab=lab, **options))
        lab = lab.replace("[pools]", f"loaded_ul = {load}\n[pools]")
        assert plan(tmp_path, lab=lab, **options).exists()


@pytest.mark.parametrize(
    ("strategy", "options"),
    [
        ("dorfman:16", {"max_pool": 5}),
        ("sofa:16", {"max_stages": 2}),
        ("sofa:16", {"max_stages": 2, "prevalence": 0.02}),
        ("dorfman:8", {"max_stages": 1}),
        ("dorfmann:8", {}),
        ("dorfman:x", {}),
    ],
)
def test_another_strategy(strategy, options):
    message = refusal(poolplanner.start, strategy, 32, **options)
    other = advised(r"(?:Use|Did you mean|as in) ([\w:]+)", message)
    assert poolplanner.start(other, 32, **options).pools


def test_a_pool_that_the_wells_cannot_hold(tmp_path):
    lab = '[pools]\nlabware = "biorad_96_wellplate_200ul_pcr"\nextraction_ul = 20'
    message = refusal(plan, tmp_path, "dorfman:16", 16, lab)
    assert "raise the limit" not in message
    assert plan(tmp_path, advised(r"Use ([\w:]+)", message), 16, lab).exists()


def test_a_prevalence(tmp_path, cli):
    command = [
        "plan",
        tmp_path / "run",
        "--samples",
        sample_file(tmp_path, 4),
        "--strategy",
        "auto",
    ]
    assert cli(*command, *arguments(r"(--prevalence \S+%)", cli(*command).err)).code == 0


class TestSurveys:
    def test_more_samples_when_the_list_is_the_limit(self, tmp_path):
        def planned(listed, **options):
            samples = sample_file(tmp_path, listed)
            return poolplanner.survey_plan(tmp_path / "run", samples=samples, **TARGETS, **options)

        message = refusal(planned, 3)
        assert "--max-people" not in message
        enough = int(advised(r"List more samples \((\d+) is enough", message))
        assert "List more samples and raise --max-people" in refusal(planned, 3, max_people=4)
        assert "Raise --max-people" in refusal(planned, enough, max_people=4)
        assert planned(enough)["stage"] == 1

    @pytest.mark.parametrize(
        ("options", "pattern", "key"),
        [
            ({**TARGETS, "max_people": 3}, r"--max-people \((\d+) is enough", "max_people"),
            ({**RATES, "people": 4, "subpools": 8}, r"--subpools from (\d+)", "subpools"),
            ({**RATES, "people": 8, "subpools": 4, "threshold": 9}, r"0 to (\d+)", "threshold"),
            ({**RATES, "people": 8, "subpools": 4, "start": 9}, r"\) to (\d+)", "start"),
            ({**TARGETS, "sensitivity": 90}, r"example: ([\d.]+)", "sensitivity"),
            ({**TARGETS, "detection": 1}, r"example: ([\d.]+)", "detection"),
        ],
    )
    def test_a_value_for_a_design(self, options, pattern, key):
        value = advised(pattern, refusal(poolplanner.survey_design, **options))
        assert poolplanner.survey_design(**options | {key: (float if "." in value else int)(value)})

    def test_the_limits_of_a_given_design(self, tmp_path):
        def planned(**options):
            design = {**RATES, "people": 8, "subpools": 4, "threshold": 1, "start": "root"}
            samples = sample_file(tmp_path, 8)
            return poolplanner.survey_plan(tmp_path / "run", samples=samples, **design, **options)

        message = refusal(planned, max_pool=2, max_stages=1, max_people=2)
        raised = {
            "max_pool": advised(r"--max-pool (\d+)", message),
            "max_stages": advised(r"can take (\d+) stages.*raise --max-stages", message),
            "max_people": advised(r"needs (\d+) people.*raise --max-people", message),
        }
        assert planned(**{key: int(value) for key, value in raised.items()})["stage"] == 1

    @pytest.mark.parametrize(
        ("advice", "lab", "change"),
        [
            ("larger subpools", "", {"people": 16}),
            ("a later --start", "", {"start": 2}),
            ("a lower extraction_ul", "[pools]\nextraction_ul = 50", {}),
        ],
    )
    def test_subpools_that_would_run_dry(self, tmp_path, advice, lab, change):
        def planned(lab="", **change):
            lab = write(tmp_path, "lab.toml", f"[samples]\nloaded_ul = 400\n{lab}")
            design = {**RATES, "people": 4, "subpools": 4, "threshold": 1, **change}
            samples = sample_file(tmp_path, 16)
            return poolplanner.survey_plan(tmp_path / "run", samples=samples, lab=lab, **design)

        assert advice in refusal(planned)
        assert planned(lab, **change)["stage"] == 1
