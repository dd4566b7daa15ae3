"""A wish means the same however it is spelled, and a result is solved once."""

import io
import json
from dataclasses import replace

import openpyxl
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.explain import binding
from qpmsi_core.selection import best_selection
from tests.conftest import about

SETTINGS = qpmsi.Settings(size=12, minimize=["Rust_pct"])
QUICK = ["select", "--example", "--size", "12", "--time-limit", "0"]


def select(settings=SETTINGS, **choices):
    return qpmsi.select(qpmsi.example_population(), settings, time_limit=0, **choices)


@pytest.mark.slow
def test_no_k_is_the_default_of_the_measure(run_json):
    suggested = qpmsi.frontier(qpmsi.example_population(), SETTINGS, measure="diversity").suggested
    spellings = [
        select(measure="diversity"),
        select(SETTINGS.replace(measure="diversity")),
        select(SETTINGS.replace(k=3), measure="diversity"),
        select(qpmsi.Settings(size=12, minimize=["Rust_pct"], measure="diversity")),
    ]
    assert [(each.k, each.lines) for each in spellings] == [(suggested.k, suggested.lines)] * 4
    assert run_json(*QUICK, "--measure", "diversity", "--save-settings", "saved.json")["k"] == suggested.k
    assert run_json(*QUICK, "--settings", "saved.json", "--measure", "relatedness")["k"] == 1
    assert select(suggested.settings, measure="relatedness").k == 1


def test_a_k_that_was_given_stays():
    assert select(measure="diversity", k=1).k == 1
    assert qpmsi.Settings(k=0.05).replace(measure="diversity").k == 0.05


def test_the_paper_s_ks_can_be_asked_for_with_gene_diversity():
    compared = qpmsi.compare(qpmsi.example_population(), SETTINGS, measure="diversity", ks=(0.5, 1.0, 1.5))
    assert compared.table()["k"].tolist() == [0, 0.5, 1, 1.5]


@pytest.mark.slow
def test_both_spellings_of_a_group_limit_give_the_same_result_and_tables(run_json):
    by_column = run_json(*QUICK, "--explain", "--at-most", "Family=1")
    assert about(by_column) == run_json(*QUICK, "--explain", "--group-by", "Family", "--max-per-group", "1")
    assert [row["selected"] for row in by_column["groups"]] == [1] * 12


def test_each_limited_column_has_its_table():
    selection = select(at_most={"Family": 2}, at_least={"Maturity": 2})
    assert {"Groups", "Groups 2"} <= set(
        openpyxl.load_workbook(io.BytesIO(qpmsi.workbook_bytes(selection))).sheetnames
    )


@pytest.mark.parametrize(("gain", "floor"), [(150, 5.0), (10, None)])
@pytest.mark.slow
def test_the_strictest_of_a_trait_s_floors_holds(gain, floor, run_json):
    yields = qpmsi.example_population().values["Yield_t_ha"]
    floor = floor or yields.mean() + 1.5 * yields.std()
    result = run_json(*QUICK, "--min-gain", f"Yield_t_ha={gain}", "--floor", f"Yield_t_ha={floor}")
    assert result["lines"] == select(min_gain={"Yield_t_ha": 150}).lines != select().lines
    assert any("the strictest applies (R = 150" in text for text in result["warnings"])


def test_a_flag_replaces_a_saved_floor_of_any_spelling(run_json):
    run_json(*QUICK, "--min-gain", "Yield_t_ha=150", "--save-settings", "saved.json")
    assert run_json(*QUICK, "--settings", "saved.json", "--floor", "Yield_t_ha=1")["lines"] == select().lines


def test_several_floors_keep_the_meaning_of_their_file_s_version():
    both = SETTINGS.replace(min_gain={"Yield_t_ha": 150, "Rust_pct": 5}, floors={"Yield_t_ha": 5})
    document = json.loads(qpmsi.dump_settings(both))
    assert qpmsi.read_settings(qpmsi.dump_settings(both)).settings == both
    first, second = (qpmsi.read_settings(json.dumps(document | {"version": v}).encode()) for v in (1, 2))
    assert second.settings.min_gain == both.min_gain
    assert first.settings == second.settings.replace(min_gain={"Rust_pct": 5})


@pytest.mark.slow
def test_saved_lines_that_no_longer_fit_are_a_warning_everywhere(run, tmp_path):
    saved = select()
    work = qpmsi.read_project(qpmsi.dump_project(saved)).work()
    assert work.selection().warnings == saved.warnings
    stricter = SETTINGS.replace(exclude=saved.lines[:1])
    work = replace(work, saved=replace(work.saved, settings=stricter))
    (tmp_path / "p.qpmsi").write_bytes(qpmsi.dump_project(qpmsi.Project((work,))))
    (tmp_path / "s.json").write_bytes(qpmsi.dump_settings(stricter, lines=saved.lines))
    warning = "The saved lines do not meet these settings, so others were selected."
    assert warning in work.selection().warnings
    assert warning in select(stricter, start=[saved.lines]).warnings
    for flags in (["--project", "p.qpmsi"], ["--example", "--settings", "s.json"]):
        result = run("select", *flags, "--time-limit", "0", "--json")
        assert warning in result.stderr
        assert warning in json.loads(result.stdout)["warnings"]


@pytest.mark.parametrize("aim", [["--k", "1"], ["--max-gain-loss", "5"], ["--measure", "diversity"]])
@pytest.mark.slow
def test_lpmsi_and_the_constraints_are_solved_once(aim, run, monkeypatch):
    calls = []
    for module, name in ((best_selection, "solve_for_gain"), (binding, "_solved_table")):

        def counted(*arguments, name=name, real=getattr(module, name)):  # noqa: B008
            calls.append(name)
            return real(*arguments)

        monkeypatch.setattr(module, name, counted)
    run(*QUICK, *aim, "--explain", "--report", "r.html", "--workbook", "w.xlsx")
    assert sorted(calls) == ["_solved_table", "solve_for_gain"]
