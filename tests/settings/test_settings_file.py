import json
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

from qpmsi_core import InputError, Settings, dump_settings, read_settings
from qpmsi_core.example import example_files
from qpmsi_core.settings.load_options import LoadOptions

# Written by release 1.0.0. Never edit it: every later release must open it.
VERSION_1 = Path(__file__).with_name("settings_version_1.json")
OLD_DEFAULTS = {"maximize": "all", "k": 1, "complete_only": True}


def edited(**changes):
    return json.dumps(json.loads(VERSION_1.read_bytes()) | changes).encode()


def test_a_version_1_file_keeps_its_meaning():
    saved = read_settings(VERSION_1)
    assert saved.settings == Settings(
        size=12,
        k=0.75,
        traits=("Yield_t_ha", "Protein_pct", "Rust_pct"),
        minimize=("Rust_pct",),
        weights={"Yield_t_ha": 2},
        min_gain={"Yield_t_ha": 40, "Rust_pct": None},
        floors={"Protein_pct": 12.6},
        cull_below={"Kernel_weight_mg": 38},
        cull_above={"Rust_pct": 35},
        include=("SIM-001",),
        exclude=("SIM-144",),
        group_by="Family",
        min_per_group={"P7xP8": 1},
        max_per_group={"*": 3, "P1xP2": 2},
        fill_missing=True,
        complete_only=True,
        pass_gaps=True,
    )
    earlier = {"vcf_calls": "all", "dashes": "missing", "cross_types": "exact", "plant_rows": "use"}
    assert saved.load_options == LoadOptions(id_column="Line", min_maf=0.05, g_method="vanraden", **earlier)


def test_a_version_1_file_gives_its_lines_on_the_command_line(run_json):
    result = run_json("select", "--example", "--settings", VERSION_1)
    assert result["lines"] == json.loads(VERSION_1.read_bytes())["lines"]


def test_a_file_with_the_diversity_settings_gives_its_lines(run_json):
    stored = VERSION_1.with_name("settings_version_1_diversity.json")
    settings = read_settings(stored).settings
    assert (settings.measure, settings.min_diversity, settings.max_identical) == ("diversity", 99.5, 1)
    assert (settings.at_least, settings.at_most) == ({"Maturity": {"early": 4}}, {"Family": 2})
    assert (
        run_json("select", "--example", "--settings", stored)["lines"]
        == json.loads(stored.read_bytes())["lines"]
    )


def test_a_file_with_predictions_and_crosses_gives_its_plan(run_json):
    stored = VERSION_1.with_name("settings_version_1_crosses.json")
    saved = read_settings(stored)
    assert (saved.settings.family_column, saved.settings.checks) == ("Family", {"Rust_pct": "SIM-002"})
    assert (saved.crossing.max_uses, saved.crossing.avoid_cross) == (3, (("SIM-001", "SIM-002"),))
    plan = run_json("crosses", "--example", "--settings", stored)
    assert tuple((each["parent1"], each["parent2"]) for each in plan["crosses"]) == saved.crosses
    assert plan["status"] == "optimal"


@pytest.mark.parametrize(("name", "objective"), [("plots", 30.919549), ("predictions", 7.997507)])
def test_a_version_2_file_keeps_the_values_and_the_k_of_its_time(run_json, name, objective):
    stored, markers = VERSION_1.with_name(f"settings_version_2_{name}.json"), example_files()[1]
    files = ("--blues", markers.with_name("simulated_trials.csv"), "--markers", markers)
    result = run_json("select", *files, "--settings", stored)
    assert result["lines"] == json.loads(stored.read_bytes())["lines"]
    assert (result["k"], result["objective"]) == (1, pytest.approx(objective, abs=1e-4))


def test_an_older_plan_was_free_of_the_limits_on_groups():
    assert read_settings(VERSION_1).crossing.keep_groups is False
    assert read_settings(dump_settings(read_settings(VERSION_1).settings)).crossing.keep_groups is True


def test_a_file_names_the_column_of_sexes_or_has_none():
    stored = (VERSION_1.with_name(f"settings_version_1_{name}.json") for name in ("sex_column", "crosses"))
    assert [read_settings(path).crossing.sex_column for path in stored] == ["Sex", None]


def test_what_is_saved_is_read_back():
    chosen = Settings(
        include=("007", "Añasco 3"), max_gain_loss=0.1 + 0.2, weights_per="unit", hold={"A": "check"}
    )
    options = LoadOptions(centre=True, trait_header_row=0)
    saved = read_settings(dump_settings(chosen, options, ["1E5", "NA"]))
    assert (saved.settings, saved.load_options, saved.lines) == (chosen, options, ("1E5", "NA"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_notepad_opens(encoding):
    assert read_settings(VERSION_1.read_text("utf-8").encode(encoding)) == read_settings(VERSION_1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not valid JSON"),
        (b"\x89PNG\xff", "not JSON text"),
        (b"[" * 100_000, "not JSON text"),
        (b'{"k": 1}', "does not hold QPMSI settings"),
        (edited(version=4), "Update QPMSI"),
        (edited(version="1"), "version number"),
        (edited(settings=[]), '"settings" section'),
        (edited(settings={"sise": 3}), "Did you mean 'size'"),
        (edited(settings={"k": -1}), "k must be 0 or more"),
        (edited(load_options={"min_maf": 3}), "min_maf"),
        (edited(lines=[7]), "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_settings(content)


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda values: st.lists(values, max_size=2) | st.dictionaries(st.text(max_size=2), values, max_size=2),
    max_leaves=4,
)
PLACES = [("settings", name) for name in vars(Settings())] + [
    ("load_options", name) for name in vars(LoadOptions())
]


@settings(derandomize=True, database=None, max_examples=400, deadline=None)
@given(st.sampled_from(PLACES), JSON_VALUES)
@pytest.mark.slow
def test_any_value_in_any_place_is_refused_or_survives_saving(place, value):
    section, name = place
    try:
        saved = read_settings(edited(**{section: {name: value}}))
    except InputError:
        return
    assert (
        read_settings(dump_settings(saved.settings, saved.load_options, saved.lines, saved.crossing)) == saved
    )


def test_only_what_is_in_use_is_written():
    written = json.loads(dump_settings(Settings(size=3)))
    assert (written["settings"], written["load_options"]) == ({"size": 3}, {})


def test_a_stored_file_with_checks_and_genes_opens_whole():
    saved = read_settings(VERSION_1.with_name("settings_version_1_profile.json"))
    levels = {"floors": {"Yield": "105%"}, "cull_above": {"Days": "check+2"}}
    assert saved.settings == Settings(
        check_lines=["A", "B"], genes={"R": "snp1:G"}, pass_gaps=True, **levels, **OLD_DEFAULTS
    )
    assert (saved.crossing.keep_groups, saved.crossing.cross_with) == (True, ("R:yes",))


def test_a_stored_file_with_an_own_list_and_an_edit_opens_whole():
    saved = read_settings(VERSION_1.with_name("settings_version_1_own_list.json"))
    assert saved.settings == Settings(my_list=["A", "B", "C"], max_changes=1, exclude=["B"], **OLD_DEFAULTS)
    assert (saved.lines, saved.by_hand) == (("A", "C", "D"), True)
