import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import poolplanner
from poolplanner.errors import InputError
from poolplanner.inputs.lab_file.keys import keys_by_table
from poolplanner.inputs.lab_file.reader import lab_from_tables, read_lab
from poolplanner.lab.catalogue import labware_names

OWN_ASSAY = '[assay]\ntargets = ["Flu"]\ninternal_control = "IC"\ncutoff = 35\n'


@pytest.fixture
def lab(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "lab.toml").write_bytes(text.encode(encoding))
        return read_lab(tmp_path / "lab.toml", **options)

    return read


def test_the_file_that_init_writes_shows_the_true_defaults(tmp_path, lab):
    text = poolplanner.init(tmp_path / "new.toml").read_text(encoding="utf-8")
    assert lab(text) == read_lab()
    spelt_out = lab(re.sub(r"^# (\w+ = )", r"\1", text, flags=re.MULTILINE))
    assert spelt_out.pooling.max_pool == 32
    assert spelt_out.model_dump(exclude={"pooling"}) == read_lab().model_dump(exclude={"pooling"})
    for table, keys in keys_by_table().items():
        assert table == "export" or all(f" {key} = " in text for key in keys)
    with pytest.raises(poolplanner.Refusal, match="already exists"):
        poolplanner.init(tmp_path / "new.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[samples]\nloded_ul = 3", "no key `loded_ul`. Did you mean `loaded_ul`?"),
        ("[robt]", "Did you mean [robot]?"),
        ("cutoff = 3", "`cutoff` belongs under [assay]"),
        ("[export]\ncq_colum = 'x'", "Did you mean `cq_column`?"),
        ('robot = "flex"', "write [robot] on a line"),
        ("[robot]\nmodel = 'flx'", 'Did you mean "flex"?'),
        (
            "[robot]\nmodel = 'flex'\nsingle_channel = 'p300_single_gen2'",
            "not a 1-channel pipette of the Flex",
        ),
        (
            "[robot]\nsingle_channel_tips = 'opentrons_96_tiprack_300ul'",
            "opentrons_96_filtertiprack_200ul",
        ),
        ("[robot]\nsingle_channel = 'none'\neight_channel = 'none'", "needs a pipette"),
        (
            "[robot]\nsingle_channel_mount = 'left'\neight_channel_mount = 'left'",
            "one on each side",
        ),
        ("[robot]\nfirst_tip = 'J1'", "between A1 and H12"),
        ("[samples]\nlabware = 'nest_96_wellplate_2ml_dep'", '"nest_96_wellplate_2ml_deep"?'),
        ("[samples]\nlabware = 'opentrons_96_tiprack_300ul'", "not an Opentrons plate"),
        ("[samples]\nlabware = 'lab.toml.json'", "lab.toml.json"),
        ("[samples]\nloaded_ul = 2500", "Use at most 2000"),
        ("[samples]\nloaded_ul = -1", "greater than 0"),
        ("[samples]\nloaded_ul = nan", "loaded_ul"),
        ("[samples]\ndead_ul = 5", "Use dead_ul = 30"),
        (
            "[samples]\nlabware = 'opentrons_15_tuberack_falcon_15ml_conical'\nloaded_ul = 9000",
            "pipette itself",
        ),
        (
            "[robot]\nsingle_channel = 'none'\n[samples]\n"
            "labware = 'opentrons_24_tuberack_nest_2ml_screwcap'",
            "8-channel",
        ),
        (
            "[pools]\nlabware = 'nest_96_wellplate_100ul_pcr_full_skirt'",
            'Use labware = "nest_96_wellplate_2ml_deep"',
        ),
        ("[pipetting]\nair_gap_ul = 190", "Use at most 160"),
        ("[assay]\nname = 'taqpth'", 'Did you mean "taqpath"?'),
        ("[assay]\ncutoffs = { N3 = 30 }", 'names "N3"'),
        ("[assay]\naliases = { N1 = 'n2' }", "stands for two targets"),
        ("[assay]\ntargets = ['A', 'A']", "stands for two targets"),
        ("[assay]\ntargets = ['A']\ninternal_control = 'a'", "stands for two targets"),
        ("[assay]\ntargets_for_positive = 3", "Use at most 2"),
        ("[assay]\ncutoff = 4", "nothing could be detected"),
        ("[qpcr]\npositive_control = 'H12'\nnegative_control = 'h12'", "two controls"),
        ("[qpcr]\nreplicates = 2\npositive_control = 'H12'", 'Try "H6"'),
        ("[qpcr]\nquadrant = 2", "format = 384"),
        ("[qpcr]\nmixes = [['N1', 'N2']]", "no well for RP"),
        ("[qpcr.wells]\nA1 = 'C3'\nB1 = 'C3'", "already used"),
        ("[pooling]\nprevalence = 2", "less than 1"),
        ("[robot]\nmodel = “flex”", "straight quotes"),
        ("[samples]\nheight_mm = 1,5", "with a point"),
        ('[samples]\nlabware = "C:\\Users\\rack.json"', "with / instead"),
        ("[samples]\nloaded_ul = 500 uL", "without units"),
        (" \n", "is empty"),
        ("format = 2", "lab file format 2"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(lab, text, message):
    with pytest.raises(InputError) as error:
        lab(text)
    assert message in str(error.value)
    assert "lab.toml" in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_as_people_save_it(lab, encoding, line_end):
    text = '# 50 µL\n\n[Robot]\n  Model = "Flex "\n[SAMPLES]\nloaded-ul\u00a0= 900\n'
    clean = lab('[robot]\nmodel = "flex"\n[samples]\nloaded_ul = 900')
    assert lab(text.replace("\n", line_end), encoding) == clean


def test_options_override_the_file(lab):
    assert lab("[robot]\nmodel = 'flex'", robot="OT-2").robot.single.name == "p300_single_gen2"
    assay = lab(OWN_ASSAY, targets=["RSV"]).assay
    assert (assay.measured, assay.cutoff) == (("RSV", "IC"), 35)
    assert lab(OWN_ASSAY, cutoff=38).assay.cutoff == 38
    assert lab(OWN_ASSAY, assay="taqpath").assay == read_lab(assay="taqpath").assay


def test_where_pool_wells_go_on_the_qpcr_plate(lab):
    assert lab("[qpcr]\none_well_per_target = true").qpcr.maps[0]["B2"] == ("B4", "B5", "B6")
    doubled = lab("[qpcr]\nformat = 384\nreplicates = 2").qpcr.maps
    assert [wells["H12"] for wells in doubled] == [("O23", "O24"), ("P23", "P24")]
    own = lab("[qpcr.wells]\nA1 = 'c03'\nB1 = 'D3'\nC1 = 'E3'").qpcr
    assert (own.pool_wells, own.maps[0]["A1"], own.negative_controls) == (["A1"], ("C3",), ("C1",))


def test_every_opentrons_labware_is_accepted_or_refused_clearly():
    accepted = 0
    for name in labware_names():
        try:
            accepted += bool(lab_from_tables({"samples": {"labware": name}}))
        except InputError as error:
            assert "[samples]" in str(error)
    assert accepted > 50


VALUES = st.recursive(
    st.integers(-1, 400)
    | st.floats()
    | st.booleans()
    | st.sampled_from(["", "A1", "N1", "none", "2%", "x%", "flex"]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["A1", "N1", ""]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from([(t, key) for t, keys in keys_by_table().items() for key in keys]), VALUES)
def test_any_value_gives_settings_or_our_own_error(where, value):
    try:
        assert lab_from_tables({where[0]: {where[1]: value}}).qpcr.pool_wells
    except InputError as error:
        assert str(error)
