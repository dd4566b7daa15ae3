"""The pages' logic, without a browser."""

import threading

import numpy as np
import pandas as pd
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from pages.background import answers, outcomes
from pages.panels.projects import project_of
from pages.select_parts import proof
from pages.state import addresses
from qpmsi_core import CrossingRules, crosses, selected_table, validate
from qpmsi_core.example import example_files
from qpmsi_core.population import predictor, variances
from qpmsi_core.selection.best_selection import select, solve, with_lines
from qpmsi_core.selection.comparison import compare
from qpmsi_core.selection.frontiers import frontier
from qpmsi_core.settings.selection_settings import Settings
from qpmsi_core.settings.settings_file import dump_settings
from tests.pages.browser import PATIENCE_SECONDS, ROOT, wait_until
from tests.pages.populations import write_population

pytestmark = pytest.mark.slow


class Session:
    def __init__(self):
        # Given app.py itself, AppTest would find pages/ beside it and run each page without the navigation.
        script = f"import runpy; runpy.run_path({str(ROOT / 'app.py')!r})"
        self.app = AppTest.from_string(script, default_timeout=PATIENCE_SECONDS).run()
        self.tab = self.app.session_state["workspace"]

    def run(self):
        """Draw the page until it waits for nothing, as the browser's polling would."""
        for _ in range(20):
            self.app.run()
            assert not self.app.exception
            if not self.tab.awaited:
                return
            for job in list(self.tab.awaited):
                job.join(PATIENCE_SECONDS)
        pytest.fail("The page never came to rest.")

    def go(self, page):
        self.app.switch_page(str(page))
        self.run()

    def control(self, name):
        key = f"{name}--{self.tab.shown[name][0]}"
        return next(node for node in self.app if getattr(node, "key", None) == key)

    def set(self, name, value):
        self.control(name).set_value(value)
        self.run()

    def click(self, label):
        next(button for button in self.app.button if label in button.label).click()
        self.run()

    def open(self, key, value=True):
        """Open a tab or a folded section. AppTest does not keep these open by itself."""
        self.app.session_state[key] = value
        self.app.run()
        self.app.session_state[key] = value

    def upload(self, *paths):
        """Have the files read and, if there is no question on them, set every trait to Higher."""
        self.read(*paths)
        if self.tab.dataset and self.tab.dataset.asks_goal and not self.tab.dataset.questions:
            self.state_the_papers_goal()

    def confirm(self):
        self.click("Yes, go on")
        self.state_the_papers_goal()

    def state_the_papers_goal(self):
        """Skip the button that leaves the step, so that a test decides when the Select page is drawn."""
        self.click("All higher")
        self.tab.dataset.asks_goal = False
        self.run()

    def read(self, *paths, purpose="Another data set"):
        for box, path in zip(self.app.file_uploader, paths, strict=False):
            box.set_value([(path.name, path.read_bytes(), "text/csv")] if path else None)
        self.run()
        if self.tab.dataset and not self.tab.opening:
            next(radio for radio in self.app.radio if purpose in radio.options).set_value(purpose)
            self.run()
        self.click("Read the files")

    @property
    def selection(self):
        return list(self.tab.answers.values())[-1].selection

    @property
    def text(self):
        parts = [*self.app.markdown, *self.app.caption, *self.app.error, *self.app.info, *self.app.toast]
        return " ".join(part.value for part in parts).replace("\\", "")


@pytest.fixture
def files(tmp_path):
    return write_population(tmp_path, "trial")


@pytest.fixture
def empty():
    session = Session()
    yield session
    session.tab.jobs.cancel_all()


@pytest.fixture
def session(empty, files):
    empty.upload(*files)
    empty.go(addresses.SELECT_PAGE)
    return empty


def test_a_failed_upload_says_why_and_changes_nothing(session, files, tmp_path):
    session.set("trait0-weight", 2.0)
    dataset = session.tab.dataset
    session.go(addresses.DATA_PAGE)
    session.upload(files[0], write_population(tmp_path, "other")[1])
    assert "other-000" in session.text
    session.click("Dismiss")
    assert not session.app.error
    assert list(session.tab.datasets.values()) == [dataset]
    assert dataset.settings.weights == {"Yield": 2}


def test_a_frontier_returns_with_its_settings_but_not_with_other_data(session):
    def traced():
        return session.tab.jobs.get("relatedness frontier").result

    first = traced()
    session.set("trait1-role", "Lower")
    assert traced()[0].lines != first[0].lines
    session.set("trait1-role", "Higher")
    assert traced() is first
    assert first[0].problem.solved in [each.solved for each in session.tab.copy().dataset.problems.values()]
    session.go(addresses.DATA_PAGE)
    session.open("data-view", "Quality control")
    session.set("quality-min_maf", 0.3)
    session.go(addresses.SELECT_PAGE)
    assert traced()[0].metrics.V != first[0].metrics.V


def test_plot_data_get_a_question_and_no_error(empty, files):
    plots = pd.read_csv(files[0])
    pd.concat([plots.assign(Site="north"), plots.assign(Site="south", Yield=plots["Yield"] + 2)]).to_csv(
        files[0], index=False
    )
    empty.upload(*files)
    assert not empty.app.error
    assert "Is this right? 60 lines in 120 rows of 2 environments" in empty.text
    empty.go(addresses.SELECT_PAGE)
    assert not empty.tab.answers
    empty.go(addresses.DATA_PAGE)
    assert empty.control("role6").value == "Environment"
    assert empty.tab.dataset.population.observed["Yield"].tolist() == pytest.approx(
        (plots["Yield"] + 1).tolist()
    )


def test_every_answer_and_role_can_be_changed_before_the_reading_is_confirmed(empty, files):
    blues = pd.read_csv(files[0]).assign(Mother=lambda table: table["Family"], Father="Elite")
    pd.concat([blues.assign(Site="north"), blues.assign(Site="south", Yield=blues["Yield"] + 2)]).to_csv(
        files[0], index=False
    )
    empty.upload(files[0])
    assert empty.tab.dataset.population.has_pedigree
    empty.set("answer0", empty.control("answer0").options[-1])
    assert not empty.tab.dataset.population.has_relationships
    assert "no effect" not in str(empty.tab.dataset.population.notes)
    empty.set("role6", "Parent")
    empty.set("role7", "Parent")
    empty.set("role8", "Other")
    options = empty.tab.dataset.population.options
    assert (options.pedigree_column, options.environment_column) == ("Mother+Father", "none")
    empty.confirm()
    empty.go(addresses.SELECT_PAGE)
    assert empty.selection.k == 1


def test_a_column_s_role_is_changed_in_place_and_a_refused_change_changes_nothing(empty, files):
    pd.read_csv(files[0]).assign(Alias=lambda table: table["Line"].to_numpy()[::-1]).to_csv(
        files[0], index=False
    )
    empty.upload(*files)
    roles = ["Line ID", "Other", *["Measurement"] * 4, "Other"]
    assert [empty.control(f"role{number}").value for number in range(7)] == roles
    before = empty.tab.dataset.settings
    empty.set("role2", "Environment")
    assert "holds measurements" in empty.text
    empty.click("Dismiss")
    empty.set("role6", "Line ID")
    assert (empty.tab.dataset.settings.traits, empty.tab.dataset.population.id_column) == (
        before.traits,
        "Alias",
    )


def test_no_page_selects_before_the_goal_is_stated(empty, files):
    empty.read(*files)
    assert {empty.control(f"goal{number}-role").value for number in range(4)} == {"Not used"}
    empty.set("goal1-role", "Hold")
    assert next(button for button in empty.app.button if button.label == "Select lines").disabled
    empty.set("goal3-role", "Lower")
    for page in (addresses.CROSSES_PAGE, addresses.COMPARE_PAGE, addresses.SELECT_PAGE):
        empty.go(page)
        assert "What are you selecting for?" in [each.value for each in empty.app.subheader]
    assert not empty.tab.answers
    empty.click("Select lines")
    empty.go(addresses.SELECT_PAGE)
    assert empty.selection.goal == "Goal: lower Rust; Height held."


def test_among_many_columns_a_search_finds_the_trait_and_the_lines_can_be_changed(empty, files):
    blues = pd.read_csv(files[0])
    scores = {f"score of {chr(65 + at // 26)}{chr(65 + at % 26)}": blues["Rust"] + at for at in range(58)}
    blues.assign(**scores, Alias=blues["Line"] + "x").to_csv(files[0], index=False)
    empty.read(files[0])
    empty.click("Yes, go on")
    assert len(empty.app.button_group) == 10
    empty.app.text_input("goal-search").set_value("cb SCORE")
    empty.run()
    empty.set("goal57-role", "Higher")
    empty.set("goal-lines", "Alias")
    assert (empty.tab.dataset.traits, empty.tab.dataset.population.id_column) == (("score of CB",), "Alias")


def test_a_trait_that_moves_is_held_in_one_click_and_a_window_outlives_its_weight(empty, files):
    blues = pd.read_csv(files[0])
    heights = blues.assign(Height=blues["Height"] + 3 * blues["Yield"]).set_index("Line")["Height"]
    blues.assign(Height=heights.to_numpy()).to_csv(files[0], index=False)
    empty.read(*files)
    empty.set("goal0-role", "Higher")
    empty.click("Select lines")
    empty.go(addresses.SELECT_PAGE)
    empty.click("Height rises")
    assert abs(heights[empty.selection.lines].mean() - heights.mean()) <= 0.1 * heights.std()
    empty.open("trait1-more")
    empty.set("trait1-cull_above", str(heights.quantile(0.7)))
    empty.set("trait1-role", "Not used")
    assert heights[empty.selection.lines].max() <= heights.quantile(0.7)
    assert "Every line ≤" in empty.text
    empty.set("add-trait", "Rust")
    assert (empty.control("trait3-role").value, empty.selection.problem.traits) == ("Not used", ("Yield",))


def test_the_default_trade_off_follows_the_values_until_the_user_sets_one(session):
    def trade_off():
        return session.selection.settings.measure, session.selection.k == 1

    session.set("predict", True)
    assert trade_off() == ("diversity", False)
    session.set("predict", False)
    assert trade_off() == ("relatedness", True)
    session.click("Paper's k = 1")
    session.set("predict", True)
    assert trade_off() == ("relatedness", True)


def test_a_pedigree_in_the_trait_file_serves_every_view(empty, files):
    blues = pd.read_csv(files[0])
    blues.assign(Pedigree="Elite/" + blues["Family"]).to_csv(files[0], index=False)
    empty.app.radio(key="role").set_value("Pedigree")
    empty.upload(files[0])
    empty.confirm()
    assert empty.tab.dataset.population.options.inbred == "yes"
    for page, key in ((addresses.DATA_PAGE, "data-view"), (addresses.SELECT_PAGE, "result-view")):
        empty.go(page)
        for view in [tab.label for tab in empty.app.tabs]:
            empty.open(key, view)
            empty.run()
    empty.set("predict", True)
    for name, value in (("group-by", "Full sibs"), ("every-max_per_group", 2)):
        empty.open("section-groups")
        empty.set(name, value)
    assert blues.set_index("Line")["Family"][empty.selection.lines].value_counts().max() == 2
    empty.go(addresses.COMPARE_PAGE)
    assert empty.app.dataframe[1].value["D, %"].notna().all()


def test_a_key_file_is_offered_when_no_ids_match(empty, files, tmp_path):
    empty.upload(files[0], write_population(tmp_path, "dna")[1])
    key = "".join(f"trial-{number:03},dna-{number:03}\n" for number in range(60))
    next(box for box in empty.app.file_uploader if "Key file" in box.label).set_value(
        ("key.csv", key.encode(), "text/csv")
    )
    empty.run()
    assert len(empty.tab.dataset.population.lines) == 60


def test_a_quality_filter_reads_the_files_again_and_keeps_the_settings(session):
    session.set("size", 7)
    before = session.selection.problem.candidates.marker_counts["used"]
    session.go(addresses.DATA_PAGE)
    session.open("data-view", "Quality control")
    session.set("quality-min_maf", 0.3)
    session.go(addresses.SELECT_PAGE)
    assert 0 < session.selection.problem.candidates.marker_counts["used"] < before
    assert len(session.selection.lines) == 7


def test_settings_for_traits_that_an_override_takes_away_do_not_block_the_page(empty, files):
    blues, workbook = pd.read_csv(files[0], index_col="Line"), files[0].with_suffix(".xlsx")
    with pd.ExcelWriter(workbook) as book:
        blues.to_excel(book, sheet_name="First")
        blues.add_suffix("_2").to_excel(book, sheet_name="Second")
    empty.upload(workbook, files[1])
    empty.confirm()
    empty.go(addresses.DATA_PAGE)
    empty.tab.dataset.change(minimize=["Height"])
    empty.open("data-view", "Reading options")
    empty.set("all-trait_table", "Second")
    empty.state_the_papers_goal()
    empty.go(addresses.SELECT_PAGE)
    assert "Height_2" in empty.selection.problem.traits
    assert empty.selection.settings.minimize == ()


def test_floors_that_cannot_be_met_are_resolved_in_one_click(session):
    for trait in range(4):
        session.set(f"trait{trait}-gain", 190.0)
    assert "No selection of 6 lines can meet" in session.text
    assert "can reach" in session.text
    assert [button.label for button in session.app.download_button] == ["Save project"]
    session.app.button(key="remedy-0").click()
    session.run()
    assert not session.app.error
    assert 0 < session.control("trait0-gain").value == session.selection.problem.floors["Yield"].gain < 190


def test_a_trait_that_is_switched_off_and_on_keeps_its_settings(session):
    session.set("trait1-role", "Lower")
    session.set("trait1-gain", 30.0)
    session.set("trait1-role", "Not used")
    assert session.selection.problem.traits == ("Yield", "Protein", "Rust")
    assert not any(note.warning for note in session.selection.problem.notes)
    session.set("trait1-role", "Hold")
    session.set("trait1-role", "Lower")
    assert (session.selection.settings.minimize, session.selection.settings.min_gain) == (
        ("Height",),
        {"Height": 30},
    )


def test_floor_in_units_and_culling(session):
    for name, value in (("kind", "As a level"), ("floor", "55"), ("cull_below", "50")):
        session.open("trait0-more")
        session.set(f"trait0-{name}", value)
    yields = session.tab.dataset.population.values.loc[session.selection.lines, "Yield"]
    assert yields.mean() >= 55
    assert yields.min() >= 50
    assert (session.selection.settings.floors, session.selection.settings.cull_below) == (
        {"Yield": 55},
        {"Yield": 50},
    )


def test_pasted_lines_and_group_limits(session):
    outsider = next(
        line for line in session.tab.dataset.population.lines if line not in session.selection.lines
    )
    session.open("section-own")
    session.app.text_area[0].set_value(f"{outsider.upper()}\nnobody")
    session.click("Always select")
    for name, value in (("group-by", "Family"), ("every-min_per_group", 1), ("every-max_per_group", 2)):
        session.open("section-groups")
        session.set(name, value)
    assert outsider in session.selection.lines
    families = session.tab.dataset.population.columns.loc[session.selection.lines, "Family"]
    assert sorted(families.value_counts()) == [1, 1, 2, 2]


def test_targets_take_the_place_of_k(session):
    population = session.tab.dataset.population
    session.set("way", "Gain to give up")
    session.set("loss", 20.0)
    assert session.selection.lines == select(population, maximize="all", max_gain_loss=20, time_limit=0).lines
    session.set("way", "Relatedness limit")
    session.set("relatedness", -5.0)
    session.app.button(key="remedy-0").click()
    session.run()
    assert session.selection.metrics.MR <= session.control("relatedness").value < 0


def test_each_choice_shows_its_figures_and_one_click_takes_it(session):
    population = session.tab.dataset.population
    session.set("way", "Gain to give up")
    for key, choices in (("parents", {"measure": "diversity"}), ("advance", {"k": 0}), ("paper", {})):
        expected = select(population, maximize="all", **choices)
        label = session.app.button(key=f"choice-{key}").label
        assert f"Gain {expected.metrics.M:.2f}" in label
        assert label.endswith(f"diversity {expected.diversity.kept:.0%}")
        session.app.button(key=f"choice-{key}").click()
        session.run()
        assert (session.selection.k, session.selection.lines) == (expected.k, expected.lines)
        buttons = [each for each in session.app.button if (each.key or "").startswith("choice-")]
        assert [each.key for each in buttons if each.proto.type == "primary"] == [f"choice-{key}"]


def test_wheat_from_the_headline_to_the_proven_lines(empty, shared_data):
    empty.upload(shared_data / "wheat" / "blues.csv", shared_data / "wheat" / "markers.csv")
    empty.go(addresses.SELECT_PAGE)
    assert "These 60 lines keep 93% of the top gain, with 78% less" in empty.text.replace("*", "")
    empty.click("Next cycle's parents")
    assert "with 13% more gene diversity" in empty.text.replace("*", "")
    changes = {"measure": "relatedness", "trait1-role": "Lower", "trait0-gain": 100.0, "k-box": 0.1}
    for name, value in changes.items():
        empty.set(name, value)
    best = select(
        empty.tab.dataset.population,
        maximize="all",
        minimize=["T2"],
        min_gain={"T1": 100},
        k=0.1,
        time_limit=120,
    )
    assert (best.status, empty.selection.lines) == ("optimal", best.lines)


def test_switching_the_measure_moves_to_its_default_k(session):
    population = session.tab.dataset.population
    for measure, expected in (
        ("diversity", frontier(population, maximize="all", measure="diversity").suggested),
        ("relatedness", select(population, maximize="all")),
    ):
        session.set("measure", measure)
        assert (session.control("k-slider").value, session.selection.lines) == (expected.k, expected.lines)
    session.set("way", "Diversity to keep")
    session.set("least-diversity", 500.0)
    session.app.button(key="remedy-0").click()
    session.run()
    assert 100 * session.selection.diversity.kept >= session.control("least-diversity").value > 50


def test_limits_on_a_second_column(empty, files):
    blues = pd.read_csv(files[0])
    blues.assign(Gene=["carrier" if row % 5 == 0 else "none" for row in range(len(blues))]).to_csv(
        files[0], index=False
    )
    empty.upload(*files)
    empty.go(addresses.SELECT_PAGE)
    for name, value in (("group-by", "Family"), ("every-max_per_group", 2)):
        empty.open("section-groups")
        empty.set(name, value)
    empty.open("section-groups")
    empty.app.selectbox(key="further-column").set_value("Gene").run()
    empty.open("section-groups")
    empty.set(next(name for name in empty.tab.shown if name.endswith("every-at_least")), 3)
    chosen = empty.tab.dataset.population.columns.loc[empty.selection.lines]
    assert list(chosen["Gene"].value_counts()) == [3, 3]
    assert chosen["Family"].value_counts().max() == 2


@pytest.mark.parametrize("size", [1, 6, 60])
def test_every_view_of_a_result_is_drawn(session, size):
    session.set("size", size)
    for view in [tab.label for tab in session.app.tabs]:
        session.open("result-view", view)
        assert not session.app.exception
        assert next(tab for tab in session.app.tabs if tab.label == view).children


def test_a_line_that_was_left_out_can_be_priced_and_forced_in(session):
    session.open("result-view", "Other lines")
    line = session.app.selectbox(key="asked-line").options[0]
    session.app.selectbox(key="asked-line").set_value(line)
    wait_until(lambda: session.open("result-view", "Other lines") or "would fall" in session.text, "the cost")
    session.click("Force this line in")
    assert line in session.selection.lines


def test_better_lines_from_the_proof_are_announced_and_leave_the_old_answer_whole(empty, files, monkeypatch):
    def poor_search(problem, starts, **options):
        best = solve(problem, starts, **options)
        return with_lines(best, best.baseline.lines)

    release, real_prove = threading.Event(), proof.prove
    monkeypatch.setattr(answers, "solve", poor_search)
    monkeypatch.setattr(
        proof, "prove", lambda *given, **options: release.wait() and real_prove(*given, **options)
    )
    empty.upload(*files)
    empty.go(addresses.SELECT_PAGE)
    (old,) = empty.tab.answers.values()
    old_lines = old.selection.lines
    release.set()
    empty.tab.jobs.get("proof").join()
    empty.run()
    assert "The proof found better lines" in empty.text
    assert empty.selection.lines == select(empty.tab.dataset.population, maximize="all").lines != old_lines
    assert old.selection.lines == old_lines  # what the download buttons drawn before it hold


def test_the_controls_work_while_the_solver_is_compiled(empty, files, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr(outcomes.solver, "warm_up", compiled.wait)
    empty.upload(*files)
    st.cache_resource.clear()
    try:
        empty.app.switch_page(str(addresses.SELECT_PAGE)).run()
        empty.control("size").set_value(11).run()
        assert "Preparing the solver" in empty.text
    finally:
        compiled.set()
    empty.run()
    assert len(empty.selection.lines) == 11


def test_a_settings_file_for_other_data_changes_nothing(session):
    before = session.tab.dataset.settings
    session.open("section-advanced")
    foreign = dump_settings(Settings(size=3, minimize=["Lodging"]))
    session.app.file_uploader[0].set_value(("old.json", foreign, "application/json"))
    session.run()
    assert "Lodging" in session.text
    assert session.tab.dataset.settings == before


def test_compare_uses_each_data_sets_own_settings(session, tmp_path):
    session.set("size", 9)
    session.go(addresses.DATA_PAGE)
    session.upload(*write_population(tmp_path, "second", seed=5))
    session.go(addresses.COMPARE_PAGE)
    session.set("ks", "2")
    populations = {name: dataset.population for name, dataset in session.tab.datasets.items()}
    expected = compare(populations, maximize="all", ks=[2], size={"trial_traits": 9, "second_traits": 6})
    _, metrics, means = (table.value for table in session.app.dataframe)
    assert metrics["M"].tolist() == pytest.approx(expected.table()["M"].tolist())
    assert means["V"].tolist() == pytest.approx(expected.means()["V"].tolist())


def test_compare_proves_without_being_asked(empty, tmp_path):
    empty.upload(*write_population(tmp_path, "trial", lines=200))
    dataset = empty.tab.dataset
    assert "feasible" in set(compare(dataset.population, maximize="all").table()["status"])
    empty.go(addresses.COMPARE_PAGE)
    assert set(empty.app.dataframe[1].value["status"]) == {"proven best"}


def test_predictions_are_one_switch_and_leave_nothing_behind(empty, files):
    pd.read_csv(files[0]).iloc[:45].to_csv(files[0], index=False)
    empty.upload(*files)
    empty.go(addresses.SELECT_PAGE)
    assert "adds 15 lines" in empty.control("predict").label
    before = empty.selection.lines
    empty.set("predict", True)
    assert len(empty.selection.problem.lines) == 60
    assert "of the top gain passed on" in empty.text
    empty.tab.dataset.change(
        group_by="tested", min_per_group={"untested": 4}, include=["trial-059"], family_column="Family"
    )
    for view in ("Traits", "Families", "Other lines"):
        empty.open("result-view", view)
        empty.open("section-groups")
        empty.run()
    assert sum(line >= "trial-045" for line in empty.selection.lines) >= 4
    empty.set("predict", False)
    assert empty.selection.lines == before


def test_a_floor_is_set_at_a_check(session):
    values = session.tab.dataset.population.values["Yield"]
    check = values.nlargest(12).index[-1]
    session.open("trait0-more")
    session.set("trait0-check", check)
    assert values[session.selection.lines].mean() >= values[check]
    assert f"as {check}" in session.text


def test_a_damaged_project_says_so_and_changes_nothing(session):
    dataset = session.tab.dataset
    session.go(addresses.DATA_PAGE)
    session.app.file_uploader[0].set_value([("old.qpmsi", b"PK\3\4 cut short", "application/zip")])
    session.run()
    assert "damaged" in session.text
    assert list(session.tab.datasets.values()) == [dataset]


def test_scenarios_stand_side_by_side_and_can_be_opened_again(session):
    lines = []
    for k in (0.0, 5.0):
        session.set("k-box", k)
        lines.append(session.selection.lines)
        session.click("Save as a scenario")
    session.go(addresses.COMPARE_PAGE)
    session.open("compare-view", "Saved scenarios")
    shared = len(set(lines[0]) & set(lines[1]))
    assert session.app.dataframe[1].value.to_numpy()[:, 1:].tolist() == [[6, shared], [shared, 6]]
    session.click("Open on the Select page")
    session.go(addresses.SELECT_PAGE)
    assert session.selection.lines == lines[0] != lines[1]


def test_crossing_rules_and_their_plan_come_back_from_a_settings_file(session):
    dataset, selection = session.tab.dataset, session.selection
    rules = CrossingRules(crosses=4)
    worse = crosses(selection, rules, avoid_cross=crosses(selection, rules).crosses[:1])
    content = dump_settings(
        selection.settings, dataset.population.options, selection.lines, rules, worse.crosses
    )
    session.open("section-advanced")
    session.app.file_uploader[0].set_value(("plan.json", content, "application/json"))
    session.run()
    session.go(addresses.CROSSES_PAGE)
    assert session.tab.dataset.plan.crosses == worse.crosses
    assert "best found" in session.text
    session.click("Plan afresh")
    assert session.tab.dataset.plan.crosses == crosses(selection, rules).crosses
    session.set("crosses", 99)
    assert "6 parents allow at most 15 crosses" in session.text
    session.click("Make 15 crosses")
    assert "Proven best for these lines" in session.text


def test_the_answer_does_not_wait_for_the_second_price(empty, monkeypatch):
    release, real = threading.Event(), variances.Sample
    monkeypatch.setattr(variances, "Sample", lambda *given, **how: release.wait() and real(*given, **how))
    empty.upload(*example_files())
    empty.app.switch_page(str(addresses.SELECT_PAGE))
    try:
        wait_until(lambda: empty.app.run() and "of the top gain, with" in empty.text, "the answer")
        empty.control("k-box").set_value(2.0)
        wait_until(lambda: empty.app.run() and empty.selection.k == 2, "another k")
        assert "passed on" not in empty.app.button(key="choice-advance").label
    finally:
        release.set()
    empty.run()
    assert "passed on" in empty.app.button(key="choice-advance").label


def test_predictions_do_not_wait_for_their_reliabilities(session, monkeypatch):
    release, real = threading.Event(), predictor.Trust._of_all
    monkeypatch.setattr(predictor.Trust, "_of_all", lambda *given: release.wait() and real(*given))

    def has_reliabilities():
        return any("Yield, reliability" in frame.value for frame in session.app.dataframe)

    session.tab.dataset.use_predictions(True)
    try:
        wait_until(lambda: session.app.run() and "of the top gain passed on" in session.text, "the answer")
        assert not has_reliabilities()
    finally:
        release.set()
    session.run()
    assert has_reliabilities()


def test_the_family_effect_is_taken_and_can_be_changed(empty, files):
    blues = pd.read_csv(files[0])
    blues["Yield"] += 3 * blues["Yield"].std() * (np.arange(len(blues)) % 6)
    blues.assign(Cross=[f"C{row % 6}" for row in blues.index]).to_csv(files[0], index=False)
    empty.upload(*files)
    empty.go(addresses.SELECT_PAGE)
    empty.set("predict", True)
    assert "The column 'Cross' is used" in empty.text
    for choice, taken in (("none", None), ("Family", "Family"), ("", "Cross")):
        empty.set("family", choice)
        assert empty.selection.prediction["Yield"]["family_column"] == taken


def test_compare_checks_on_the_trials_or_says_what_that_needs(session):
    session.go(addresses.COMPARE_PAGE)
    session.open("compare-view", "Check on your trials")
    assert "3 or more environments" in session.text
    session.go(addresses.DATA_PAGE)
    session.upload(example_files()[0].with_name("simulated_trials.csv"), example_files()[1])
    session.confirm()
    session.tab.dataset.change(size=12, k=3)
    session.app.switch_page(str(addresses.COMPARE_PAGE))
    wait_until(
        lambda: session.open("compare-view", "Check on your trials") or "test environments" in session.text,
        "the check",
    )
    expected = validate(session.tab.dataset.population, maximize="all", size=12, k=3).table()["realised"]
    assert session.app.dataframe[0].value["realised"].tolist() == pytest.approx(expected.tolist())


def test_a_trait_file_alone_selects_and_the_other_pages_say_what_they_need(empty, files):
    empty.upload(files[0])
    empty.confirm()
    empty.go(addresses.SELECT_PAGE)
    assert empty.selection.lines == select(empty.tab.dataset.population, maximize="all", k=0).lines
    assert "With markers or a pedigree" in empty.text
    assert not {"k-slider", "measure", "predict"} & set(empty.tab.shown)
    empty.click("Save as a scenario")
    for view in ("Traits", "Other lines", "Families"):
        empty.open("result-view", view)
        empty.run()
        assert not any(word in empty.text for word in ("frontier", "relat", "LPMSI"))
    for page in (addresses.CROSSES_PAGE, addresses.COMPARE_PAGE):
        empty.go(page)
        assert "there is only a trait file" in empty.text
    empty.open("compare-view", "Saved scenarios")
    empty.run()
    assert "MR" not in empty.app.dataframe[0].value


def test_checks_a_level_against_them_and_a_gene_reach_the_crosses(session):
    dataset = session.tab.dataset
    checks, marker = dataset.population.lines[:2], dataset.population.relatedness.markers.search("", 1)[0]
    session.open("section-checks")
    session.set("check-lines", list(checks))
    session.open("trait0-more")
    session.set("trait0-cull_below", "check-0.1")
    level = dataset.population.values["Yield"][list(checks)].mean() - 0.1
    assert dataset.population.values["Yield"][session.selection.lines].min() >= level
    assert f"{(dataset.population.values['Yield'].drop(list(checks)) >= level).sum()} pass" in session.text

    session.open("section-groups")
    session.app.text_input("gene-search").set_value(marker)
    session.open("section-groups")
    session.app.text_input("gene-name").set_value("R1")
    session.click("Allele 2")
    session.open("section-groups")
    session.set("gene0-least", 3)
    assert dataset.settings.genes == {"R1": f"{marker}:2"}
    assert (selected_table(session.selection)["R1"] == "yes").sum() >= 3
    session.go(addresses.CROSSES_PAGE)
    assert {"female_R1", "male_R1"} <= set(dataset.plan.table())


def test_my_list_is_read_from_a_file_measured_and_improved(session):
    before = session.selection.settings
    mine = [f"trial-{number:03}" for number in range(8)]
    session.open("section-own")
    session.app.file_uploader[0].set_value(("mine.txt", "\n".join([*mine, "nobody"]).encode(), "text/plain"))
    session.open("section-own")
    session.click("Use as my list")
    session.open("result-view", "My list")
    assert "Your list of 8 lines" in session.text
    assert session.selection.my_list.not_candidates == {"nobody": "not in the data"}
    session.set("max-changes", 3)
    assert len(set(mine) - set(session.selection.lines)) == 3
    assert "With a free choice" in session.text
    session.open("section-own")
    session.set("my_list", [])
    assert session.selection.settings == before


def test_an_edit_by_hand_survives_a_move_of_k_and_a_project_and_can_be_undone(session):
    dataset, before = session.tab.dataset, session.selection.lines
    session.set("picked-selected", before[:1])
    session.click("Drop")
    after = session.selection.lines
    assert set(before) - set(after) == {before[0]}
    assert f"In place of '{before[0]}'" in session.text
    (work,) = project_of(session.tab).data_sets
    assert (work.saved.by_hand, work.selection().lines) == (True, after)
    session.set("k-box", 0.1)
    assert (dataset.settings.exclude, session.selection.edited_from) == ((before[0],), ())
    session.set("k-box", 1.0)
    assert session.selection.lines == after
    session.click("Undo")
    assert (dataset.settings.exclude, session.selection.lines) == ((), before)


def test_undo_never_brings_back_a_line_that_is_now_a_check(session):
    dataset, (first, second, *_) = session.tab.dataset, session.selection.lines
    for line, action in ((first, "Keep"), (second, "Drop")):
        session.set("picked-selected", [line])
        session.click(action)
    dataset.set_checks([first])
    session.run()
    session.click("Undo")
    assert not session.app.error
    assert (dataset.settings.include, dataset.settings.exclude) == ((), ())


def test_a_forced_line_that_is_no_candidate_has_a_way_out(session):
    line = session.selection.lines[0]
    session.tab.dataset.change(check_lines=[line], include=[line])
    session.run()
    assert "Take it off the check lines" in session.text
    session.click("Clear that list")
    assert not session.app.error


def test_opening_a_scenario_asks_before_it_replaces_unsaved_settings(session):
    session.click("Save as a scenario")
    for size, label in ((None, "Open on the Select page"), (4, "Replace them")):
        session.tab.dataset.change(size=size)
        session.app.session_state["compare-view"] = "Saved scenarios"
        session.go(addresses.COMPARE_PAGE)
        session.open("compare-view", "Saved scenarios")
        assert {"Open on the Select page", "Replace them"} & {each.label for each in session.app.button} == {
            label
        }
    session.click("Replace them")
    assert session.tab.dataset.settings.size is None
