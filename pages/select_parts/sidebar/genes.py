"""Named genes: pick a marker and its wanted allele, and keep some carriers."""

from functools import partial

import streamlit as st

from pages.state.dataset import Dataset
from pages.widgets import controls
from pages.widgets.controls import widget_value
from pages.widgets.text import escaped
from pages.widgets.views import row
from qpmsi_core.errors import InputError
from qpmsi_core.notes import quoted
from qpmsi_core.population import CARRIER, MarkerIndex
from qpmsi_core.problem import Problem, check_gene_name, quotas_on

_SEARCH, _NAME = "gene-search", "gene-name"
_MOST_MATCHES = 20  # the browser never gets the whole list, which may have 100,000 names


def gene_controls(dataset: Dataset, problem: Problem | None) -> None:
    for number, name in enumerate(dataset.settings.genes):
        _gene_card(dataset, problem, name, f"gene{number}")
    if markers := dataset.population.relatedness.markers:
        _picker(dataset, markers)
    if markers or dataset.settings.genes:
        st.divider()


def _gene_card(dataset: Dataset, problem: Problem | None, name: str, key: str) -> None:
    def save(count: int | None) -> None:
        dataset.set_group_limit(quotas_on(dataset.settings, name, by_column=True)[0], CARRIER, count)

    with st.container(border=True, gap="xsmall"):
        with row(wrap=False):
            st.markdown(f"**{escaped(name)}**", width="stretch")
            st.button(
                "Remove", key=f"{key}-remove", type="tertiary", on_click=dataset.remove_gene, args=(name,)
            )
        about = dataset.settings.genes[name]
        if problem and name in problem.candidates.genes:
            carriers = int((problem.candidates.genes[name] == CARRIER).sum())
            about += f" · carried by {carriers:,} of {len(problem.lines):,} candidates"
        st.caption(escaped(about))
        least = quotas_on(dataset.settings, name, by_column=True)[0].numbers.get(CARRIER)
        controls.limit("Carriers to keep, at least", f"{key}-least", least, save, 0)


def _picker(dataset: Dataset, markers: MarkerIndex) -> None:
    text = st.text_input("Add a gene, by its marker", key=_SEARCH, placeholder="Part of the name", live=True)
    if not text:
        return
    # A name that is one digit away is another marker, so only the very name is taken unasked.
    if not (is_named := text in markers):
        st.caption(escaped(f"There is no marker {quoted(text)}. Pick one of the nearest names."))
    matches = markers.search(text, _MOST_MATCHES)
    marker = st.selectbox("Marker", matches, 0 if is_named else None, key=f"gene-marker-{text}")
    if marker is None:
        return
    try:
        alleles = markers.alleles(marker)
    except InputError as error:
        st.caption(escaped(str(error)))
        return
    st.text_input("Name of the gene", key=_NAME, placeholder=marker)
    st.caption("Add it with the wanted allele. A number is the call of a line that has only that allele.")
    with st.container(horizontal=True):
        for number, allele in enumerate(alleles):
            carriers = int((markers.carriers(f"{marker}:{allele}") == CARRIER).sum())
            controls.action(
                escaped(f"Allele {allele}, in {carriers:,} lines"),
                partial(_add, dataset, marker, allele),
                key=f"gene-allele{number}",
            )


def _add(dataset: Dataset, marker: str, allele: str) -> None:
    name = widget_value(_NAME, "").strip() or marker
    check_gene_name(dataset.population, name)
    if name in dataset.settings.genes:
        raise InputError(f"There is a gene {quoted(name)} already. Give this one another name.")
    dataset.change_entry("genes", name, f"{marker}:{allele}")
    st.session_state.update({_SEARCH: "", _NAME: ""})
