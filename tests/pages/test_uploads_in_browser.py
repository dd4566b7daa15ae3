"""What the Data page says of a file that it refused."""

from playwright.sync_api import expect

from tests.read.support import MARKER_TEXT, TRAITS


def test_an_error_goes_with_its_file_and_names_no_data_set(new_tab, tmp_path):
    texts = {"one.csv": "Line\nL1\n", "two.csv": "Line\nL2\n", "trial.csv": TRAITS, "calls.csv": MARKER_TEXT}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    one, two, traits, markers = (tmp_path / name for name in texts)
    tab = new_tab()
    error = tab.page.get_by_text("has only one column")
    for broken in (one, two):
        tab.upload(broken)
        expect(error).to_be_visible()
        tab.click(f"Remove {broken.name}")
        expect(error).to_have_count(0)
    tab.upload([one, traits], markers)
    expect(tab.page.get_by_text("one.csv cannot be used")).to_be_visible()
    tab.click("Remove one.csv")
    tab.click("Read the files")
    expect(tab.page.get_by_role("heading", name="trial")).to_be_visible()
