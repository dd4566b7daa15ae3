"""The breeder's own list and edits by hand, against a list of all selections of 4 from 11 lines."""

import json

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.explain import edit_statement, proof_statement
from qpmsi_core.problem import build_problem
from qpmsi_core.selection import edited, improvements, restore
from qpmsi_core.settings import read_settings, settings_bytes
from tests.pages.populations import write_population
from tests.problem.test_requirements import EVERY_SELECTION, FREE, LINES, SIZE, simulated

SETS = [{LINES[line] for line in members} for members in EVERY_SELECTION]
every_seed = pytest.mark.parametrize("seed", range(4))


def best_of(objectives, is_wanted):
    return max(objective for objective, lines in zip(objectives, SETS, strict=True) if is_wanted(lines))


@every_seed
def test_each_step_is_the_best_with_so_many_changes(seed):
    _, population, objectives = simulated(seed)
    mine = SETS[objectives.argmin()]
    steps = improvements(build_problem(population, FREE.replace(my_list=sorted(mine))), time_limit=10)
    assert [step.max_changes for step in steps] == [*range(1, len(mine - SETS[objectives.argmax()])), None]
    for most, selection, gap_closed in steps:
        best = best_of(objectives, lambda lines, most=most: len(mine - lines) <= (most or SIZE))
        assert (selection.objective, selection.status) == (pytest.approx(best), "optimal")
        assert gap_closed == pytest.approx((best - objectives.min()) / np.ptp(objectives))


@pytest.mark.parametrize("count", [2, 4, 6])
@pytest.mark.parametrize("most", [0, 1, 2])
def test_a_list_may_be_shorter_or_longer_than_the_selection(count, most):
    _, population, objectives = simulated(0)
    mine = set(LINES[-count:])
    selection = qpmsi.select(population, FREE, my_list=sorted(mine), max_changes=most)
    best = best_of(objectives, lambda lines: len(mine & lines) >= min(count, SIZE) - most)
    assert selection.objective == pytest.approx(best)


def test_a_list_that_misses_the_floors_is_measured_and_the_changes_that_it_needs_are_named():
    traits, population, _ = simulated(1)
    worst = traits.nsmallest(SIZE, "A")
    settings = FREE.replace(size=None, min_gain={"B": None}, my_list=[*worst["Line"].str.lower(), "L99"])
    selection = qpmsi.select(population, settings)
    own = selection.my_list
    assert (len(selection.lines), set(own.lines)) == (SIZE, set(worst["Line"]))
    assert own.not_candidates == {"L99": "not in the data"}
    assert list(own.means) == pytest.approx(list(worst[["A", "B"]].mean()))
    assert own.gain_kept == pytest.approx(own.metrics.M / selection.baseline.metrics.M)
    (broken,) = own.broken
    assert f"{worst['A'].mean():.5g}, but it must be at least {traits['A'].mean():.5g}" in broken
    values = traits.set_index("Line")["A"]
    needed = min(len(set(own.lines) - lines) for lines in SETS if values[list(lines)].mean() >= values.mean())
    with pytest.raises(qpmsi.InfeasibleError, match=f"Allow {needed} changes to your list"):
        qpmsi.select(population, settings, max_changes=needed - 1)
    assert improvements(selection.problem)[0].max_changes == needed


@every_seed
@pytest.mark.parametrize("setting", ["exclude", "include"])
def test_an_edit_by_hand_moves_one_line_and_comes_back_from_a_file(seed, setting):
    _, population, objectives = simulated(seed)
    before = SETS[np.argsort(objectives)[len(SETS) // 2]]
    line = min(before if setting == "exclude" else set(LINES) - before)
    problem = build_problem(population, FREE.replace(**{setting: [line]}))
    after = edited(problem, sorted(before))
    best = best_of(objectives, lambda lines: len(before - lines) == 1 and line in before ^ lines)
    assert after.objective == pytest.approx(best)
    ((out,), (new,)) = before - set(after.lines), set(after.lines) - before
    assert edit_statement(after).startswith(f"In place of '{out}': '{new}'.")
    assert (after.status == "optimal") == (not after.is_beaten)
    assert after.status == "optimal" or proof_statement(after).startswith("Edited by hand")
    saved = read_settings(settings_bytes(after.saved()))
    assert restore(problem, saved, exactly=False).lines == after.lines


def test_an_edit_moves_more_lines_only_as_far_as_the_requirements_need():
    traits, population, objectives = simulated(0)
    values = traits.set_index("Line")["A"]
    before, floor = set(values.nsmallest(SIZE).index), values.mean()
    after = edited(build_problem(population, FREE.replace(min_gain={"B": None})), sorted(before))
    fitting = [lines for lines in SETS if values[list(lines)].mean() >= floor]
    most = max(len(before & lines) for lines in fitting)
    assert after.objective == pytest.approx(
        best_of(objectives, lambda lines: lines in fitting and len(before & lines) == most)
    )


def test_forced_lines_that_leave_no_choice_are_priced():
    _, population, objectives = simulated(2)
    forced = qpmsi.select(population, FREE, include=sorted(SETS[objectives.argmin()]))
    free = qpmsi.select(population, FREE)
    assert proof_statement(forced) == "Proven best, but your own lines leave no choice."
    assert f"the gain would be {free.metrics.M:.3g} sd, not {forced.metrics.M:.3g}" in forced.warnings[0]
    assert not any("free choice" in text for text in qpmsi.select(population, FREE, include=["L04"]).warnings)


def test_the_command_reads_a_list_and_gives_a_decision_for_every_line(run, tmp_path):
    blues, markers = write_population(tmp_path, "trial")
    traits = pd.read_csv(blues, index_col="Line")
    traits.loc["trial-001", "Rust"] = np.nan
    traits.to_csv(blues)
    pd.read_csv(markers).iloc[1:].to_csv(markers, index=False)
    tall, top = traits["Height"].iloc[2:].idxmax(), traits["Yield"].iloc[2:].idxmax()
    mine = ["trial-000", *(f"trial-{number:03}" for number in range(10, 16))]
    (tmp_path / "mine.txt").write_text("\n".join(mine))
    flags = ("--blues", blues, "--markers", markers, "--my-list", "mine.txt", "--max-changes", 3)
    flags += ("--maximize", "all", "--complete-only")
    rules = ("--exclude", top, "--cull-above", f"Height={traits.loc[tall, 'Height'] - 0.005}")
    result = json.loads(run("select", *flags, *rules, "--json", "--all-candidates", "all.csv").stdout)
    own = result["my_list"]
    assert (set(own["lines"]), own["not_candidates"]) == (set(mine[1:]), {"trial-000": "no markers"})
    assert {swap["out"] for swap in own["swaps"]} == set(mine[1:]) - set(result["lines"])
    assert {swap["in"] for swap in own["swaps"]} == set(result["lines"]) - set(mine)
    table = pd.read_csv(tmp_path / "all.csv", index_col="Line")
    assert set(table.index) == set(traits.index)
    assert set(table.index[table["decision"] == "selected"]) == set(result["lines"])
    assert set(table["decision"]) == {"selected", "reserve", "out"}
    reasons = table["reason"]
    assert list(reasons[[top, "trial-000"]]) == ["dropped by hand", "no markers"]
    assert reasons[tall].startswith("fails a level: Height is above")
    assert "Rust" in reasons["trial-001"]
    assert "is one of the input files" in run("select", *flags, "--out", "mine.txt", status=2).output


def test_a_line_with_a_high_index_is_out_for_being_too_close():
    traits = pd.DataFrame({"Line": list("ABCDEF"), "Yield": [9.0, 8.9, 8.0, 5.2, 3.1, 1.4]})
    g = pd.DataFrame(np.eye(6), traits["Line"], traits["Line"])
    g.loc["A", "B"] = g.loc["B", "A"] = 0.9
    selection = qpmsi.select(qpmsi.load(traits, relationship=g), maximize="all", size=2)
    table = qpmsi.candidate_table(selection).set_index("Line")
    assert list(table.loc[["A", "C"], "reason"]) == ["high index", "lowers the relatedness"]
    assert table.loc["B", "decision"] == "reserve"
    assert table.loc["B", "reason"].startswith("too close to selected lines, most to A")
    assert table.loc["F", "reason"].startswith("index too low")


def test_a_name_with_a_comma_survives_a_project(run_json, tmp_path):
    (tmp_path / "t.csv").write_text('Line,Yield\n"IR 64, check",5.5\nIR 64,6.5\nB,4.4\nC,7.1\nD,3.3\nE,5.9\n')
    (tmp_path / "mine.csv").write_text('Line\n"ir 64, Check"\nB\n"C, old"\n')
    flags = "--blues t.csv --traits Yield --k 0 --my-list mine.csv --save-project p.qpmsi"
    first = run_json("select", *flags.split())["my_list"]
    assert (first["lines"], list(first["not_candidates"])) == (["IR 64, check", "B"], ["C, old"])
    again = run_json("select", "--project", "p.qpmsi")["my_list"]
    assert (again["lines"], again["not_candidates"]) == (first["lines"], first["not_candidates"])


def test_a_requirement_is_named_only_for_the_lines_that_it_keeps_out():
    population = qpmsi.example_population()
    free = qpmsi.Settings(maximize="all", minimize="Rust_pct", size=15, genes={"G": "chr04_07:2"})
    for k in (0, 1):
        selection = qpmsi.select(population, free, k=k, at_least={"G": {"yes": 6}})
        reasons = qpmsi.candidate_table(selection).set_index("Line")["reason"]
        named = set(reasons.index[reasons.str.startswith("kept out by the minimum of 6 lines")])
        assert named == set(qpmsi.select(population, free, k=k).lines) - set(selection.lines) != set()


def test_a_line_is_out_for_not_being_on_the_list_and_the_steps_have_the_changes_asked_for():
    population = qpmsi.example_population()
    mine = list(population.lines[:12])
    selection = qpmsi.select(population, maximize="Yield_t_ha", k=0, my_list=mine, max_changes=7)
    assert qpmsi.candidate_table(selection)["reason"].str.startswith("not on your list").sum() >= 4
    steps = {step.max_changes: step.selection.lines for step in improvements(selection.problem)}
    assert steps[7] == selection.lines
