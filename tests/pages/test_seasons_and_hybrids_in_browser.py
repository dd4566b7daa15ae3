"""A data set over several seasons, and a hybrid programme, as a breeder goes through them."""

import io
import zipfile

import pandas as pd
from playwright.sync_api import expect

import qpmsi_core as qpmsi
from qpmsi_core.example import example_files

BLUES, MARKERS = example_files()
CHANGE_FILES = "Add a season, or load other files"


def simulated(name):
    return BLUES.with_name(f"simulated_{name}.csv")


def selected(tab):
    return pd.read_csv(io.BytesIO(tab.download("Selected lines (CSV)")))


def change(tab, file, purpose):
    tab.go("Data")
    tab.page.get_by_text(CHANGE_FILES).click()
    tab.upload(file, purpose=purpose)


def test_a_new_season_is_asked_about_once_and_brings_a_look_back(new_tab):
    tab = new_tab()
    tab.upload(simulated("trials"), MARKERS)
    tab.click("Yes, go on")
    tab.select_for_all()
    before = list(selected(tab)["Line"])

    change(tab, simulated("next_season"), "A new season")
    expect(tab.part("news")).to_contain_text("All your settings carry over")
    expect(tab.part("news")).to_contain_text("of the lines selected before")
    tab.click("Only those tested in simulated_next_season")
    expect(tab.page.get_by_text("of 237 candidates")).to_be_visible()
    expect(tab.part("news")).to_have_count(0)
    tab.wait_for_result()
    assert selected(tab)["last_tested"].str.startswith("simulated_next_season").all()
    tab.view("Look back")
    expect(tab.page.get_by_text("Advantage of the selected lines")).to_be_visible()

    project = qpmsi.read_project(tab.download("Save project"))
    assert list(project.work("Before simulated_next_season").saved.lines) == before
    assert project.work().load().look_back["lines"].min() > 10


def test_a_correction_leaves_nothing_of_the_old_file_and_says_which_lines_changed(new_tab, tmp_path):
    right, wrong, again = (tmp_path / folder / "essai.csv" for folder in ("right", "wrong", "again"))
    table = pd.read_csv(BLUES)
    mistyped = table.assign(Yield_t_ha=table["Yield_t_ha"].mask(table["Line"] == "SIM-300", 19.5))
    for path, content in ((right, table), (wrong, mistyped), (again, table.drop(columns="Protein_pct"))):
        path.parent.mkdir()
        content.to_csv(path, index=False)
    tab = new_tab()
    tab.load(wrong, MARKERS)
    assert "SIM-300" in set(selected(tab)["Line"])
    tab.click("Save as a scenario")

    change(tab, right, "A correction")
    expect(tab.part("news")).to_contain_text("No longer:")
    assert "SIM-300" in tab.part("news").inner_text().partition("No longer:")[2]
    saved = tab.download("Save project")
    assert [work.name for work in qpmsi.read_project(saved).data_sets] == ["essai"]
    assert len(qpmsi.read_project(saved).scenarios) == 1
    with zipfile.ZipFile(io.BytesIO(saved)) as archive:
        assert wrong.read_bytes() not in map(archive.read, archive.namelist())

    change(tab, again, "A correction")
    expect(tab.part("news")).to_contain_text(
        "These no longer apply, and were taken out. Traits in use: 'Protein_pct'"
    )
    tab.wait_for_result()


def test_from_a_trial_of_hybrids_to_its_best_pairs(new_tab):
    tab = new_tab()
    tab.upload(simulated("hybrids"), simulated("parents"))
    expect(tab.part("confirmation")).to_contain_text("80 parents of 298 hybrids")
    tab.click("Yes, go on")
    tab.select_for_all()
    assert selected(tab)["pool"].value_counts().to_dict() == {"Female": 4, "Male": 4}
    tab.go("Crosses")
    expect(tab.page.get_by_text("Specific combining ability is not predicted")).to_have_count(1)
    for listed in (1600 - 298, 1600):
        with tab.redraw():
            tab.page.get_by_text("Only pairs not yet tested").click()
        expect(tab.page.get_by_text("1,302 meet the levels")).to_have_count(int(listed < 1600))
        assert len(pd.read_csv(io.BytesIO(tab.download("Hybrids (CSV)")))) == listed
    tab.view("Crosses for the next cycle")
    crosses = pd.read_csv(io.BytesIO(tab.download("Crosses (CSV)")))
    assert (crosses["female"].str[0] == crosses["male"].str[0]).all()
