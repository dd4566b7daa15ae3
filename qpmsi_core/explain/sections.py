"""The tables of a result with headings and keys, shared by the terminal, the report and the workbook."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from qpmsi_core.explain import alternatives, overview, tables
from qpmsi_core.explain.binding import BINDING_KEY, constraints_in_words
from qpmsi_core.explain.for_readers import STATUS_WORDS, readable, with_d_in_percent
from qpmsi_core.explain.tables import DISTINCT_KEY, DIVERSITY_KEY, GAIN_KEPT_KEY
from qpmsi_core.notes import listing
from qpmsi_core.problem import grouped_columns
from qpmsi_core.selection import (
    DIVERSITY_NAMES,
    GAIN_KEPT_NAMES,
    METHOD_NAMES,
    Comparison,
    Frontier,
    Selection,
    Validation,
    diversity_row,
    gain_kept_row,
    overlap,
    side_by_side,
)

_METRICS_KEY = (
    "M and MV: higher is better. V and MR: lower is better. MR below 0 is less related than average."
)


@dataclass(frozen=True)
class Section:
    title: str  # also the name of its sheet, so at most 31 characters
    table: pd.DataFrame
    key: str = ""  # how to read the table
    for_reading: pd.DataFrame | None = None  # where plainer headings are not enough

    @property
    def shown(self) -> pd.DataFrame:
        """The table for a page, the terminal or the report. The workbook has `table` itself."""
        return readable(self.table) if self.for_reading is None else self.for_reading


def _results(title: str, results: pd.DataFrame, key: str = "") -> Section:
    """Return a section with a row for each selection."""
    words = {"status": results["status"].map(STATUS_WORDS)} if "status" in results else {}
    return Section(title, results.assign(**words).rename(columns=GAIN_KEPT_NAMES), key, readable(results))


def proof_figures(selection: Selection) -> str:
    problem = selection.problem
    return (
        f"{selection.method}; {problem.size:,} of {len(problem.lines):,} candidates; "
        f"objective {selection.objective:.7g}, bound {selection.bound:.7g}, {STATUS_WORDS[selection.status]}."
    )


def against_lpmsi(selection: Selection) -> Section:
    if not selection.problem.has_relationships:
        return gain_alone(selection)
    return Section(
        "Against the top lines (LPMSI)", overview.comparison_table(selection), comparison_key(selection)
    )


def gain_alone(selection: Selection) -> Section:
    """Return M, which is the only figure that a trait file alone gives."""
    table = tables.metric_table(selection).head(1)[["metric", "name", "value"]]
    key = f"{tables.GAIN_KEYS[selection.problem.gain_name]} It is in standard deviations."
    return Section("Mean gain", table, key)


def gains_key(selection: Selection) -> str:
    names = dict.fromkeys([selection.problem.gain_name, "gain passed on"])
    return " ".join([*(tables.GAIN_KEYS[name] for name in names), "Gains are in standard deviations."])


def comparison_key(selection: Selection) -> str:
    return (
        f"LPMSI takes the top lines, for gain alone. {gains_key(selection)} "
        f"{_METRICS_KEY} {diversity_key(selection)}"
    )


def diversity_key(selection: Selection) -> str:
    if selection.problem.population.has_pedigree:
        return (
            "Gene diversity kept (D) is a share of the candidates', as the pedigree leads one to expect. "
            "Alleles lost and near-identical lines need markers."
        )
    if selection.diversity.kept is None:
        return f"{DISTINCT_KEY} Gene diversity and alleles lost need markers, not a supplied G."
    return DIVERSITY_KEY


def metrics(selection: Selection) -> Section:
    names = {"value": "this selection", "change_percent": "change, %"}
    return Section(
        "Gain and relatedness",
        tables.metric_table(selection).rename(columns=names),
        f"LPMSI selects for gain alone. {_METRICS_KEY} {tables.GAIN_KEYS[selection.problem.gain_name]}",
    )


def gain_kept(selection: Selection) -> Section:
    return _results("Gain kept", pd.DataFrame([gain_kept_row(selection)]), GAIN_KEPT_KEY)


def diversity(selection: Selection) -> Section:
    rows = {"this selection": diversity_row(selection), "LPMSI": diversity_row(selection.baseline)}
    table = pd.DataFrame(rows.values()).dropna(axis="columns").rename(columns=DIVERSITY_NAMES)
    table.insert(0, "lines", list(rows))
    return Section("Diversity", table, diversity_key(selection))


def traits(selection: Selection) -> Section:
    names = {
        "candidates_mean": "mean of candidates",
        "selected_mean": "mean of selected",
        "gain_R": "gain, % of sd",
        "floor_R": "floor, % of sd",
        "checks_mean": "mean of checks",
        "against_checks": "against checks",
        "percent_of_checks": "of checks, %",
    }
    key = f"Each change is the {selection.problem.gain_name}."
    if checks := selection.problem.checks.lines:
        key += f" The checks are {listing(checks, 12)}."
    table = tables.trait_table(selection).rename(columns=names)
    # The table is wider than a page, and a committee reads the checks first.
    first = table.filter(["trait", "mean of selected", "against checks", "of checks, %"] if checks else [])
    return Section("Gain in each trait", table, key, readable(table[list(dict.fromkeys([*first, *table]))]))


def traits_in_units(selection: Selection) -> Section:
    section = traits(selection)
    columns = ["trait", "better", "mean of candidates", "mean of selected", "change"]
    table = section.table.filter([*columns, "mean of checks", "against checks", "of checks, %"])
    return Section(section.title, table, section.key)


def other_traits(selection: Selection) -> list[Section]:
    """Return a section on the measured traits outside the goal, if there are any."""
    table = tables.other_traits_table(selection)
    key = "They were not selected for, but move with the traits that were."
    return [Section("Traits outside the goal", table, key)] if len(table) else []


def culls_and_genes(selection: Selection) -> list[Section]:
    """Return a section on the culling levels and one on the named genes, as far as those are in use."""
    among = f"There are {len(selection.problem.lines):,} candidates."
    found = [
        Section("Culling levels", tables.culling_table(selection.problem), among),
        Section(
            "Genes", tables.gene_table(selection), f"{among} A carrier has one copy of the allele or more."
        ),
    ]
    return [section for section in found if len(section.table)]


def reliability(selection: Selection) -> list[Section]:
    """Return a section on the trials and one on the predictions, as far as those are in use."""
    found = [
        Section("Trials", tables.trial_table(selection), tables.TRIAL_KEY),
        Section("Predictions", tables.prediction_table(selection), tables.prediction_key(selection)),
    ]
    return [section for section in found if len(section.table)]


def constraints(selection: Selection) -> Section:
    table = constraints_in_words(selection)
    return Section("Constraints", table, BINDING_KEY, shown_constraints(table))


def shown_constraints(table: pd.DataFrame) -> pd.DataFrame:
    return with_d_in_percent(table.rename(columns={"bound": "limit"}), "constraint", ["limit", "attained"])


def selected(selection: Selection) -> Section:
    key = "The index is a line's weighted sum of standardised traits."
    if selection.problem.has_relationships:
        key += " Relatedness is to the others selected."
    return Section("Selected lines", tables.selected_table(selection), key, overview.line_list(selection))


def changes(selection: Selection) -> Section:
    came_in, went_out = alternatives.changes(selection, selection.baseline)
    index = dict(zip(selection.problem.lines, selection.problem.index, strict=True))
    rows = [(new, index[new], old, index[old]) for new, old in zip(came_in, went_out, strict=True)]
    table = pd.DataFrame(rows, columns=["came in", "index (in)", "went out", "index (out)"])
    return Section("Changes from LPMSI", table, "Both lists are in order of index; a row is not a swap.")


def reserves(selection: Selection) -> Section:
    key = "The cost is the fall in the objective from that one swap; empty if no swap keeps the constraints."
    return Section("Reserves", alternatives.reserves(selection), key)


def groups(selection: Selection) -> dict[str, Section]:
    """Return a section for each column that the settings group the lines by."""
    return {
        column: Section(
            f"Groups {number}".removesuffix(" 1"),
            tables.group_table(selection, column),
            f"The lines by {column}.",
        )
        for number, column in enumerate(grouped_columns(selection.settings), 1)
    }


def frontier_points(frontier: Frontier) -> Section:
    return _results(
        "Frontier",
        frontier.table().drop(columns="method"),
        f"{frontier.suggestion_rule} {GAIN_KEPT_KEY}",
    )


def frequency(frontier: Frontier) -> Section:
    table = frontier.frequency().rename_axis("line").reset_index()
    return Section("How often each line is chosen", table, "Lines near 1 are a good choice whatever k is.")


def methods(comparison: Comparison) -> list[Section]:
    """The metrics, the relative efficiency and, for several data sets, their means."""
    table = comparison.table().drop(columns="k")
    efficiency = comparison.efficiency().rename(columns={"relative_efficiency": "relative efficiency, %"})
    means = [_results("Means across data sets", comparison.means().drop(columns="k"))]
    if table["data"].nunique() == 1:
        table, efficiency, means = table.drop(columns="data"), efficiency.drop(columns="data"), []
    key = (
        "How far the best method is ahead. Where a value is 0 or negative, only the difference has a meaning."
    )
    return [
        _results("Methods", table, f"{_METRICS_KEY} {DIVERSITY_KEY} {GAIN_KEPT_KEY}"),
        *means,
        Section("Relative efficiency", efficiency, key),
    ]


def scenarios(selections: Mapping[str, Selection]) -> list[Section]:
    table, shared = side_by_side(selections), overlap(selections)
    key = f"{_METRICS_KEY} {DIVERSITY_KEY} {GAIN_KEPT_KEY}" if "V" in table else "M: higher is better."
    return [
        _results("Scenarios", table, key),
        Section("Lines in common", shared, for_reading=shared),
    ]


def validation(checked: Validation) -> list[Section]:
    """Return the means, the figures of each environment and, if any were skipped, those with the reason."""
    names = {
        "diversity": "D",
        "measured": "lines measured",
        "realised_se": "SE of realised",
        "difference_se": "SE of difference",
        **{f"{gain}_kept": f"{gain} / LPMSI" for gain in ("shown", "predicted", "realised")},
    }
    means, each = (
        table.dropna(axis="columns", how="all").replace({"method": METHOD_NAMES}).rename(columns=names)
        for table in (checked.table(), checked.rows().drop(columns="lines"))
    )
    key = (
        "Lines were selected without each environment in turn, and measured in it. Gains are in standard "
        "deviations, and SE is a standard error."
    )
    noise = ""
    if checked.has_relationships:
        key += (
            " The difference is the realised gain less LPMSI's. The recommended setting is gene diversity at "
            "its suggested k; with a supplied G, relatedness at its suggested k."
        )
        noise = "A difference of less than two standard errors may be chance."
    skipped = pd.DataFrame(checked.skipped.items(), columns=["environment", "reason"])
    return [
        Section("Check on the trials", means, key),
        Section("Check, by environment", each, noise),
        *([Section("Environments skipped", skipped)] if len(skipped) else []),
    ]
