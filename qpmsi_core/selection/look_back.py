"""What an earlier selection promised, beside what came true in the season after it."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from qpmsi_core.population import Population
from qpmsi_core.problem import Problem

LOOK_BACK_KEYS = ["trait", "expected", "observed", "se", "lines", "others"]


def with_look_back(population: Population, earlier: Problem, selected: Collection[str]) -> Population:
    """Compare the lines selected then with the other candidates and checks that were tested again.

    The trait files of `earlier` are the first of the population's. The others are the new season.
    """
    is_new = population.seasons.files >= sum(each.role == "blues" for each in earlier.population.sources)
    names = population.lines_named([*earlier.lines, *earlier.checks.lines])
    chosen, rows = [names.get(line, line) for line in selected], []
    for trait, values, sd in zip(earlier.traits, earlier.candidates.values.T, earlier.sds, strict=True):
        then = pd.concat([pd.Series(values, earlier.lines), earlier.checks.values(trait)]).rename(names)
        unit = 1.0
        if population.options.other_scales == "rescale":  # the old rows may now have the new season's units
            sides = (
                population.means_in(~is_new, trait)["mean"],
                earlier.population.observed[trait].rename(names),
            )
            now, before = pd.concat(sides, axis=1).dropna().std()
            unit = now / before
        lines = population.means_in(is_new, trait).join(unit * then.rename("then"), how="inner")
        found = _compared(lines.assign(chosen=lines.index.isin(chosen)))
        rows.append({"trait": trait, **found, "goal": earlier.goal[trait], "sd": unit * sd})
    return replace(population, look_back=pd.DataFrame(rows, columns=[*LOOK_BACK_KEYS, "goal", "sd"]))


def _compared(lines: pd.DataFrame) -> dict[str, float]:
    """Lines are compared only within a group of environments that shared lines link."""
    centred = lines["chosen"] - lines.groupby("group")["chosen"].transform("mean")
    if not centred.any():
        return {"lines": int(lines["chosen"].sum()), "others": int((~lines["chosen"]).sum())}
    lines, weights = lines[centred != 0], centred[centred != 0] / (centred**2).sum()
    sides = lines.groupby(["group", "chosen"])["mean"]
    squares, freedom = ((lines["mean"] - sides.transform("mean")) ** 2).sum(), len(lines) - sides.ngroups
    return {
        "expected": weights @ lines["then"],
        "observed": weights @ lines["mean"],
        "se": np.sqrt(squares / freedom * (weights @ weights)) if freedom else np.nan,
        "lines": int(lines["chosen"].sum()),
        "others": int((~lines["chosen"]).sum()),
    }
