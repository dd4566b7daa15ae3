"""A simulated field book is read as a whole: one question, a right first answer, and no option ignored."""

import json

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.population import repeatability
from tests.read.support import read, warned
from tests.read.trial import CALLS, IDS, SHUFFLE, SIZE, TRIAL, book, loaded, plots, question

FILES = ("--blues", "t.csv", "--markers", "m.csv")


@pytest.fixture
def select(run):
    """Write a trait table, and run `select` on it. Returns the exit status and the JSON."""

    def select(table, *flags, status=0, goal=("--maximize", "all")):
        table.to_csv("t.csv", index=False)
        CALLS.to_csv("m.csv")
        return json.loads(
            run("select", *goal, *flags, "--size", 4, "--time-limit", 0, "--json", status=status).stdout
        )

    return select


def field_book():
    """Three sites, 40 sparse traits with long names, facts about the field, and parents."""
    random = np.random.default_rng(5)
    table = plots().reset_index(drop=True)
    for number in range(40):
        is_measured = random.random(len(table)) < 0.1
        name = f"storage root quality number {chr(65 + number // 26)}{chr(65 + number % 26)}|CO_334"
        table[name] = np.where(is_measured, random.normal(3 ** (number % 9), 1, len(table)).round(2), np.nan)
    return table.assign(
        Area=table["Site"].map({"North": 4.5, "South": 6.1, "East": 4.8}),
        Hybrid_Parent1=np.tile([f"P{at % 4}" for at in SHUFFLE], 3),
        Hybrid_Parent2=np.tile([f"Q{at % 3}" for at in SHUFFLE], 3),
    )


def test_one_question_settles_a_field_book_and_fits_a_screen(select, run):
    asked = select(field_book(), "--blues", "t.csv", status=2, goal=())
    first = asked["answers"][0]
    assert first["changes"] == {
        "pedigree_column": "Hybrid_Parent1+Hybrid_Parent2",
        "environment_column": "Site",
        "inbred": "no",
    }
    assert "30 lines in 90 rows of 3 environments; 41 measured columns" in first["description"]
    assert [(each["trait"], each["lines"]) for each in asked["columns"][:2]] == [
        ("Yield", 30),
        ("Protein", 30),
    ]
    result = select(field_book(), "--blues", "t.csv", *first["flags"], goal=("--maximize", "Yield,Protein"))
    assert (result["traits"], result["candidates"]) == (["Yield", "Protein"], 30)
    assert any(answer["changes"].get("k") == 0 for answer in asked["answers"])
    assert len(run("select", "--blues", "t.csv", status=2).stderr) < 40 * 80


def two_sites_in_a_trial(share_lost):
    table = pd.concat(
        [plots("Lugar", "ABC").assign(Trial=trial) for trial in ("T1", "T2")], ignore_index=True
    )
    table["Yield"] += 4 * (table["Lugar"] == "A") + np.random.default_rng(0).normal(0, 0.1, len(table))
    return table.sample(frac=1 - share_lost, random_state=0)


def test_an_overlooked_column_is_asked_about_only_if_it_changes_the_lines(select):
    flags = (*FILES, "--environment-column", "Trial")
    assert select(two_sites_in_a_trial(0), *flags)["candidates"] == SIZE
    better, kept = select(two_sites_in_a_trial(0.4), *flags, status=2)["answers"]
    assert set(better["changes"]["environment_column"].split("+")) == {"Trial", "Lugar"}
    result = select(two_sites_in_a_trial(0.4), *flags, *kept["flags"], "--save-project", "p.qpmsi")
    assert any("'Lugar' differs between the rows" in warning for warning in result["warnings"])
    assert select(TRIAL, "--project", "p.qpmsi")["lines"] == result["lines"]


def test_a_doubt_is_a_question_in_python_and_with_settings_that_were_saved_on_other_files(select):
    select(two_sites_in_a_trial(0), *FILES, "--environment-column", "Trial", "--save-settings", "s.json")
    asked = select(two_sites_in_a_trial(0.4), *FILES, "--settings", "s.json", status=2)
    assert "'Lugar' differs between the rows" in asked["error"]
    assert "'Lugar' differs between the rows" in str(
        question(two_sites_in_a_trial(0.4), environment_column="Trial")
    )


def test_a_project_opens_although_its_files_now_raise_a_question(select):
    select(plots(), *FILES, "--environment-column", "Site", "--save-project", "p.qpmsi")
    work = qpmsi.read_project("p.qpmsi").work()
    older = type(work)(work.name, work.files, qpmsi.SavedSettings())
    assert "Taken for now: Combine a line's rows, with each 'Site'" in warned(older.load())


@pytest.mark.parametrize("kind", ["date", "plant", "copy"])
def test_what_is_measured_or_lies_within_a_line_is_no_environment(kind):
    table = plots("Rep", (1, 2, 3)).reset_index(drop=True)
    table["Extra"] = {
        "date": [f"May {round(3 * value)}" for value in table["Yield"]],
        "plant": [f"{line}-{at % 2}" for at, line in enumerate(table["Line"])],
        "copy": (2 * table["Yield"]).round(1),
    }[kind]
    assert question(table).answers[0].changes["environment_column"] == "Rep"


def test_checks_without_markers_link_the_trials(select):
    """Each line is in one trial, and the last trial's field is far the best."""
    field = np.array([0.0, 1, 6])
    lines = TRIAL.assign(Env=np.arange(SIZE) % 3)
    checks = pd.DataFrame(
        [(name, 5.0, 12.0, env) for name in "XY" for env in range(3)], columns=lines.columns
    )
    table = pd.concat([lines, checks], ignore_index=True)
    table["Yield"] += field[table["Env"]]
    first = select(table, *FILES, status=2)["answers"][0]
    assert first["changes"] == {"environment_column": "Env"}
    values = loaded(table, **first["changes"]).values["Yield"]
    np.testing.assert_allclose(values[IDS], TRIAL["Yield"] + field.mean())


def test_with_one_row_a_line_a_site_is_warned_of_first_or_taken_out(select):
    site = np.arange(SIZE) % 3
    table = TRIAL.assign(Yield=TRIAL["Yield"] + 5 * (site == 2), Ort=[f"S{each}" for each in site])
    flags = (*FILES, "--traits", "Yield", "--size", 8)
    table.to_csv("t.csv", index=False)
    assert (
        "8 of these 8 lines have 'S2' in 'Ort'"
        in qpmsi.select(loaded(table), traits="Yield", size=8).warnings[0]
    )
    result = select(table, *flags, "--environment-column", "Ort")
    assert not any("in 'Ort'" in warning for warning in result["warnings"])
    assert any("spread over them at random" in warning for warning in result["warnings"])
    centred = table["Yield"] - table.groupby("Ort")["Yield"].transform("mean") + table["Yield"].mean()
    np.testing.assert_allclose(loaded(table, environment_column="Ort").values["Yield"][IDS], centred)


@pytest.mark.parametrize("names", [("Y_2022", "Y_2023"), ("Yld_r1", "Yld_r2", "Yld_r3"), ("2022", "2023")])
def test_columns_of_one_trait_are_combined_with_their_own_effects(names):
    columns = {
        name: (TRIAL["Yield"] + at + SHUFFLE % (at + 2) * 1e-1).mask(at == SHUFFLE % 5)
        for at, name in enumerate(names)
    }
    table = TRIAL[["Line"]].assign(**columns)
    population = loaded(table, **question(table).answers[0].changes)
    (trait,) = population.default_traits
    assert np.corrcoef(population.values[trait][IDS], TRIAL["Yield"])[0, 1] > 0.99


@pytest.mark.parametrize("parts", [("Plant", "Ear"), ("Root", "Stalk", "Total")])
def test_different_traits_with_a_word_in_common_are_not_combined(parts):
    columns = {
        f"{part}_{kind}": (TRIAL[source] + SHUFFLE % (at + 2) / 10).mask(at == SHUFFLE % 4)
        for at, part in enumerate(parts)
        for kind, source in (("height", "Yield"), ("lodging", "Protein"))
    }
    assert loaded(TRIAL[["Line"]].assign(**columns)).default_traits == tuple(columns)


@pytest.mark.parametrize("wish", ["Yield", "New=Yield", "Yield=Yield+Protein", "New=Yield+Line"])
def test_a_faulty_combination_is_refused(wish):
    with pytest.raises(qpmsi.InputError, match="like Yield=Y2023"):
        loaded(combine=wish)


@pytest.mark.parametrize(
    "option",
    [
        {"line_means": "blup"},
        {"environment_column": "none"},
        {"hidden_rows": "skip"},
        {"cell_lists": "mean"},
        {"vcf_field": "DS"},
        {"inbred": "no"},
        {"duplicates": "drop"},
        {"centre": True},
    ],
)
def test_an_option_without_effect_is_warned_of(option):
    assert warned(loaded(**option)) == f"The option {next(iter(option))} has no effect on these files."


def test_options_that_take_effect_are_not_warned_of():
    population = loaded(plots(), environment_column="Site", line_means="blup", min_maf=0.1, id_column="Line")
    assert "no effect" not in warned(population)


def test_one_site_s_sheet_is_not_taken_for_the_summary():
    sheets = book({"All": plots(), "North": plots().iloc[:SIZE]})
    assert question(sheets).answers[0].changes.keys() >= {"trait_table", "environment_column"}


@pytest.mark.parametrize("headings", [("PAT", "MAT"), ("donor", "recurrent"), ("Linea A", "Linea B")])
def test_parents_are_found_under_other_headings_or_by_their_content(headings):
    parents = {
        headings[0]: [f"P{at % 5}" for at in SHUFFLE],
        headings[1]: [f"P{at % 4 + 1}" for at in SHUFFLE],
    }
    table = TRIAL[["Line"]].assign(Origin=["north", "south"] * 15, **parents)
    try:
        population = qpmsi.load(TRIAL, pedigree=table, inbred="no")
    except qpmsi.AmbiguousInputError as error:
        population = qpmsi.load(TRIAL, pedigree=table, inbred="no", **error.answers[0].changes)
    assert population.relatedness.data.known_parents().tolist() == [2] * SIZE


def test_a_fam_file_is_a_pedigree():
    rows = "".join(f"F1 {line} S{at % 3} D{at % 2} 0 -9\n" for at, line in enumerate(IDS))
    population = qpmsi.load(TRIAL, pedigree=qpmsi.Upload("trial.fam", rows.encode()), inbred="no")
    assert population.columns["Full sibs"].nunique() == 6


def test_scores_beside_the_traits_are_not_taken_for_markers():
    scores = {name: np.random.default_rng(at).integers(0, 3, SIZE) for at, name in enumerate("abcdefgh")}
    population = qpmsi.load(TRIAL.assign(**scores))
    assert (population.has_relationships, len(population.default_traits)) == (False, 10)


def test_a_genomestudio_heading_matches_its_line():
    assert read(TRIAL, CALLS.rename(index="{}.GType".format).T).lines == tuple(IDS)


def test_repeatability_finds_the_simulated_share_whatever_the_sites_scales():
    random = np.random.default_rng(0)
    lines, sites = np.tile(np.arange(2000), 3), np.repeat(np.arange(3), 2000)
    values = (random.normal(size=2000)[lines] + random.normal(0, 2, 6000)) * 10**sites + 50 * sites
    assert repeatability(values, lines, sites) == pytest.approx(0.2, abs=0.03)
    assert np.isnan(repeatability(values[:2000], lines[:2000], sites[:2000]))


def test_a_site_with_an_empty_cell_is_never_passed_over():
    table = plots().reset_index(drop=True)
    table.loc[40, "Site"] = ""
    with pytest.raises(qpmsi.InputError, match="row 42: 'Site' is empty"):
        loaded(table)
    table.loc[40, ["Yield", "Protein"]] = np.nan
    assert question(table).answers[0].changes["environment_column"] == "Site"


def test_a_long_table_of_plots_never_averages_its_traits():
    table = plots().melt(["Line", "Site"], var_name="trait_id", value_name="phenotype_value")
    table["sample_number"] = np.random.default_rng(0).integers(1, 4, len(table))
    population = loaded(table, **question(table).answers[0].changes | {"line_means": "least-squares"})
    np.testing.assert_allclose(population.values.loc[IDS, ["Yield", "Protein"]], TRIAL.iloc[:, 1:])


def test_parents_that_give_a_loop_make_way_for_the_next_answer(select):
    table = TRIAL.assign(Line=np.arange(SIZE) + 1, male=SHUFFLE * 0 + 1, female=SHUFFLE % 3 + 2)
    asked = select(table, "--blues", "t.csv", status=2)
    assert "its own ancestor" in asked["error"]
    assert select(table, "--blues", "t.csv", *asked["answers"][0]["flags"])["method"] == "LPMSI"


def test_plots_that_were_never_scored_need_no_environment():
    table = plots("Sown", ("early", "middle", "late"))
    table = pd.concat([table, TRIAL[["Line"]].head(2)])
    changes = question(table).answers[0].changes
    assert changes["environment_column"] == "Sown"
    assert loaded(table, environment_column="Sown", line_means="least-squares").values.loc[
        IDS, "Yield"
    ].tolist() == pytest.approx(TRIAL["Yield"].tolist())


@pytest.mark.parametrize(
    ("pattern", "first"),
    [("Am{}/Bo{}", {"pedigree_column": "Line", "inbred": "no"}), ("TM9{}/05{}", {"k": 0})],
)
def test_lines_that_are_named_by_two_parents_can_be_related_by_them(select, pattern, first):
    table = TRIAL.assign(Line=[pattern.format(at % 5, at // 5) for at in range(SIZE)])
    asked = select(table, "--blues", "t.csv", status=2)
    assert asked["answers"][0]["changes"] == first
    assert select(table, "--blues", "t.csv", *asked["answers"][0]["flags"])["candidates"] == SIZE


def test_entry_numbers_that_restart_in_each_trial_are_not_the_lines(select):
    random, trials = np.random.default_rng(3), []
    merit = random.normal(6, 1, 90)
    for trial in range(9):
        lines = random.permutation(30) + 30 * (trial % 3)
        values = (merit[lines] + trial / 3 + random.normal(0, 0.5, 30)).round(2)
        columns = {"ENTRY": range(1, 31), "Bez": [f"WA{line}x" for line in lines], "Trial": f"T{trial}"}
        trials.append(pd.DataFrame(columns | {"Yield": values}))
    answer = select(pd.concat(trials), "--blues", "t.csv", status=2)["answers"][0]
    assert answer["changes"]["id_column"] == "Bez"
    assert select(pd.concat(trials), "--blues", "t.csv", *answer["flags"])["candidates"] == 90


def single_plants():
    """Plants in plots of four, each cut three times. The first plots all hold the same check."""
    random, plant = np.random.default_rng(6), np.tile(np.arange(120), 3)
    cut, plot = np.repeat([1, 2, 3], 120), plant // 4
    return pd.DataFrame(
        {
            "plant_id": [f"P{each}" for each in plant],
            "date": [f"cut {each}" for each in cut],
            "value": (random.normal(50, 9, 30)[plot] + random.normal(0, 2, 360) + cut).round(1),
            "by_plot": [f"B{each}" for each in plot],
            "by_plant": np.where(plot < 5, [f"B{each}" for each in plot], [f"P{each}" for each in plant]),
        }
    )


def test_the_labels_of_plots_are_neither_parents_nor_traits(select):
    answer = select(single_plants(), "--blues", "t.csv", status=2)["answers"][0]
    assert "pedigree_column" not in answer["changes"]
    result = select(single_plants(), "--blues", "t.csv", *answer["flags"])
    assert (result["candidates"], result["traits"]) == (120, ["value"])


def test_a_column_cannot_name_both_traits_and_parents(select):
    flags = ("--trait-column", "date", "--pedigree-column", "date+by_plot", "--inbred", "no")
    assert "cannot name parents" in select(single_plants(), "--blues", "t.csv", *flags, status=2)["error"]
