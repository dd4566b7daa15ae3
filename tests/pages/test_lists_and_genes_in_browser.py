"""A list with a question, and a gene whose marker is mistyped."""

from playwright.sync_api import expect


def with_example(new_tab):
    tab = new_tab()
    tab.button("Try the example").click()
    tab.wait_for_result()
    return tab


def test_a_list_with_an_unknown_mark_is_asked_about(new_tab, tmp_path):
    tab = with_example(new_tab)
    tab.unfold("My own list")
    box = tab.page.get_by_label("Paste lines")
    for number in (3, 4):
        path = tmp_path / f"mine{number}.csv"
        path.write_text(f"Title,\nLine,decision\nSIM-001,keep\nSIM-002,maybe\nSIM-00{number},advance\n")
        tab.drop(path)
        tab.click("The rows with 'keep', 'advance'")
        expect(box).to_have_value(f"SIM-001\nSIM-00{number}")
        expect(tab.button("Every row")).to_have_count(0)
    for number in (5, 6):
        with tab.redraw():
            box.fill(f"Line\tselected\nSIM-001\tyes\nSIM-002\tno\nSIM-00{number}\tyes")
            box.blur()
        tab.click("Use as my list")
        expect(tab.part("my_list")).to_contain_text(f"SIM-001SIM-00{number}")


def test_only_the_whole_name_of_a_marker_is_taken_unasked(new_tab):
    tab = with_example(new_tab)
    tab.unfold("Genes and families")
    for typed in ("chr04_077", "chr04_0"):
        tab.type_into("gene-search", typed)
        expect(tab.page.get_by_text(f"There is no marker '{typed}'")).to_be_visible()
        expect(tab.button("Allele")).to_have_count(0)
    picker = tab.page.get_by_role("combobox", name="Marker")
    picker.scroll_into_view_if_needed()
    tab.settle()  # a list that is open closes when the page scrolls
    picker.click()
    with tab.redraw():
        tab.page.get_by_role("option", name="chr04_03").click()
    tab.click("Allele 2")
    tab.type_into("gene-search", "chr04_07")
    tab.click("Allele 0")
    expect(tab.page.get_by_text("carried by")).to_contain_text(["chr04_03", "chr04_07"])
