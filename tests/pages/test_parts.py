import tomllib

import pytest
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

from pages.compare_parts.methods import parse_ks
from pages.select_parts.trade_off import k_options
from pages.widgets.downloads import Forwarding
from pages.widgets.text import escaped
from qpmsi_core.errors import InputError
from qpmsi_core.explain import with_labels
from qpmsi_core.read.size_limits import MAX_UPLOAD_BYTES
from tests.pages.browser import ROOT


def test_the_configuration_is_private_and_has_the_cores_upload_limit():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    assert config["server"]["address"] == "127.0.0.1"
    assert config["server"]["maxUploadSize"] * 2**20 == MAX_UPLOAD_BYTES
    assert config["server"]["showEmailPrompt"] is config["browser"]["gatherUsageStats"] is False
    assert config["client"]["showErrorDetails"] == "none"


def test_a_list_of_k_is_sorted_and_leaves_out_lpmsi():
    assert parse_ks("2; 0.5, 0 2") == (0.5, 2)
    assert (parse_ks("0.5,1,1.5"), parse_ks("1,2,3"), parse_ks("1, 5")) == ((0.5, 1, 1.5), (1, 2, 3), (1, 5))


@pytest.mark.parametrize(
    "typed", ["", "one", "-1", "nan", "0,5; 1", "1,5", "1; 1,5; 2", "1, 2,5", "1 2 3 4 5 6 7 8 9"]
)
def test_a_bad_list_of_k_is_refused(typed):
    with pytest.raises(InputError):
        parse_ks(typed)


def test_the_slider_stops_at_every_frontier_point_and_at_the_k_in_use():
    stops = k_options(0.12345678, (0.017, 0.123457, 2.34))
    assert {0, 0.017, 0.12345678, 1, 2.34} <= set(stops)
    assert stops == sorted(stops)
    assert len({f"{stop:g}" for stop in stops}) == len(stops)


def test_text_for_the_screen():
    assert escaped("*a*\n    [b](c)") == "\\*a\\*  \n\\[b\\](c)"
    assert (
        with_labels("Set the option id_column, an option here.")
        == "Set the option “Line ID column”, an option here."
    )


def test_a_click_that_crosses_with_a_redraw_still_gets_its_file(monkeypatch):
    monkeypatch.setattr("pages.widgets.downloads.page_id", lambda: "one tab")
    storage = MemoryMediaFileStorage("/media")
    forwarding = Forwarding(manager := MediaFileManager(storage))
    clicked = forwarding.add(lambda: b"before", "text/csv", "here", file_name="a.csv")
    forwarding.add(lambda: b"after", "text/csv", "here", file_name="a.csv")
    forwarding.add(lambda: b"another", "text/csv", "there", file_name="b.csv")
    manager.remove_orphaned_files()
    made = forwarding.execute(clicked).removeprefix("/media/")
    for _ in range(3):  # the page may be drawn again before the browser comes for the file
        manager.remove_orphaned_files()
    assert storage.get_file(made).content == b"after"
