"""The Crosses page: the plan for the selected lines, or why there is none.

A quick plan is shown first, and its proof follows in the background.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.background import outcomes
from pages.background.answers import Study
from pages.background.outcomes import Outcome
from pages.crosses_parts.rules import rule_controls
from pages.panels import projects
from pages.panels.selection_files import more_downloads
from pages.state import jobs, workspace
from pages.state.dataset import Dataset
from pages.state.jobs import Job
from pages.widgets import controls
from pages.widgets.downloads import file_button
from pages.widgets.links import link_to_select
from pages.widgets.remedies import offer_remedies, remedy_buttons
from pages.widgets.text import escaped, show_error, show_warning
from pages.widgets.views import captioned, chart, folded, open_view, table
from qpmsi_core import charts, crossing, exports
from qpmsi_core.crossing import CrossingPlan, crosses
from qpmsi_core.errors import InfeasibleError, InputError, QpmsiError, SelectionRemedy
from qpmsi_core.explain import figure
from qpmsi_core.selection import LOWER_IS_BETTER, Frontier, Selection
from qpmsi_core.settings import CrossingRules, Pair

_PROOF_SECONDS = 20
_PATIENCE = 1.5
_OTHER_LINES = "Change the selection on the Select page"


def crossing_page(dataset: Dataset, study: Study) -> None:
    if study.error:
        show_error(f"There are no selected lines to cross. {study.error}")
        link_to_select(_OTHER_LINES)
        return
    if study.answer is None or (dataset.settings.has_target and study.frontier == outcomes.Outcome()):
        outcomes.show_waiting("Tracing the frontier…" if study.answer else study.waiting_for)
        return
    selection = study.answer.selection
    outcome, proving = _planned(dataset, selection, study.frontier.result)
    with st.container(horizontal=True, vertical_alignment="bottom", key="crossing-controls"):
        _count_control(dataset, selection)
        st.space("stretch")
        if plan := outcome.result:
            file_button("Crosses (CSV)", exports.csv_bytes(plan.table()), "crosses.csv", type="primary")
            more_downloads(dataset, study.answer, study.frontier.result, disabled=False)
        projects.save_button(type="tertiary")
    has_rules = replace(dataset.crossing.for_the_plan, crosses=None) != CrossingRules()
    folded("Rules for the crosses", "crossing", partial(rule_controls, dataset, selection), in_use=has_rules)
    with st.container(key="plan"):
        if outcome.error:
            _explain_failure(dataset, outcome.error)
        elif plan:
            _show(dataset, plan, proving=proving)
        else:
            outcomes.show_waiting("Planning the crosses…")


def _count_control(dataset: Dataset, selection: Selection) -> None:
    size = selection.problem.size
    count = max(1, crossing.crosses_and_uses(dataset.crossing, size)[0])
    label = f"Crosses among the {size:,} selected lines"
    explanation = "The parents are the lines on the Select page. Each cross uses two of them."
    controls.number(
        label,
        "crosses",
        count,
        lambda new: dataset.change_crossing(crosses=new),
        1,
        width=280,
        help=explanation,
    )


def _explain_failure(dataset: Dataset, error: QpmsiError) -> None:
    show_error(error)
    if isinstance(error, InfeasibleError):
        offer_remedies(error, dataset.change_crossing, partial(_reselect, dataset))
    elif isinstance(error, InputError) and error.option in (rules := dataset.crossing.in_use()):
        rest = CrossingRules(**{name: value for name, value in rules.items() if name != error.option})
        st.button("Drop that rule", on_click=setattr, args=(dataset, "crossing", rest))
    link_to_select(_OTHER_LINES)


def _reselect(dataset: Dataset, remedy: SelectionRemedy) -> None:
    dataset.change(**remedy.changes)
    dataset.change_crossing(**remedy.rule_changes)


def _show(dataset: Dataset, plan: CrossingPlan, *, proving: bool) -> None:
    with st.container(key="plan-headline"):
        st.markdown(escaped(crossing.plan_headline(plan)))
    icon = ":green[:material/verified:]" if plan.status == "optimal" else ":blue[:material/timelapse:]"
    going_on = " :gray[Proving…]" if proving else ""
    st.markdown(f"{icon} {escaped(crossing.plan_proof(plan))}{going_on}")
    if plan.status != "optimal" and _saved_crosses(dataset, plan.selection):
        st.button("These are the saved crosses. Plan afresh", on_click=_plan_afresh, args=(dataset,))
    for note in plan.notes:
        show_warning(note.text)
    remedies = {note.remedy.description: note.remedy for note in plan.notes if note.remedy}
    remedy_buttons(list(remedies.values()), dataset.change_crossing, "plan-remedy")
    for remedy in plan.selection_remedies:
        st.button(escaped(remedy.description), wrap=True, on_click=_reselect, args=(dataset, remedy))
    _figures(plan)
    views = {
        "Crosses": lambda: captioned(crossing.crosses_section(plan), "crosses-table"),
        "Who with whom": lambda: chart(charts.crosses_chart(plan), "crosses", "A dot for each cross"),
        "Uses of the parents": lambda: table(crossing.uses_section(plan).table, "uses", most_rows=20),
    }
    open_view(views, "plan-view")


def _figures(plan: CrossingPlan) -> None:
    section = crossing.figures_section(plan)
    for place, row in zip(st.columns(3), section.table.to_dict("records"), strict=False):
        shown = "{:.1%}".format if row["metric"] == "D" else partial(figure, digits=3)
        ours, theirs = shown(row["plan"]), shown(row["selection"])
        is_better = (row["plan"] < row["selection"]) == (row["metric"] in LOWER_IS_BETTER)
        place.metric(
            f"{row['name']} ({row['metric']})",
            ours,
            "as the selection" if ours == theirs else f"the selection has {theirs}",
            delta_color="gray" if ours == theirs else "green" if is_better else "red",
            delta_arrow="off",
            help=section.key,
        )


def _saved_crosses(dataset: Dataset, selection: Selection) -> tuple[Pair, ...]:
    return dataset.restored.crosses_for(selection.settings, selection.lines, dataset.crossing)


def _plan_afresh(dataset: Dataset) -> None:
    dataset.restored, dataset.plan = replace(dataset.restored, crosses=()), None


def _planned(
    dataset: Dataset, selection: Selection, frontier: Frontier | None
) -> tuple[Outcome[CrossingPlan], bool]:
    """Return the plan with its proof so far, and whether the proof is still running."""
    rules = dataset.crossing
    saved = _saved_crosses(dataset, selection)
    key = selection.settings, tuple(selection.lines), rules, saved

    def within(seconds: float) -> Callable[[Job[CrossingPlan]], CrossingPlan]:
        return lambda job: crosses(
            selection, rules, time_limit=seconds, keep=saved, frontier=frontier, stop=job.stop
        )

    shown = dataset.plan_for(selection.settings, selection.lines)  # a plan outlasts a reload of the page
    best = Outcome(shown) if shown else outcomes.background("plan", key, within(0), patience=_PATIENCE)
    if best.result is None or best.result.status == "optimal":
        workspace.current().jobs.cancel("plan proof")
        dataset.plan = best.result or dataset.plan
        return best, False
    longer = outcomes.background("plan proof", key, within(_PROOF_SECONDS), jobs.PROOFS)
    is_no_worse = longer.result and longer.result.found.value >= best.result.found.value
    dataset.plan = longer.result if is_no_worse else best.result
    return Outcome(dataset.plan), longer == Outcome()
