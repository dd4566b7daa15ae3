"""One screen for all questions on the files: the likeliest reading, what it gives, and how to change it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.background import file_reads
from pages.data_parts import previews
from pages.panels import reading_options
from pages.state import addresses
from pages.state.dataset import Dataset
from pages.widgets.controls import linked
from pages.widgets.text import escaped
from pages.widgets.views import row
from qpmsi_core.errors import AmbiguousInputError, Remedy
from qpmsi_core.explain import with_labels
from qpmsi_core.read import outcome


def show(dataset: Dataset) -> None:
    with st.container(border=True, gap="xsmall", key="confirmation"):
        with row():
            given = escaped(outcome(dataset.population))
            st.markdown(f"**Is this right? {given}.**", width="stretch")
            if st.button(
                "Yes, go on", type="primary", icon=":material/arrow_forward:", icon_position="right"
            ):
                dataset.questions = ()
                st.switch_page(addresses.DATA_PAGE if dataset.asks_goal else addresses.SELECT_PAGE)
        for number, question in enumerate(dataset.questions):
            _question(dataset, number, question)
    previews.trait_table(dataset)


def _question(dataset: Dataset, number: int, question: AmbiguousInputError) -> None:
    text, control = st.columns(2, vertical_alignment="center")
    text.markdown(escaped(with_labels(question.question)))
    with control:
        answers = {answer.description: answer for answer in question.answers}
        taken = next((name for name, answer in answers.items() if _is_taken(dataset, answer)), None)
        st.selectbox(
            escaped(question.question),
            answers,
            None if taken is None else list(answers).index(taken),
            label_visibility="collapsed",
            placeholder="As set in the columns below",
            filter_mode=None,
            **linked(f"answer{number}", taken, partial(_answer, dataset, number, answers)),
        )


def _is_taken(dataset: Dataset, answer: Remedy) -> bool:
    population = dataset.population
    if answer.changes.keys() == {"k"}:
        return not (population.has_relationships or population.hybrids)
    changes = {name: value for name, value in answer.changes.items() if name != "k"}
    return replace(population.options, **changes) == population.options


def _answer(dataset: Dataset, number: int, answers: dict[str, Remedy], chosen: str) -> None:
    """Take another answer. The later questions may depend on it, so they are found anew."""
    undone = {
        name: None
        for each in dataset.questions[number:]
        for answer in each.answers
        for name in answer.changes
    }
    request = replace(file_reads.request_for(dataset), questions=dataset.questions[: number + 1])
    reading_options.read_with(request, **undone | answers[chosen].changes)
