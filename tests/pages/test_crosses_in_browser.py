"""The Crosses page, as a breeder uses it."""

import io
import re

import pandas as pd
from playwright.sync_api import expect

import qpmsi_core as qpmsi
from tests.pages.populations import write_population


def crosses_of(tab):
    table = pd.read_csv(io.BytesIO(tab.download("Crosses (CSV)")))
    return list(zip(table["female"], table["male"], strict=True))


def test_a_plan_follows_its_rules_and_travels_in_the_project(new_tab, tmp_path):
    tab = new_tab()
    tab.load(*write_population(tmp_path, "north", lines=100))
    lines = tab.selected_lines()
    tab.go("Crosses")
    expect(tab.part("plan")).to_contain_text("10 crosses among all 10 selected lines, with 2 uses each")
    assert tab.page.locator(".stMain input:visible").count() == 1
    last_year = crosses_of(tab)
    assert {line for pair in last_year for line in pair} == set(lines)

    with tab.redraw():
        tab.page.get_by_text("Rules for the crosses").click()
    pasted = tab.part("pasted-crosses").locator("textarea")
    rows = [
        "Year\tMale\tFemale",
        *(f"2024\t{male}\t{female}" for female, male in last_year),
        "2023\tgone\tlost",
    ]
    for last_rows, words in ((["2023"], r"row 13 \('2023'\)"), ([], "not in the data: 'lost', 'gone'")):
        pasted.fill("\n".join([*rows, *last_rows]))
        with tab.redraw():
            pasted.blur()
        tab.click("Avoid")
        expect(tab.page.locator("body")).to_contain_text(re.compile(words))
    expect(pasted).to_have_value("")
    tab.type_into("crosses", 40)
    expect(tab.part("plan")).to_contain_text("No plan of 40 crosses")
    tab.click("Make 35 crosses instead")
    expect(tab.part("plan")).to_contain_text("35 crosses among all 10")
    planned = crosses_of(tab)
    assert not set(map(frozenset, planned)) & set(map(frozenset, last_year))

    (project := tmp_path / "north.qpmsi").write_bytes(tab.download("Save project"))
    assert list(qpmsi.read_project(project).work().saved.crosses) == planned
    colleague = new_tab()
    colleague.drop(project)
    colleague.wait_for_result()
    colleague.go("Crosses")
    assert crosses_of(colleague) == planned


def test_one_click_selects_enough_lines_of_each_sex(new_tab, tmp_path):
    blues, markers = write_population(tmp_path, "hemp", lines=70)
    table = pd.read_csv(blues, index_col=0)
    ranks = table.select_dtypes("number").sum(axis=1).rank()
    table["Sex"] = ranks.gt(30).map({True: "M", False: "F"})
    table.to_csv(blues)
    tab = new_tab()
    tab.load(blues, markers)
    tab.go("Crosses")
    with tab.redraw():
        tab.page.get_by_text("Rules for the crosses").click()
    tab.page.get_by_role("combobox", name="Female or male only, by").click()
    with tab.redraw():
        tab.page.get_by_role("option", name="Sex").click()
    expect(tab.part("plan")).to_contain_text("No plan of 7 crosses")
    tab.click("Select at least 3 lines of Sex 'F' and 3 of 'M'")
    expect(tab.part("plan")).to_contain_text("7 crosses among all 7")
    assert {tuple(table["Sex"][list(pair)]) for pair in crosses_of(tab)} == {("F", "M")}
