import csv
import io

from playwright.sync_api import expect

import qpmsi_core as qpmsi


def test_from_the_potato_files_to_a_crossing_plan(new_tab, shared_data):
    plots = shared_data / "potato_stagewise" / "pheno1a.csv"
    pedigree = shared_data / "pedigrees" / "potato_stagewise_ped.csv"
    tab = new_tab()
    tab.upload(plots, pedigree, kind="Pedigree")
    expect(tab.part("confirmation")).to_contain_text("1,059 lines in 1,686 rows of 5 environments")
    tab.click("Yes, go on")
    tab.select_for_all()
    tab.type_into("size", 12)
    expect(tab.part("headline")).to_contain_text("more gene diversity")
    tab.wait_for_proof()
    lines = tab.selected_lines()
    saved = qpmsi.read_project(tab.download("Save project")).work()
    assert (saved.saved.load_options.inbred, saved.selection().lines) == ("no", lines)
    tab.go("Crosses")
    crosses = list(csv.DictReader(io.StringIO(tab.download("Crosses (CSV)").decode("utf-8-sig"))))
    assert {row[side] for row in crosses for side in ("female", "male")} == set(lines)
